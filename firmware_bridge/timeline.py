"""Give every sample its true number, so that time can be told by the sample counter and not by arrival."""

from dataclasses import dataclass

import numpy as np

from firmware_bridge.clock import ClockFit
from firmware_bridge.counters import Counter
from firmware_bridge.errors import DeviceError

_LATE_S = 0.75
_BACKLOG_S = 0.25  # a backlog clears within this; samples that stay late follow a gap
_MOST_GAP_S = 4.0
_OUT_OF_ORDER = "The amplifier's samples are out of order. If this lasts, switch it off and on."


@dataclass(frozen=True, eq=False)
class Chunk:
    """Consecutive samples, with gaps bridged."""

    first: int
    values: np.ndarray  # (rows, samples)
    lost: np.ndarray  # (samples,)


class Timeline:
    """The counter shows short gaps. It wraps, so whole turns of it are found from the time that has passed."""

    def __init__(self, rate_hz: float, counter: Counter | None) -> None:
        self.rate_hz = rate_hz
        self.clock = ClockFit()
        self.count = 0
        self.lost = 0
        self._counter, self._left_out = counter or Counter(wrap=1), 0
        self._last: np.ndarray | None = None
        self._held: list[tuple[np.ndarray, np.ndarray, float]] = []  # values, steps and arrival

    def position(self, host_s: float) -> float:
        return self.clock.device_s(host_s) * self.rate_hz

    def host_s(self, position: float) -> float:
        return self.clock.host_s(position / self.rate_hz)

    def add(self, values: np.ndarray, counters: np.ndarray, arrival_s: float) -> Chunk | None:
        steps = self._counter.steps(counters)
        kept, turn = steps > 0, self._counter.turn
        self._left_out = 0 if kept.any() else self._left_out + len(steps)
        if self._left_out > self.rate_hz:
            raise DeviceError(_OUT_OF_ORDER)
        if not kept.any():
            return None
        self._held.append((values[:, kept], steps[kept], arrival_s))
        steps = np.concatenate([each for _, each, _ in self._held])
        late_s = arrival_s - self.host_s(self.count - 1 + steps.sum()) if self.clock.ready else 0.0
        if late_s > _LATE_S:
            if arrival_s - self._held[0][2] < _BACKLOG_S:
                return None
            steps[int(np.argmax(steps))] += round(late_s * self.rate_hz / turn) * turn
        if late_s < -_LATE_S or steps.max() > _MOST_GAP_S * self.rate_hz:
            raise DeviceError(_OUT_OF_ORDER)
        values = np.hstack([each for each, _, _ in self._held])
        self._held.clear()
        chunk = self._bridged(values, np.cumsum(steps))
        self.clock.add((self.count - 1) / self.rate_hz, arrival_s)
        return chunk

    def _bridged(self, values: np.ndarray, numbers: np.ndarray) -> Chunk:
        """`numbers` count from the last sample handed out."""
        total = int(numbers[-1])
        lost = np.ones(total, bool)
        lost[numbers - 1] = False
        if total > len(numbers):
            known = np.c_[values[:, 0] if self._last is None else self._last, values]
            values = np.array([np.interp(np.arange(1, total + 1), np.r_[0, numbers], row) for row in known])
        chunk = Chunk(self.count, values, lost)
        self._last = values[:, -1]
        self.count += total
        self.lost += total - len(numbers)
        return chunk
