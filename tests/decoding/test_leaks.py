from dataclasses import replace

import numpy as np
import pytest

from appliance.decoding.leaks import check_no_leak
from appliance.eeg.formats import read_recording
from appliance.errors import InputError


@pytest.mark.parametrize(
    ("late_s", "held_s", "noise_uv"), [(0, 0.004, 0), (0, 0.1, 0), (0.3, 0.02, 0), (0, 0.1, 5), (0.02, 0.05, 5)]
)
def test_a_channel_that_carries_the_labels_is_refused(calibration, late_s, held_s, noise_uv):
    eeg_uv = calibration.eeg_uv.copy()
    eeg_uv[1] = np.random.default_rng(0).normal(0, noise_uv, calibration.samples)
    for onset in calibration.onsets[calibration.is_target == 1] + late_s * calibration.rate_hz:
        eeg_uv[1, round(onset) : round(onset + held_s * calibration.rate_hz)] += 30
    with pytest.raises(InputError, match=f'the channel "{calibration.channels[1]}" gives the labels away'):
        check_no_leak(replace(calibration, eeg_uv=eeg_uv))


def test_no_real_recording_is_refused(data):
    refused, paths = [], sorted((data / "p300").glob("*/*.npz"))
    for path in paths[::3]:
        try:
            check_no_leak(read_recording(path))
        except InputError:
            refused.append(path.name)
    assert paths and not refused
