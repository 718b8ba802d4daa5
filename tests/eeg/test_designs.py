"""What a station works out itself, to spare the memory of `scipy.signal` and `scipy.stats`, against those."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import signal, stats

from appliance.audio.voices.resampling import resampled
from appliance.decoding.ranks import auc
from appliance.eeg.filters import StreamFilter, band_pass, chebyshev_band, flicker_band, zero_phase

EEG_UV = 5000 + 20 * np.random.default_rng(0).standard_normal((3, 900))


def filtered(parts):
    sections = np.vstack(parts)
    return signal.sosfilt(sections, EEG_UV, zi=signal.sosfilt_zi(sections)[:, None] * EEG_UV[:, :1])[0]


def notches(quality, rate_hz):
    return [signal.tf2sos(*signal.iirnotch(hz, quality, rate_hz)) for hz in (50, 60) if hz < 0.49 * rate_hz]


@pytest.mark.parametrize("rate_hz", [40, 110, 250, 2048])
@pytest.mark.parametrize(("low_hz", "order"), [(0.1, 2), (1.5, 1), (3, 4)])
def test_the_bands_are_scipys(rate_hz, low_hz, order):
    high_pass = signal.butter(order, low_hz, "highpass", fs=rate_hz, output="sos")
    low_pass = signal.butter(4, min(20, 0.45 * rate_hz), fs=rate_hz, output="sos")
    ours = StreamFilter(band_pass(low_hz, 20, rate_hz, order))(EEG_UV)
    assert np.allclose(ours, filtered([high_pass, low_pass, *notches(10, rate_hz)]), atol=1e-5)
    if order == 4:
        assert np.allclose(StreamFilter(flicker_band(rate_hz))(EEG_UV), filtered([high_pass, *notches(30, rate_hz)]))


@pytest.mark.parametrize(("low_hz", "high_hz", "rate_hz"), [(6, 88, 250), (40, 56, 125), (16, 88, 1000)])
def test_the_filter_bank_is_scipys(low_hz, high_hz, rate_hz):
    theirs = signal.cheby1(4, 0.5, (low_hz, high_hz), "bandpass", fs=rate_hz, output="sos")
    trials = EEG_UV.reshape(3, 3, -1)
    assert np.allclose(zero_phase(chebyshev_band(low_hz, high_hz, rate_hz), trials), signal.sosfiltfilt(theirs, trials))


@pytest.mark.parametrize(("up", "down"), [(22050, 16000), (125, 256), (1, 1), (1, 8), (37, 44)])
@pytest.mark.parametrize("length", [1, 7, 900])
def test_resampling_is_scipys(up, down, length):
    np.testing.assert_allclose(
        resampled(EEG_UV[0, :length], up, down), signal.resample_poly(EEG_UV[0, :length], up, down)
    )


def test_the_auc_counts_ties_as_mann_and_whitney_do():
    scores, is_target = (EEG_UV[0] / 10).round(), np.arange(900) % 6 == 0
    assert auc(scores, is_target) == stats.mannwhitneyu(scores[is_target], scores[~is_target]).statistic / (150 * 750)


def test_a_station_does_not_load_the_large_libraries():
    large = {"scipy.signal", "scipy.stats", "scipy.optimize", "onnx"}
    code = f"import sys, appliance.cli.run; print(*{large} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
