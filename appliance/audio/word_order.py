"""Which word is spoken next."""

import math
import random
from collections import deque

from appliance.events import Candidate, View

_BETWEEN = 2  # other words, before one comes again
_FILLER, _FOCUS = 0.45, 1.6


class WordOrder:
    """A shuffle that favours the likeliest, and those that have waited. The wanted word stays rare and uncertain: none
    is more than three words in ten.
    """

    def __init__(self, chance: random.Random) -> None:
        self._chance, self._recent = chance, deque[str](maxlen=12)

    def next(self, view: View) -> Candidate:
        total, recent = sum(view.urgency) or 1.0, list(reversed(self._recent))
        weights = []
        for each, urgency in zip(view.candidates, view.urgency, strict=True):
            waited = recent.index(each.place) if each.place in recent else len(recent) + _BETWEEN
            weights.append((waited >= _BETWEEN) * waited * (_FILLER + _FOCUS * math.sqrt(urgency / total)))
        (chosen,) = self._chance.choices(view.candidates, weights)
        self._recent.append(chosen.place)
        return chosen
