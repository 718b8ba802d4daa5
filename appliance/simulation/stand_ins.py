"""Devices that run on a simulated clock."""

from collections.abc import Callable

import numpy as np
import pygame

from appliance.display.screen import Screen
from appliance.events import Clock
from appliance.settings import DisplaySettings
from appliance.vision.detection import Detection
from firmware_bridge.amplifier import Amplifier
from firmware_bridge.boards import DeviceError, describe_board
from firmware_bridge.emulators.cyton import RATE_HZ, CytonFaults
from firmware_bridge.timeline import Chunk, Timeline


class SimulatedScreen(Screen):
    """It keeps the time: each flip is one frame later."""

    paints_on_demand = True

    def __init__(self, settings: DisplaySettings) -> None:
        self.frames = self.late_frames = 0
        self.refresh_hz, self.vsync, self.headless = settings.refresh_hz, True, True
        self.surface = pygame.Surface((settings.width_px, settings.height_px), depth=32)

    def clock(self) -> float:
        return self.frames / self.refresh_hz

    def flip(self, changed: bool = True) -> float:
        self.frames += 1
        return self.frames / self.refresh_hz

    def wants_to_close(self) -> bool:
        return False

    def close(self) -> None:
        pass


class SimulatedCyton(Amplifier):
    """The samples bypass BrainFlow, which runs in real time only. They still pass the station's own timeline."""

    def __init__(self, scalp: Callable[[np.ndarray], np.ndarray], channels: int, clock: Clock) -> None:
        super().__init__(describe_board("cyton"), {}, range(channels), clock)
        self.faults, self._plugged, self._scalp, self._random = CytonFaults(), True, scalp, np.random.default_rng(0)

    def plug(self) -> None:
        self._plugged = True

    def unplug(self) -> None:
        self._plugged = False

    def open(self) -> None:
        if not self._plugged:
            raise DeviceError("There is no amplifier.")
        self.shim, self.timeline = self, Timeline(RATE_HZ, self.board.counter)
        self._sent = int(self._clock() * RATE_HZ)

    def read(self) -> Chunk | None:
        if not self._plugged:
            raise DeviceError("The amplifier has stopped sending.")
        numbers = np.arange(self._sent, int(self._clock() * RATE_HZ)) + 1
        if len(numbers) == 0:
            return None
        self._sent, eeg_uv, faults = numbers[-1], self._scalp(numbers / RATE_HZ), self.faults
        for row in faults.noisy:
            eeg_uv[row] += 300 * self._random.standard_normal(len(numbers))
        for row in faults.flat:
            eeg_uv[row] = 0
        for row in faults.railed:
            eeg_uv[row] = self.board.rail_uv
        if faults.loss:
            kept = self._random.random(len(numbers)) >= faults.loss
            eeg_uv, numbers = eeg_uv[:, kept], numbers[kept]
        return self.timeline.add(eeg_uv[: len(self.inputs)], numbers % 256, self._clock()) if len(numbers) else None

    def close(self) -> None:
        self.shim = None


class StillPicture:
    """A camera that looks at a room in which nothing moves."""

    live = False
    interval_s = 1.0

    def __init__(self, picture: np.ndarray) -> None:
        self._picture = picture

    def open(self) -> None:
        pass

    def read(self) -> np.ndarray:
        return self._picture

    def close(self) -> None:
        pass


class BlindDetector:
    """Regions stand in for what it would find."""

    def detect(self, picture: np.ndarray, thorough: bool) -> list[Detection]:
        return []
