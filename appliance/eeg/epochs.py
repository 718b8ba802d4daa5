"""Cut epochs from a stream. Live use, training and replay all come through `Epocher`."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from appliance.eeg.filters import StreamFilter, band_pass
from appliance.eeg.recording import Recording
from appliance.events import Epoch

_KEPT_S = 8.0
_MUSCLE_HZ = (24.0, 45.0)


@dataclass(frozen=True)
class Recipe:
    """The band and the times that a classifier wants. Times are interpolated, so any amplifier rate serves."""

    low_hz: float
    high_hz: float
    start_s: float
    stop_s: float
    rate_hz: float
    low_order: int = 2

    @cached_property
    def times_s(self) -> np.ndarray:
        return self.start_s + np.arange(round((self.stop_s - self.start_s) * self.rate_hz)) / self.rate_hz


class Epocher:
    """Filters what is pushed and keeps the last few seconds. Positions count samples and may be fractional."""

    def __init__(self, recipe: Recipe, rate_hz: float, channels: int) -> None:
        self._rate_hz = rate_hz
        self._offsets = recipe.times_s * rate_hz
        self._band = StreamFilter(band_pass(recipe.low_hz, recipe.high_hz, rate_hz, recipe.low_order))
        self._muscle = StreamFilter(band_pass(*_MUSCLE_HZ, rate_hz, low_order=4))
        self._size = int(_KEPT_S * rate_hz)
        self._eeg = np.zeros((channels, self._size))
        self._fast = np.zeros((channels, self._size))
        self._lost = np.ones(self._size, bool)
        self.count = 0

    def push(self, eeg_uv: np.ndarray, lost: np.ndarray) -> None:
        slots = (self.count + np.arange(len(lost))) % self._size
        self._eeg[:, slots] = self._band(eeg_uv)
        self._fast[:, slots] = self._muscle(eeg_uv)
        self._lost[slots] = lost
        self.count += len(lost)

    def needs(self, onset: float) -> int:
        """How many samples must have been pushed before the epoch at `onset` is whole."""
        return math.floor(onset + self._offsets[-1]) + 2

    def cut(self, onset: float) -> Epoch:
        """The epoch at `onset`. Whatever part of it is not in the buffer counts as lost."""
        positions = onset + self._offsets
        before = np.floor(positions).astype(int)
        span = np.arange(before[0], before[-1] + 2)
        held = (span >= max(0, self.count - self._size)) & (span < self.count)
        slots = span % self._size
        eeg = self._eeg[:, slots] * held
        share, index = positions - before, before - before[0]
        return Epoch(
            eeg_uv=(eeg[:, index] * (1 - share) + eeg[:, index + 1] * share).astype(np.float32),
            muscle_uv=np.sqrt(np.mean((self._fast[:, slots] * held) ** 2, axis=1)),
            lost=float(np.mean(self._lost[slots] | ~held)),
            end=int(span[-1]) + 1,
            onset_s=onset / self._rate_hz,
        )


def epochs_of(recording: Recording, recipe: Recipe) -> list[Epoch]:
    """One epoch for each onset, in the recording's order."""
    epocher = Epocher(recipe, recording.rate_hz, len(recording.channels))
    epochs: dict[int, Epoch] = {}
    step = int(recording.rate_hz)
    for index in np.argsort(recording.onsets, kind="stable"):
        onset = float(recording.onsets[index])
        while epocher.count < min(epocher.needs(onset), recording.samples):
            chunk = slice(epocher.count, epocher.count + step)
            epocher.push(recording.eeg_uv[:, chunk], recording.lost[chunk])
        epochs[int(index)] = epocher.cut(onset)
    return [epochs[index] for index in range(len(epochs))]
