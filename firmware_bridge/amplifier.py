"""What every amplifier shares: its samples in order, and the watch for silence and for old data."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from firmware_bridge.boards import Board
from firmware_bridge.errors import DeviceError
from firmware_bridge.timeline import Chunk, Timeline

SILENCE_S = 1.6
_FIRST_SAMPLE_S = 4.0
Samples = tuple[np.ndarray, np.ndarray, float]
"""(rows, samples) values, each sample's count, and a time on the host's clock no earlier than the last sample."""


class Amplifier(ABC):
    """Chunks hold the chosen EEG inputs in microvolts, followed by the analog input if one was asked for."""

    _silence = "The amplifier has stopped sending. Check its battery, its switch and its dongle."

    def __init__(self, board: Board, inputs: Sequence[int], clock: Callable[[], float]) -> None:
        self.board, self.inputs, self._clock = board, inputs, clock
        self.is_open = False
        self.rails_uv: np.ndarray | None = None  # for each input, the largest value that it can report
        self._begin_stream()

    def _begin_stream(self) -> None:
        self.timeline = Timeline(self.board.rate_hz, self.board.counter() if self.board.counter else None)
        self._repeats = _Repeats(self.board.rate_hz)
        self._deadline_s = self._clock() + _FIRST_SAMPLE_S

    @abstractmethod
    def _connect(self) -> None: ...

    @abstractmethod
    def _fetch(self) -> Samples | None: ...

    @abstractmethod
    def _disconnect(self) -> None: ...

    def open(self) -> None:
        try:
            self._connect()
        except DeviceError:
            self._disconnect()
            raise
        self._begin_stream()
        self.is_open = True

    def read(self) -> Chunk | None:
        """What has arrived. An unplugged board raises nothing, so silence is the fault."""
        if (samples := self._fetch()) is None:
            if self._clock() > self._deadline_s:
                raise DeviceError(self._silence)
            return None
        self._deadline_s = self._clock() + SILENCE_S
        values = samples[0] if np.isfinite(samples[0]).all() else np.nan_to_num(samples[0], posinf=0, neginf=0)
        if self._repeats.stuck(values[: len(self.inputs)]):
            raise DeviceError("The amplifier repeats old data. Switch it off and on.")
        return self.timeline.add(values, *samples[1:])

    def close(self) -> None:
        self.is_open = False
        self._disconnect()


class _Repeats:
    """Notices a stream that loops: a whole second of samples, each of which changes and has been seen before."""

    def __init__(self, rate_hz: float) -> None:
        self._limit = int(rate_hz)
        self._order: deque[tuple[int, ...]] = deque()
        self._seen: set[tuple[int, ...]] = set()
        self._previous = (0, 0)
        self._run = 0

    def stuck(self, eeg_uv: np.ndarray) -> bool:
        # Not a weighted sum: that of equal samples can differ in its last bit, and a railed board would seem to loop.
        for total in map(hash, map(tuple, eeg_uv.T.tolist())):
            key = (*self._previous, total)
            self._run = self._run + (total != key[1]) if key in self._seen else 0
            self._previous = key[1:]
            if key not in self._seen:
                self._seen.add(key)
                self._order.append(key)
                if len(self._order) > 8 * self._limit:
                    self._seen.discard(self._order.popleft())
        return self._run >= self._limit
