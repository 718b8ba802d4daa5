"""Where an onlooker's eyes rest while they want nothing."""

import math
import random
from collections.abc import Callable

from pygame import Rect

from appliance.events import DECOYS

_LOOK_S = (1.0, 15.0)


class Gaze:
    """Each look lasts 1 to 15 s, log-uniformly. Half are at a random place that is on offer, and half at none.

    A look outlasts its screen: whatever appears at that point is then looked at.
    """

    def __init__(self, seed: int) -> None:
        self._chance = random.Random(f"gaze {seed}")
        self._until_s = -math.inf
        self._place: str | None = None
        self._point = (0, 0)

    def place(self, now_s: float, boxes: Callable[[], dict[str, Rect]]) -> str | None:
        """`boxes` gives the places on offer."""
        if now_s >= self._until_s:
            self._until_s = now_s + math.exp(self._chance.uniform(*map(math.log, _LOOK_S)))
            offered = sorted(boxes().keys() - set(DECOYS)) if self._chance.random() < 0.5 else []
            self._place = self._chance.choice(offered) if offered else None
            self._point = boxes()[self._place].center if self._place else (0, 0)
        if self._place is None or self._place in (now := boxes()):
            return self._place
        return next((place for place, box in now.items() if box.collidepoint(self._point)), None)
