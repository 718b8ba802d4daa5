import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.decoding.flicker.codes import clear_frequencies
from appliance.decoding.flicker.decision import DECODERS
from appliance.simulation.patient.brain import MONTAGE, SyntheticBrain
from benchmarks import flicker

WANTED = [13, None, 21, 17, None, 13]


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    times_s, onsets = np.arange(250 * 50) / 250, 250 * (10 + 6 * np.arange(6))
    eeg_uv = SyntheticBrain(0).scalp(times_s)
    for onset, hz in zip(onsets, WANTED, strict=True):
        eeg_uv[5:, onset : onset + 1100] += 9 * np.sin(2 * np.pi * (hz or 0) * times_s[:1100])
    path = tmp_path_factory.mktemp("flicker") / "run.npz"
    np.savez(path, eeg=eeg_uv, fs=250, channels=MONTAGE, onsets=onsets)
    return path


@pytest.mark.parametrize("decoder", DECODERS)
def test_the_window_grows_until_a_choice_and_rest_is_a_result(beckon, recording, decoder):
    words = "replay", recording, "--frequencies", "13,17,21", "--decoder", decoder
    selections = beckon(*words)[1]["selections"]
    assert [each["choice"] for each in selections] == WANTED
    assert all((each["seconds"] < 4) == bool(each["choice"]) for each in selections)
    assert all(each["choice"] and each["seconds"] == 2 for each in beckon(*words, "--window", 2)[1]["selections"])


@given(st.lists(st.floats(5, 40), max_size=12), st.sampled_from([30, 59.94, 60, 144]))
def test_frequencies_avoid_each_others_harmonics_and_the_mains(wanted, refresh_hz):
    kept = clear_frequencies(wanted, refresh_hz)
    for (a, b), m, n in itertools.product(itertools.combinations(kept, 2), (1, 2, 3), (1, 2, 3)):
        assert abs(m * a - n * b) > 0.29
    assert all(hz < refresh_hz / 2 and abs(n * hz - x) > 1 for hz in kept for n in (1, 2, 3) for x in (50, 60))


def test_the_targets_on_real_eeg(data):
    assert flicker.exoskeleton("whitened", 2.0)["right"] >= flicker.standard_fbcca() + 0.04
    left_to_decide = flicker.exoskeleton("whitened", None)
    assert left_to_decide["right"] >= 0.72 and left_to_decide["rest_taken"] <= 0.05
    trca = flicker.openvep()
    assert trca["beckon"] >= trca["meegkit"]
