"""Which candidates flash when, counted in frames."""

import random
from collections.abc import Callable

from appliance.display.few_at_a_time import FewAtATime
from appliance.display.guard import SMALL_SHARE
from appliance.display.places import Places
from appliance.display.suns_rules import SunsRules
from appliance.events import Candidate, Flash, View

FLASH_S = 0.1
_NEVER = -(10**9)
_MOST_REMEMBERED = 500


class FlashSchedule:
    """The view's pace says by which method. Both go by the same record of flashes, so a change of pace is safe."""

    def __init__(self, refresh_hz: float, chance: random.Random) -> None:
        self.frame = 0
        self.lit: tuple[str, ...] = ()
        self._length = round(FLASH_S * refresh_hz)
        self._suns_rules, self._few = SunsRules(refresh_hz, chance), FewAtATime(refresh_hz, chance)
        self._onset = self._large_onset = self._due = _NEVER
        self._onsets: dict[str, int] = {}

    def step(self, view: View, places: Callable[[], Places], with_slide: bool = False) -> Flash | None:
        """Advance one frame, and return the flash that starts on it. Among slides, one starts only with a slide."""
        self.frame += 1
        since = self.frame - self._onset
        if since >= self._length:
            self.lit = ()
        is_due = with_slide if view.slides else view.pace.by_suns_rules or self.frame >= self._due
        if not (view.candidates and is_due) or view.words or since <= self._length:
            return None
        waited = {each.place: self.frame - self._onsets.get(each.place, _NEVER) for each in view.candidates}
        if view.pace.by_suns_rules:
            one = self._suns_rules.pick(view, since, waited)
            return self._begin(view, [one], places()) if one else None
        self._due, where = self.frame + self._few.period(view), places()
        lit = self._few.pick(view, where, waited, self.frame - self._large_onset)
        return self._begin(view, lit, where) if lit else None

    def _begin(self, view: View, lit: list[Candidate], places: Places) -> Flash:
        self.lit, self._onset = tuple(each.place for each in lit), self.frame
        if len(self._onsets) > _MOST_REMEMBERED:
            self._onsets = dict(sorted(self._onsets.items(), key=lambda x: x[1])[-_MOST_REMEMBERED // 2 :])
        self._onsets |= dict.fromkeys(self.lit, self.frame)
        shown = [each for each in lit if each.place in places.boxes]
        if sum(places.share(each.place) for each in shown) > SMALL_SHARE:
            self._large_onset = self.frame
        # A cued place cannot be chosen. Its whole response must not count for its neighbours.
        near = {place for each in shown if each.prior for place in places.neighbours(each.place)}.difference(self.lit)
        boxes = (places.boxes.get(each.place) for each in lit)
        return Flash(
            tuple(each.id for each in lit),
            tuple(x.id for x in view.candidates if x.prior and x.place in near),
            tuple((box.left, box.top, box.right, box.bottom) if box else None for box in boxes),
        )
