import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from appliance.eeg.epochs import Epocher, Recipe, epochs_of
from appliance.eeg.filters import StreamFilter, band_pass
from appliance.eeg.quality import assess
from appliance.eeg.recording import build_recording

RECIPE = Recipe(1, 20, 0, 0.8, 50)


@given(st.lists(st.integers(0, 600), max_size=12), st.sampled_from([125.0, 250.0, 1000.0]), st.integers(1, 9))
def test_the_filter_equals_scipy_for_any_chunking(cuts, rate_hz, channels):
    x = 20_000 + 30 * np.random.default_rng(len(cuts)).standard_normal((channels, 600))
    sections = band_pass(0.5, 20, rate_hz)
    expected = signal.sosfilt(sections, x, zi=signal.sosfilt_zi(sections)[:, None] * x[None, :, :1])[0]
    stream = StreamFilter(sections)
    assert np.allclose(np.hstack([stream(chunk) for chunk in np.split(x, sorted(cuts), axis=1)]), expected, atol=1e-7)


def test_an_offset_does_not_ring():
    assert np.abs(StreamFilter(band_pass(0.1, 20, 250))(np.full((2, 500), 50_000.0))).max() < 1e-3


def test_an_epoch_does_not_depend_on_later_samples():
    x = np.random.default_rng(0).standard_normal((3, 2000))
    changed = np.hstack([x[:, :720], 1000 * x[:, 720:]])
    a, b = (epochs_of(build_recording("x", each, 250, "abc", np.array([500.5])), RECIPE)[0] for each in (x, changed))
    assert np.array_equal(a.eeg_uv, b.eeg_uv)


def test_what_is_not_in_the_buffer_counts_as_lost():
    epocher = Epocher(RECIPE, 250, 1)
    epocher.push(np.ones((1, 300)), np.zeros(300, bool))
    assert epocher.cut(50).lost == 0
    assert 0.45 < epocher.cut(200).lost < 0.55


def test_each_kind_of_bad_electrode_is_told_apart():
    x = 10 * np.random.default_rng(0).standard_normal((5, 750))
    x[1], x[2], x[3] = 0, 187_000, 30 * x[3]
    x[4] += 300 * np.sin(2 * np.pi * 60 * np.arange(750) / 250)
    channels = assess(x, 250, ["Fz", "Cz", "P3", "Pz", "P4"], rails_uv=np.full(5, 187_500))
    assert [channel.status for channel in channels] == ["good", "flat", "railed", "noisy", "mains"]
    assert channels[3].advice == "Electrode Pz is loose. Press it down or add gel."
