"""Each board's packet counter, as BrainFlow's driver hands it over, turned into steps from sample to sample."""

from collections.abc import Callable

import numpy as np

_GANGLION_PACKETS = 100
_MOST_REORDERED = 3


class Counter:
    """One that goes up by `step` with each sample, and wraps at `wrap`. `turn` is the samples until it does."""

    def __init__(self, step: int = 1, wrap: int = 256) -> None:
        self.turn, self._step = wrap // step, step
        self._last: int | None = None

    def steps(self, counts: np.ndarray) -> np.ndarray:
        """For each sample, how far it lies after the last one that counted. 0 marks one to leave out."""
        return np.array([self._next(count) for count in counts.astype(np.int64).tolist()])

    def _next(self, count: int) -> int:
        return self._to(count // self._step)

    def _to(self, position: int) -> int:
        last, self._last = self._last, position
        return 1 if last is None else (position - last - 1) % self.turn + 1


class DaisyCounter(Counter):
    """A sample takes two packets. If the even one is lost, its channels and its count are those of the last sample."""

    def __init__(self) -> None:
        super().__init__(step=2)

    def _next(self, count: int) -> int:
        return 0 if count // 2 == self._last else super()._next(count)


class MuseCounter(Counter):
    """16 bits, for each packet of 12 samples."""

    _A_PACKET = 12

    def __init__(self) -> None:
        super().__init__(wrap=self._A_PACKET * 2**16)
        self._packet, self._within = -1, 0

    def _next(self, count: int) -> int:
        if self._packet >= 0 and 0 < (self._packet - count) % 2**16 <= _MOST_REORDERED:
            return 0
        self._packet, self._within = count, self._within + 1 if count == self._packet else 0
        return self._to(count * self._A_PACKET + self._within) if self._within < self._A_PACKET else 0


class GanglionCounter(Counter):
    """An id for each two samples, in one of two ranges by the kind of compression.

    Firmware 3 counts 0 to 99, or 100 to 199. Firmware 2 counts 1 to 100, or 101 to 200, after a lone sample with the
    id 0. Ids over 200 carry no EEG.
    """

    def __init__(self) -> None:
        super().__init__(wrap=2 * _GANGLION_PACKETS)
        self._id, self._within, self._is_old = -1, 0, False

    def _next(self, count: int) -> int:
        if count > 2 * _GANGLION_PACKETS:
            return 0
        lone_zero = self._id == 0 and self._within == 0 and count != 0
        if not self._is_old and (lone_zero or count == 200 or (self._id > 0 and (self._id < 100) != (count < 100))):
            self._is_old, self.turn = True, self.turn + 1
            self._last = self._last and self._last - 1
        self._id, self._within = count, self._within + 1 if count == self._id else 0
        if self._within > 1:
            return 0
        if self._is_old:
            return self._to(count and (count - 1) % _GANGLION_PACKETS * 2 + 1 + self._within)
        return self._to(count % _GANGLION_PACKETS * 2 + self._within)


class UnicornCounter(Counter):
    """It counts each sample and never wraps, but comes as a 32-bit float, which after 18 hours skips numbers."""

    def __init__(self) -> None:
        super().__init__(wrap=2**32)

    def _next(self, count: int) -> int:
        """Of the numbers that round to this float, the first that has not been."""
        position = count - int(np.spacing(np.float32(count))) // 2
        while np.float32(position) < count:
            position += 1
        return self._to(self._last + 1 if self._last and np.float32(self._last + 1) == count else position)


class NeurosityCounter(Counter):
    """It counts each sample, over UDP. Where it wraps is not documented, so that is learnt from the counts."""

    def __init__(self) -> None:
        super().__init__(wrap=2**32)
        self._lowest, self._highest, self._wraps = 2**32, 0, False

    def _next(self, count: int) -> int:
        if (
            self._last is not None
            and 0 <= (self._last - count) % self.turn <= _MOST_REORDERED
            and count <= self._highest
        ):
            return 0
        self._wraps |= self._last is not None and count < self._last
        self._lowest, self._highest = min(self._lowest, count), max(self._highest, count)
        if self._wraps:
            self.turn = self._highest - self._lowest + 1
        return self._to(count)


def counter_of(board: str) -> Callable[[], Counter] | None:
    """None where it is not known. Samples are then counted as they arrive, and a loss goes unnoticed."""
    if board in ("cyton", "cyton_wifi", "freeeeg32", "synthetic"):
        return Counter
    if board.startswith("muse") and board != "muse_s_athena":
        return MuseCounter
    kinds: dict[str, Callable[[], Counter]] = {"cyton_daisy": DaisyCounter, "unicorn": UnicornCounter}
    kinds |= dict.fromkeys(("ganglion", "ganglion_native"), GanglionCounter)
    return (kinds | dict.fromkeys(("crown", "notion_1", "notion_2"), NeurosityCounter)).get(board)
