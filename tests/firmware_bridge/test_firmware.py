"""The compiled firmware in simavr, with the real pyserial driver."""

import os
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from firmware_bridge.errors import DeviceError
from firmware_bridge.trigger_box import TriggerBox

TIMES_S = np.arange(0, 5.2, 20e-6)
ONSETS_S = np.array([0.3, 0.6503, 1.0211, 3.3, 3.7007, 4.1, 4.5555])


def flashes(onsets_s=ONSETS_S):
    return np.any([(start <= TIMES_S) & (start + 0.1 > TIMES_S) for start in onsets_s], axis=0)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder, here = tmp_path_factory.mktemp("firmware"), Path(__file__).parent
    subprocess.run(["make", "-s", "-C", here.parents[1] / "firmware_bridge/firmware", f"OUT={folder}"], check=True)
    subprocess.run(
        ["gcc", "-O2", "-o", folder / "harness", here / "harness.c", "-lsimavr", "-lelf", "-lutil"], check=True
    )
    return folder


def run(built, millivolts, garbage=b""):
    """The edges that the driver got, the TTL's rises, and the driver."""
    millivolts.astype("<u2").tofile(built / "light")
    command = [built / "harness", built / "trigger_box.elf", built / "light"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as simulator:
        port = next(line for line in simulator.stdout if line.startswith("port ")).split()[1]
        box, edges_s = TriggerBox(port, time.monotonic), []
        box.open()
        writer = os.open(port, os.O_WRONLY | os.O_NOCTTY)
        os.write(writer, garbage)
        os.close(writer)
        simulator.stdin.close()
        with pytest.raises(DeviceError, match="unplugged"):
            while True:
                edges_s += box.read()
                time.sleep(0.004)
        box.close()
        rises_s = [
            int(line.split()[1]) / 1e6 for line in simulator.stdout if line.startswith("ttl") and line.endswith(" 1\n")
        ]
    return np.array(edges_s), np.array(rises_s), box


def test_edges_through_backlight_flicker_lamp_ripple_spikes_and_serial_garbage(built):
    backlight = TIMES_S * 240 % 1 < 0.6
    ripple = 80 * np.sin(2 * np.pi * 100 * TIMES_S)
    light = 400 + ripple + 2000 * flashes() * backlight
    light[(TIMES_S > 2) & (TIMES_S < 2.00005)] = 5000
    first_light_s = [TIMES_S[np.argmax((start <= TIMES_S) & backlight)] for start in ONSETS_S]
    edges_s, rises_s, box = run(built, light, garbage=b"\xb7\x5a\x01\x05" + bytes(range(200)))
    assert len(edges_s) == len(rises_s) == len(ONSETS_S)
    assert np.ptp(edges_s - first_light_s) < 100e-6  # the box's clock has its own zero
    assert np.all((rises_s > first_light_s) & (rises_s - first_light_s < 350e-6))
    assert box.lost_frames == 0 and box.round_trip_s is not None


def test_a_beep_from_a_microphone_module_is_one_edge(built):
    hiss = np.random.default_rng(0).normal(0, 8, len(TIMES_S))
    edges_s, _, _ = run(built, 2500 + hiss + 600 * flashes() * np.sin(2 * np.pi * 1000 * TIMES_S))
    assert len(edges_s) == len(ONSETS_S) and np.ptp(edges_s - ONSETS_S) < 0.001


@pytest.mark.parametrize(
    "room",
    [np.interp(TIMES_S, (1.2, 3), (200, 2500)), np.where(TIMES_S < 1.5, 200, 2500), np.where(TIMES_S < 1.5, 2500, 200)],
    ids=["dawn", "lamp on", "lamp off"],
)
def test_the_threshold_follows_the_room(built, room):
    edges_s, _, _ = run(built, room + 700 * flashes())
    assert np.abs(edges_s[:, None] - edges_s[0] - (ONSETS_S - ONSETS_S[0])).min(axis=0).max() < 100e-6
    assert len(edges_s) <= len(ONSETS_S) + 1  # switching a lamp on looks like one flash
