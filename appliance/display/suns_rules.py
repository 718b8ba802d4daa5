"""One candidate a flash, by the seven rules of Sun, Li and Zhang 2024, counted in frames."""

import math
import random

from appliance.display.guard import least_period_frames
from appliance.events import Candidate, View

SAME_GAP_S = 0.8
DELAY_S = (0.05, 0.1)
_FOCUS = 14.0  # how much more often than the others a sure candidate flashes


class SunsRules:
    """1. A new candidate flashes first. 2. None waits over N seconds, with N candidates. 3. None flashes twice within
    0.8 s. 4. Flashes start at least 0.3 s apart. 5. Otherwise a random eligible one flashes after a further 50 to
    100 ms. 6. A flash lasts 80 to 120 ms. 7. One flashes at a time.

    Where rules collide, the minimum gaps win, and the flash guard's gap wins over all. Rule 5's draw is weighted by
    the view's urgency and by the time each has waited.
    """

    def __init__(self, refresh_hz: float, chance: random.Random) -> None:
        self._hz, self._chance = refresh_hz, chance
        self._delays = self._frames(DELAY_S[0]), math.floor(DELAY_S[1] * refresh_hz + 1e-6)
        self._delay = self._trial = 0
        self._shown: set[int] = set()  # in this trial

    def _frames(self, seconds: float) -> int:
        return math.ceil(seconds * self._hz - 1e-6)

    def pick(self, view: View, since: int, waited: dict[str, int]) -> Candidate | None:
        """`since` is the frames since any flash, and `waited` those since each place's own."""
        gap = self._frames(view.pace.period_s)
        least = max(gap, least_period_frames(self._hz))
        if since < least:
            return None
        if view.trial != self._trial:
            self._trial, self._shown = view.trial, set()
        candidate = self._eligible(view, waited, max(least, gap + self._delays[1]), since >= gap + self._delay)
        if candidate:
            self._shown.add(candidate.id)
            self._delay = self._chance.randint(*self._delays)
        return candidate

    def _eligible(self, view: View, waited: dict[str, int], slot: int, on_time: bool) -> Candidate | None:
        total, same_gap = sum(view.urgency) or 1.0, self._frames(SAME_GAP_S)
        eligible = {
            each: 1 + _FOCUS * (urgency / total) ** 0.75
            for each, urgency in zip(view.candidates, view.urgency, strict=True)
            if waited[each.place] >= same_gap
        }
        if new := [each for each in eligible if each.id not in self._shown]:
            return self._chance.choice(new)
        if not eligible:
            return None
        waiting = sorted(eligible, key=lambda each: -waited[each.place])
        allowed = len(view.candidates) * self._hz
        # Several can fall due together, so the longest waiting goes as soon as the queue could no longer make it.
        if any(waited[each.place] + (rank + 1) * slot > allowed for rank, each in enumerate(waiting)):
            return waiting[0]
        if not on_time:
            return None
        return self._chance.choices(waiting, [eligible[each] * waited[each.place] for each in waiting])[0]
