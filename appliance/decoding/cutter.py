"""Pair each timed stimulus with its EEG: one epoch for a flash, and growing stretches for a flicker."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from appliance.decoding.flicker.decision import FIRST_S, LONGEST_S, STEP_S
from appliance.eeg.epochs import Epocher, Recipe
from appliance.eeg.stretches import Stretcher
from appliance.events import FlashEeg, FlickerEeg, Stimulus


class Cutter:
    def __init__(self, recipe: Recipe, rate_hz: float, channels: int, flicker: bool) -> None:
        self._epocher = Epocher(recipe, rate_hz, channels)
        self._stretcher = Stretcher(rate_hz, channels) if flicker else None
        self._flashes: deque[tuple[Stimulus, float]] = deque()
        self._flicker: tuple[Stimulus, float, float] | None = None  # with its position, and the next window

    @property
    def count(self) -> int:
        return self._epocher.count

    @property
    def flickers(self) -> bool:
        return self._flicker is not None

    def expect(self, stimulus: Stimulus, position: float) -> None:
        if stimulus.dots:
            self._flicker = stimulus, position, FIRST_S
        else:
            self._flashes.append((stimulus, position))

    def due(self) -> float:
        """The count of samples at which the next flash's epoch will be whole."""
        return self._epocher.needs(self._flashes[0][1]) if self._flashes else math.inf

    def push(self, eeg_uv: np.ndarray, lost: np.ndarray) -> None:
        self._epocher.push(eeg_uv, lost)
        if self._stretcher:
            self._stretcher.push(eeg_uv, lost)

    def ready(self) -> Iterator[FlashEeg | FlickerEeg]:
        while self.due() <= self.count:
            stimulus, position = self._flashes.popleft()
            yield FlashEeg(stimulus, self._epocher.cut(position))
        while self._flicker and self._stretcher and (stretch := self._stretcher.cut(*self._flicker[1:])):
            stimulus, position, seconds = self._flicker
            self._flicker = (stimulus, position, seconds + STEP_S) if seconds < LONGEST_S else None
            yield FlickerEeg(stimulus, stretch)
