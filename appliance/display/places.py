"""How the places on the screen lie to each other."""

import math
from dataclasses import dataclass

from pygame import Rect

from appliance.display.guard import field_px
from appliance.settings.schema import DisplaySettings

_NEIGHBOUR_FIELDS = 0.27  # 2.7 degrees between two places' edges


def gap_px(a: Rect, b: Rect) -> float:
    """Between their nearest edges; 0 if they touch."""
    return math.hypot(max(0, a.left - b.right, b.left - a.right), max(0, a.top - b.bottom, b.top - a.bottom))


@dataclass(frozen=True)
class Places:
    boxes: dict[str, Rect]
    areas_px: dict[str, float]  # of those that do not fill their boxes
    display: DisplaySettings

    def share(self, place: str) -> float:
        """Of the screen."""
        box = self.boxes[place]
        return self.areas_px.get(place, box.w * box.h) / (self.display.width_px * self.display.height_px)

    def neighbours(self, place: str) -> set[str]:
        """Those whose flash the patient notices while looking at this one."""
        box, reach_px = self.boxes[place], _NEIGHBOUR_FIELDS * field_px(self.display)
        close = box.inflate(2 * reach_px + 2, 2 * reach_px + 2).collidedictall(self.boxes, values=True)
        return {other for other, its in close if other != place and gap_px(box, its) < reach_px}

    def sharing(self, place: str) -> set[str]:
        """Those that may light the same pixels, itself too. A much smaller thing is cut out of the one behind it."""
        box = self.boxes[place]

        def covers(other: Rect) -> bool:
            common = box.clip(other)
            return 4 * common.w * common.h >= max(box.w * box.h, other.w * other.h)

        return {place} | {other for other, its in box.collidedictall(self.boxes, values=True) if covers(its)}
