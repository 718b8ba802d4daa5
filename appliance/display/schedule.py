"""Which candidate flashes when: the seven rules of Sun, Li and Zhang 2024, counted in frames."""

import math
import random

from appliance.display.guard import least_period_frames
from appliance.events import Candidate, View

FLASH_S = 0.1
SAME_GAP_S = 0.8
ANY_GAP_S = 0.3
DELAY_S = (0.05, 0.1)
_REST_GAP_S = 0.55


class FlashSchedule:
    """1. A new candidate flashes first. 2. None waits over N seconds, with N candidates. 3. None flashes twice within
    0.8 s. 4. Flashes start at least 0.3 s apart. 5. Otherwise a random eligible one flashes after a further 50 to
    100 ms. 6. A flash lasts 80 to 120 ms. 7. One flashes at a time.

    Where rules collide, the minimum gaps win, and the flash guard's gap wins over all. Rule 5's draw is weighted by
    the view's urgency and by the time each has waited.
    """

    def __init__(self, refresh_hz: float, chance: random.Random) -> None:
        self.frame = 0
        self.lit: Candidate | None = None
        self._hz, self._chance = refresh_hz, chance
        self._length = round(FLASH_S * refresh_hz)
        self._same_gap = self._frames(SAME_GAP_S)
        self._delays = self._frames(DELAY_S[0]), math.floor(DELAY_S[1] * refresh_hz + 1e-6)
        self._onset = -(10**9)
        self._delay = 0
        self._place_onsets: dict[str, int] = {}
        self._trial = 0
        self._onsets: dict[int, int] = {}  # by candidate, in this trial

    def _frames(self, seconds: float) -> int:
        return math.ceil(seconds * self._hz - 1e-6)

    def step(self, view: View) -> Candidate | None:
        """Advance one frame. Returns the candidate whose flash starts on it."""
        self.frame += 1
        since = self.frame - self._onset
        if since >= self._length:
            self.lit = None
        gap = self._frames(_REST_GAP_S if view.layout == "rest" else ANY_GAP_S)
        least = max(gap, least_period_frames(self._hz))
        if since < least or not view.candidates:
            return None
        if view.trial != self._trial:
            self._trial, self._onsets = view.trial, {}
        candidate = self._pick(view, max(least, gap + self._delays[1]), on_time=since >= gap + self._delay)
        if candidate is None:
            return None
        self.lit, self._onset = candidate, self.frame
        self._onsets[candidate.id] = self.frame
        self._place_onsets = {place: at for place, at in self._place_onsets.items() if self.frame - at < self._same_gap}
        self._place_onsets |= dict.fromkeys(candidate.places, self.frame)
        self._delay = self._chance.randint(*self._delays)
        return candidate

    def _pick(self, view: View, slot: int, on_time: bool) -> Candidate | None:
        resting = {place for place, at in self._place_onsets.items() if self.frame - at < self._same_gap}
        eligible = {
            each: urgency
            for each, urgency in zip(view.candidates, view.urgency, strict=True)
            if resting.isdisjoint(each.places)
        }
        if new := [each for each in eligible if each.id not in self._onsets]:
            return self._chance.choice(new)
        if not eligible:
            return None
        waiting = sorted(eligible, key=lambda each: self._onsets[each.id])
        allowed = len(view.candidates) * self._hz
        # Several can fall due together, so the longest waiting goes as soon as the queue could no longer make it.
        if any(self.frame + (rank + 1) * slot - self._onsets[each.id] > allowed for rank, each in enumerate(waiting)):
            return waiting[0]
        if not on_time:
            return None
        weights = [eligible[each] * (self.frame - self._onsets[each.id]) for each in waiting]
        return self._chance.choices(waiting, weights)[0]
