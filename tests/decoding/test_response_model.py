import numpy as np
import pytest

from appliance.decoding.overlap import without_overlap
from appliance.decoding.response_model import LAGS_S, ResponseModel
from appliance.eeg.epochs import Recipe


def calibration(size_of, correlation=0.0):
    random = np.random.default_rng(0)
    periods_s = np.where(np.arange(2400) // 100 % 5 == 2, 0.35, 0.175)
    is_target = np.isin(np.arange(2400), np.cumsum(random.choice([3, 4, 8, 10], 400)))
    onsets_s, noise = np.cumsum(periods_s), random.standard_normal(2401)
    scores = (noise[1:] + correlation * noise[:-1]) / np.hypot(1, correlation)
    scores[is_target] += 2 * size_of(np.diff(onsets_s[is_target], prepend=-9), periods_s[is_target])
    return ResponseModel.fit(scores, is_target, onsets_s, scores[is_target].mean())


def test_it_measures_recovery_and_overlap_and_keeps_the_quick_pace():
    model = calibration(lambda gaps_s, periods_s: np.minimum(1, 0.5 + gaps_s / 3), correlation=-0.25)
    assert model.size(0.55) / model.size(2) == pytest.approx(0.68, abs=0.12) and model.period_s == 0.175
    assert model.overlap[LAGS_S.index(0.175)] == pytest.approx(-0.22, abs=0.06) and model.idle_level > 0.05


def test_someone_whom_the_quick_pace_overwhelms_gets_a_slower_one():
    assert calibration(lambda gaps_s, periods_s: np.where(periods_s > 0.3, 1.0, 0.35)).period_s == 0.35


def test_with_no_times_the_usual_model_holds():
    assert ResponseModel.fit(np.ones(50), np.arange(50) % 5 == 0, np.full(50, np.nan), 1.0) == ResponseModel()


def test_deconvolution_takes_most_of_a_response_out_of_the_epochs_beside_it():
    random, recipe = np.random.default_rng(0), Recipe(1, 20, 0, 0.74, 50)
    onsets_s = np.cumsum(random.choice([10, 11], 900)) / 60
    is_target = np.isin(np.arange(900), np.cumsum(random.choice([3, 4, 6], 300)))
    since_s = (onsets_s[:, None] + recipe.times_s)[:, :, None] - onsets_s[is_target]
    signal = np.exp(-0.5 * ((since_s - 0.3) / 0.04) ** 2).sum(axis=2)[:, None]
    noise = 0.5 * random.standard_normal(signal.shape)
    left = (without_overlap(signal + noise, is_target, onsets_s, recipe) - noise)[~is_target]
    assert left.std() < 0.4 * signal[~is_target].std()
