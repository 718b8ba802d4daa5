"""Find flashes in a light sensor's trace, and pair them with the flips that caused them."""

import statistics
from collections import deque
from collections.abc import Iterable

import numpy as np
from scipy.ndimage import maximum_filter1d

EARLIEST_S, LATEST_S = -0.01, 0.25  # of an edge, after its flip
_TOLERANCE_S = 0.04
_LEAST_CONTRAST = 12.0  # counts
_DARK_S = 0.012  # a dip shorter than this is the backlight's flicker


def rising_edges(trace: np.ndarray, rate_hz: float) -> np.ndarray:
    """Fractional positions at which the trace climbs through the middle of its range, with hysteresis."""
    width = max(1, round(_DARK_S * rate_hz))
    held = maximum_filter1d(trace.astype(float), width, origin=(width - 1) // 2)  # looks back only
    dark, bright = np.percentile(held, (5, 99))
    if bright - dark < max(_LEAST_CONTRAST, 8 * np.median(np.abs(np.diff(trace)))):
        return np.zeros(0)
    level = (held - dark) / (bright - dark)
    decided = np.flatnonzero((level < 0.3) | (level > 0.6))
    edges = []
    for index in np.flatnonzero(np.diff((level[decided] > 0.5).astype(int)) > 0):
        start = decided[index]
        after = start + int(np.argmax(level[start : decided[index + 1] + 1] > 0.5))
        edges.append(after - (level[after] - 0.5) / (level[after] - level[after - 1]))
    return np.array(edges)


class EdgeMatcher:
    """Each flip looks for its own edge, by time. Nothing is counted off, so a missing or an extra edge stays local."""

    def __init__(self, delay_s: float) -> None:
        self.delay_s = delay_s
        self._delays: deque[float] = deque(maxlen=21)
        self._misses = 0
        self._flip_s = -np.inf

    @property
    def blind(self) -> bool:
        return self._misses >= 8

    def onset_s(self, flip_s: float, edges_s: Iterable[float]) -> tuple[float, bool]:
        """The onset, and whether it was seen. If not, it is the flip plus the usual delay."""
        delays = [edge_s - flip_s for edge_s in edges_s if EARLIEST_S <= edge_s - flip_s <= LATEST_S]
        after_a_pause, self._flip_s = flip_s - self._flip_s > LATEST_S - EARLIEST_S, flip_s
        if after_a_pause and delays and not self._delays:
            # At a quick pace a slow screen shows an earlier flash just after a flip. After a pause it cannot.
            self.delay_s = min(delays)
        delay_s = min(delays, key=lambda each: abs(each - self.delay_s), default=None)
        if delay_s is not None:
            self._delays.append(delay_s)  # outliers too, so that the median follows a lasting change
            if len(self._delays) >= 3:
                self.delay_s = statistics.median(self._delays)
        if delay_s is None or (len(self._delays) >= 3 and abs(delay_s - self.delay_s) > _TOLERANCE_S):
            self._misses += 1
            return flip_s + self.delay_s, False
        self._misses = 0
        return flip_s + delay_s, True
