"""A real station whose parts are stepped in turn on a simulated clock. Its broker, outbox and recordings are real.

The amplifier's samples bypass BrainFlow, the detector sees nothing, and nothing is spoken.
"""

import random
from dataclasses import replace

import numpy as np

from appliance.settings import DisplaySettings, Settings
from appliance.simulation.brain import Brain, SeeingBrain
from appliance.simulation.patient import Patient
from appliance.simulation.rig import EmulatedCamera
from appliance.simulation.scene import BuiltInScene
from appliance.station.devices import Devices
from appliance.station.presenter import Presenter
from appliance.station.station import Station
from appliance.vision.detection import Detection
from appliance.vision.sources import fit_width
from firmware_bridge.amplifier import Amplifier
from firmware_bridge.boards import DeviceError, describe_board
from firmware_bridge.emulators.cyton import RATE_HZ, CytonFaults
from firmware_bridge.timeline import Chunk, Timeline

_DISPLAY = DisplaySettings(width_px=640, height_px=360, refresh_hz=30.0)
_TICK_FRAMES, _CAMERA_TICKS = 6, 10


class _Cyton(Amplifier):
    def __init__(self, brain: Brain, owner: "FastForward") -> None:
        super().__init__(describe_board("cyton"), {}, range(8), owner.clock)
        self.faults, self._plugged, self._brain, self._random = CytonFaults(), True, brain, np.random.default_rng(0)

    def plug(self) -> None:
        self._plugged = True

    def unplug(self) -> None:
        self._plugged = False

    def open(self) -> None:
        if not self._plugged:
            raise DeviceError("There is no amplifier.")
        self.shim, self.timeline = self, Timeline(RATE_HZ, self.board.counter)
        self._sent = round(self._clock() * RATE_HZ)

    def read(self) -> Chunk | None:
        if not self._plugged:
            raise DeviceError("The amplifier has stopped sending.")
        numbers = np.arange(self._sent, round(self._clock() * RATE_HZ)) + 1
        if len(numbers) == 0:
            return None
        self._sent, eeg_uv = numbers[-1], self._brain.scalp(numbers / RATE_HZ)
        for row in self.faults.noisy:
            eeg_uv[row] += 300 * self._random.standard_normal(len(numbers))
        eeg_uv[list(self.faults.flat)] = 0
        kept = self._random.random(len(numbers)) >= self.faults.loss
        return self.timeline.add(eeg_uv[:, kept], numbers[kept] % 256, self._clock())

    def close(self) -> None:
        self.shim = None


class _StillScene(BuiltInScene):
    def open(self) -> None:
        self._picture = fit_width(self.at(0), 240)

    def read(self) -> np.ndarray:
        return self._picture


class _Blind:
    def detect(self, picture: np.ndarray, thorough: bool) -> list[Detection]:
        return []


class FastForward:
    def __init__(self, settings: Settings, brain: Brain) -> None:
        self._frames, seeing = 0, SeeingBrain(brain)
        self.cyton, self.camera = _Cyton(seeing, self), EmulatedCamera(_StillScene())
        settings = replace(settings, display=_DISPLAY, onsets=replace(settings.onsets, display_delay_ms=0.0))
        self.station = Station(settings, Devices(self.cyton, brain.channels, None, self.camera), self.clock, True, 0)
        self.station.parts.vision.room.detector = _Blind()
        painter, surface = self.station.presenter.painter, self.station.screen.surface
        self._presenter = Presenter(painter, surface, _DISPLAY.refresh_hz, lambda _: self.clock(), random.Random(0))
        self.patient = Patient(seeing, painter)

    def clock(self) -> float:
        return self._frames / _DISPLAY.refresh_hz

    def tick(self) -> None:
        """A fifth of a second."""
        parts, decisions, presenter = self.station.parts, self.station.decisions, self._presenter
        for _ in range(_TICK_FRAMES):
            self._frames, before = self._frames + 1, presenter.frame
            if stimulus := presenter.present(decisions.view, decisions.banner, parts.vision.backdrop):
                parts.eeg.stimuli.append(stimulus)
            if presenter.frame and presenter.frame != before:
                self.patient.look(presenter.surface, presenter.frame, self.clock())
        if self._frames % (_TICK_FRAMES * _CAMERA_TICKS) == 0:
            parts.vision.step()
            parts.vision.detect(0)
        parts.eeg.step()
        decisions.step(0)
        parts.publisher.step(0)
        while parts.recorder and not parts.recorder.idle:
            parts.recorder.step(0)
