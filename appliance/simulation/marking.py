"""Sets the station's scores beside what the simulated patient attended to. Neither learns of it."""

import bisect

import numpy as np

from appliance.decoding.ranks import auc
from appliance.events import Response, Stimulus

_SAME_S = 0.06  # between the patient's and the station's time of one stimulus


class Marks:
    def __init__(self) -> None:
        self._onsets_s: list[float] = []
        self._wanted: list[bool] = []
        self._marked: list[tuple[float, bool]] = []

    def attended(self, onset_s: float, is_wanted: bool) -> None:
        """Of each stimulus that came while the patient had a wish, and had found its place."""
        self._onsets_s.append(onset_s)
        self._wanted.append(is_wanted)

    def scored(self, stimulus: Stimulus, response: Response) -> None:
        at = bisect.bisect(self._onsets_s, stimulus.onset_s - _SAME_S)
        if at < len(self._onsets_s) and self._onsets_s[at] < stimulus.onset_s + _SAME_S:
            self._marked.append((response.score, self._wanted[at]))

    def auc(self) -> float | None:
        """None until there are flashes of both kinds."""
        scores, is_wanted = np.array(self._marked).reshape(-1, 2).T
        return auc(scores, is_wanted) if 0 < is_wanted.sum() < len(is_wanted) else None
