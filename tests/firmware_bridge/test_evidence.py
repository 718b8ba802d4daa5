"""A check of the EEG passes only on what it has seen."""

import numpy as np
import pytest

from appliance.selftest.signals import signal_checks
from appliance.simulation.rig.stand_ins import SimulatedCyton
from appliance.station.devices import Devices
from firmware_bridge.impedance import impedances_ohm
from firmware_bridge.timeline import Chunk


@pytest.mark.parametrize("noise_uv", [0, 10, 300])
def test_noise_alone_is_no_impedance(noise_uv):
    assert np.isnan(impedances_ohm(np.random.default_rng(0).normal(0, noise_uv, (64, 250)), 250)).mean() > 0.95


@pytest.mark.parametrize("rate_hz", [125, 250])
@pytest.mark.parametrize("ohms", [0, 5000, 400_000])
def test_even_a_perfect_electrode_is_measured(ohms, rate_hz):
    tone_uv = 6e-3 * (ohms + 2200) * np.sin(2 * np.pi * 31.25 * np.arange(rate_hz) / rate_hz)
    eeg_uv = tone_uv + np.random.default_rng(0).normal(0, 3, (8, rate_hz))
    assert impedances_ohm(eeg_uv, rate_hz) == pytest.approx(ohms, rel=0.02, abs=300)


@pytest.mark.parametrize(
    ("eeg_uv", "expected"),
    [
        (np.zeros((3, 1000)), {"flat": "fail", "noisy": "skip", "mains": "skip", "reference": "skip"}),
        (np.full((3, 1000), 187_500), {"flat": "skip", "noisy": "skip", "mains": "skip", "reference": "fail"}),
        (np.random.default_rng(0).normal(0, 400, (3, 1000)), {"flat": "pass", "noisy": "fail", "mains": "skip"}),
        (np.random.default_rng(0).normal(0, 110, 1000) * np.c_[[0, 0, 1]], {"reference": "fail"}),
    ],
    ids=["flat", "railed", "noisy", "mostly flat"],
)
def test_a_fault_that_hides_another_passes_no_check(eeg_uv, expected):
    devices = Devices(SimulatedCyton(np.zeros_like, 3, lambda: 0.0), ("Fz", "Cz", "Pz"), None, None)
    found = {x.name: x.status for x in signal_checks(devices, [Chunk(0, eeg_uv, np.zeros(1000, bool))], None)}
    assert found.items() >= expected.items()
    assert found["rate"] == "skip"  # no arrival was timed
