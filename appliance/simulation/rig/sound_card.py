"""An emulated sound card: its own crystal, a block at a time, and a delay that it tells nobody."""

import contextlib
import math
from collections.abc import Callable

import numpy as np

from appliance.audio.speaker import BLOCK, RATE_HZ, Speaker, stereo
from appliance.events import Clock
from firmware_bridge.errors import DeviceError

DELAY_S = 0.095
_SPEED = 1 + 150e-6
Ear = Callable[[np.ndarray, float], None]
"""Is given (samples, 2) as they will leave the speaker, and the time of the first."""


class SoundCard(Speaker):
    """As SDL does, it plays silence when its queue is short. With `aloud`, the real speaker plays along."""

    def __init__(self, clock: Clock, aloud: bool = False) -> None:
        super().__init__()
        self.ears: list[Ear] = []
        self.unplugged = False
        self._clock, self._aloud = clock, aloud
        self._opened_s: float | None = None
        self._filled = 0  # the device's own count of samples, up to which it has some

    @property
    def is_playing(self) -> bool:
        self._opened_s = None if self.unplugged else self._opened_s
        return self._opened_s is not None

    def _taken(self) -> int:
        return math.floor((self._clock() - (self._opened_s or 0)) * _SPEED * RATE_HZ / BLOCK) * BLOCK

    @property
    def queued(self) -> int:
        return max(0, self._filled - self._taken()) if self.is_playing else 0

    def open(self) -> None:
        if self.unplugged:
            raise DeviceError("There is no sound output, so no speech and no alarm. Connect a speaker.")
        self._opened_s, self._filled = self._clock(), 0
        with contextlib.suppress(DeviceError):
            if self._aloud:
                super().open()

    def play(self, samples: np.ndarray) -> None:
        if self._opened_s is None:
            return
        first = max(self._filled, self._taken())
        self._filled = first + len(samples)
        for ear in self.ears:
            ear(stereo(samples), self._opened_s + first / RATE_HZ / _SPEED + DELAY_S)
        super().play(samples)
