"""Onset error against the emulator's truth, in real time, through BrainFlow's Cyton driver.

`make onsets` preloads wall_clock.c, so that the process's wall clock really steps, BrainFlow's included.
"""

import ctypes
import random
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from appliance.decoding.classifiers.matched import MatchedFilter
from appliance.events import Flash, Stimulus
from appliance.settings.schema import OnsetSettings, Settings
from appliance.simulation.patient.brain import SyntheticBrain
from appliance.simulation.patient.viewer import DISPLAY_DELAY_S
from appliance.simulation.rig.devices import Rig
from appliance.simulation.rig.mosquitto import wait_for
from appliance.simulation.rig.scene import BuiltInScene
from appliance.station.devices import devices_for
from appliance.station.eeg_loop import EegLoop
from appliance.workers import Worker
from firmware_bridge.emulators.cyton import CytonFaults


class _Listener:
    """Stands where the recorder does, and so sees the sample position that each flash was given."""

    def __init__(self) -> None:
        self.positions: dict[int, float] = {}

    def samples(self, *_: object) -> None:
        pass

    def flash(self, stimulus: Stimulus, position: float, seen: bool) -> None:
        self.positions[stimulus.serial] = position


def measure(source: Literal["trigger_box", "aux"], seconds: float, folder: Path) -> dict[str, np.ndarray]:
    """The errors in milliseconds. The marker is inserted at the true moment of each flash, the best that it can get."""
    chance, listener, marked = random.Random(0), _Listener(), dict[int, float]()
    with Rig(folder, SyntheticBrain(0), BuiltInScene()) as rig:
        rig.cyton.faults = CytonFaults(drift_ppm=100, burst_s=0.016, loss=0.01)
        settings = rig.wire(replace(Settings(), onsets=OnsetSettings(source)))
        devices = devices_for(settings, time.monotonic, rig.camera)
        amplifier: Any = devices.amplifier
        amplifier._rows.insert(len(devices.channels), amplifier.board.marker_row)
        loop = EegLoop(settings.onsets, devices, MatchedFilter.recipe, time.monotonic, lambda *_: None, listener)  # type: ignore[arg-type]
        loop.tap = lambda chunk: marked.update(
            (round(value), chunk.first + at)
            for at, value in enumerate(chunk.values[len(devices.channels)])
            if value and not chunk.lost[at]
        )
        worker = Worker("EEG", loop.step, time.monotonic)
        worker.start()
        wait_for(lambda: loop.ready)
        truth_s: dict[int, float] = {}
        started_s = time.monotonic()
        while time.monotonic() - started_s < seconds:
            if len(truth_s) == int(seconds):
                before_s = time.time()
                ctypes.c_long.in_dll(ctypes.CDLL(None), "wall_clock_step_s").value += -7200 if source == "aux" else 3600
                print(f"The wall clock stepped by {time.time() - before_s:+.0f} s.", file=sys.stderr)
            serial, flip_s = len(truth_s) + 1, time.monotonic()
            truth_s[serial] = flip_s + DISPLAY_DELAY_S
            loop.stimuli.append(Stimulus(serial, 1, flip_s, Flash((1,))))
            rig.shine(True, truth_s[serial])
            time.sleep(DISPLAY_DELAY_S)
            amplifier.shim.insert_marker(serial)
            rig.shine(False, truth_s[serial] + 0.1)
            time.sleep(chance.uniform(0.14, 0.155))
        time.sleep(1.5)
        worker.stop()
        worker.join()
        loop.close()
    return {
        name: 1000 * np.abs(np.array([rig.cyton.sample_time_s(at) - truth_s[serial] for serial, at in found.items()]))
        for name, found in ((source, listener.positions), ("insert_marker", marked))
    }


if __name__ == "__main__":
    for each in ("trigger_box", "aux"):
        with tempfile.TemporaryDirectory() as name:
            for method, errors_ms in measure(each, 75, Path(name)).items():
                median, high = np.percentile(errors_ms, (50, 99))
                print(
                    f"{method}: {len(errors_ms)} flashes, median {median:.2f} ms, 99th percentile {high:.2f} ms",
                    flush=True,
                )
