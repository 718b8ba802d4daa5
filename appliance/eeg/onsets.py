"""When each flash really reached the screen: by the trigger box, by the amplifier's analog input, or by the flip."""

from collections import deque
from collections.abc import Callable

import numpy as np

from appliance.eeg.photodiode import LATEST_S, EdgeMatcher, rising_edges
from appliance.settings.schema import OnsetSettings
from firmware_bridge.amplifier import Amplifier
from firmware_bridge.timeline import Chunk
from firmware_bridge.trigger_box import TriggerBox

SETTLED_S = LATEST_S + 0.1  # after a flip, its edge has been seen or never will be
_COVERED = "The light sensor sees no flashes. Fix it over the corner patch, and check its lead."


class Onsets:
    def __init__(self, settings: OnsetSettings, amplifier: Amplifier, box: TriggerBox | None) -> None:
        self.matcher = EdgeMatcher(settings.display_delay_ms / 1000)
        self.tap: Callable[[tuple[float, bool]], None] | None = None  # for the self-test: each delay, and if seen
        self._source = settings.source
        self._box, self._amplifier = box, amplifier
        self._light: deque[float] = deque(maxlen=int(4 * amplifier.board.rate_hz))
        self._light_end = 0

    @property
    def problem(self) -> str | None:
        if self._box and self._box.problem:
            return self._box.problem
        return _COVERED if self._source != "flip" and self.matcher.blind else None

    def is_fitting(self, seconds: float) -> bool:
        """Whether the box's clock has been followed for less than that."""
        return bool(self._box and self._box.is_open and self._box.clock.span_s < seconds)

    def poll(self, chunk: Chunk | None) -> None:
        if chunk is not None and self._source == "aux":
            if chunk.first != self._light_end:
                self._light.clear()
            self._light.extend(np.where(chunk.lost, np.nan, chunk.values[-1]).tolist())
            self._light_end = chunk.first + len(chunk.lost)
        if self._box:
            self._box.serve()

    def onset_s(self, flip_s: float) -> tuple[float, bool]:
        """The onset on the host's clock, and whether a sensor saw it."""
        edges_s = self._box.edges_s() if self._box else self._aux_edges_s(flip_s)
        onset_s, seen = self.matcher.onset_s(flip_s, edges_s)
        if tap := self.tap:
            tap((onset_s - flip_s, seen))
        return onset_s, seen

    def _aux_edges_s(self, flip_s: float) -> list[float]:
        timeline, oldest = self._amplifier.timeline, self._light_end - len(self._light)
        start = max(oldest, int(timeline.position(flip_s - 0.05)))
        trace = np.array(self._light)[start - oldest : max(0, int(timeline.position(flip_s + SETTLED_S)) - oldest)]
        known = np.flatnonzero(np.isfinite(trace))
        if len(known) < 10:
            return []
        edges = rising_edges(np.interp(np.arange(len(trace)), known, trace[known]), timeline.rate_hz)
        # An edge that falls on a lost sample is less sure than the usual delay.
        return [timeline.host_s(start + edge) for edge in edges if np.isfinite(trace[int(edge) : int(edge) + 2]).all()]

    def close(self) -> None:
        if self._box:
            self._box.close()
