"""The compiled firmware in simavr, with the real pyserial driver."""

import os

import numpy as np
import pytest

from firmware_bridge.trigger_box import TriggerBox
from tests.firmware_bridge.simulated_box import SimulatedBox

TIMES_S = np.arange(0, 5.2, 20e-6)
ONSETS_S = np.array([0.3, 0.6503, 1.0211, 3.3, 3.7007, 4.1, 4.5555])


def flashes(onsets_s=ONSETS_S):
    return np.any([(start <= TIMES_S) & (start + 0.1 > TIMES_S) for start in onsets_s], axis=0)


def run(folder, millivolts, garbage=b""):
    """The edges that the driver got, the TTL's rises, and the driver."""
    with SimulatedBox(folder, millivolts=millivolts, slowness=0) as simulator:
        box, edges_s = TriggerBox(str(simulator.port), simulator.clock), []
        box.open()
        writer = os.open(simulator.port, os.O_WRONLY | os.O_NOCTTY)
        os.write(writer, garbage)
        os.close(writer)
        while simulator.clock() < TIMES_S[-1] - 0.1:
            simulator.run(0.05)
            edges_s += box.read()
        box.close()
    return np.array(edges_s), np.array(simulator.times_s("ttl", True)), box


def test_edges_through_backlight_flicker_lamp_ripple_spikes_and_serial_garbage(tmp_path):
    backlight = TIMES_S * 240 % 1 < 0.6
    ripple = 80 * np.sin(2 * np.pi * 100 * TIMES_S)
    light = 400 + ripple + 2000 * flashes() * backlight
    light[(TIMES_S > 2) & (TIMES_S < 2.00005)] = 5000
    first_light_s = [TIMES_S[np.argmax((start <= TIMES_S) & backlight)] for start in ONSETS_S]
    edges_s, rises_s, box = run(tmp_path, light, garbage=b"\xb7\x5a\x01\x05" + bytes(range(200)))
    assert len(edges_s) == len(rises_s) == len(ONSETS_S)
    assert np.ptp(edges_s - first_light_s) < 100e-6  # the box's clock has its own zero
    assert np.all((rises_s > first_light_s) & (rises_s - first_light_s < 350e-6))
    assert box.lost_frames == 0 and box.round_trip_s is not None


@pytest.mark.slow
def test_a_beep_from_a_microphone_module_is_one_edge(tmp_path):
    hiss = np.random.default_rng(0).normal(0, 8, len(TIMES_S))
    edges_s, _, _ = run(tmp_path, 2500 + hiss + 600 * flashes() * np.sin(2 * np.pi * 1000 * TIMES_S))
    assert len(edges_s) == len(ONSETS_S) and np.ptp(edges_s - ONSETS_S) < 0.001


@pytest.mark.parametrize(
    "room",
    [np.interp(TIMES_S, (1.2, 3), (200, 2500)), np.where(TIMES_S < 1.5, 200, 2500), np.where(TIMES_S < 1.5, 2500, 200)],
    ids=["dawn", "lamp on", "lamp off"],
)
@pytest.mark.slow
def test_the_threshold_follows_the_room(tmp_path, room):
    edges_s, _, _ = run(tmp_path, room + 700 * flashes())
    assert np.abs(edges_s[:, None] - edges_s[0] - (ONSETS_S - ONSETS_S[0])).min(axis=0).max() < 100e-6
    assert len(edges_s) <= len(ONSETS_S) + 1  # switching a lamp on looks like one flash
