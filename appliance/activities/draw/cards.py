"""What the patient is shown while drawing."""

from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from appliance.activities.draw.canvas import Polygon, painted

SIDE_PX = 400
_SIGNS = {"none": ((90, 90, 90), "="), "undo": ((30, 110, 220), "<"), "finished": ((70, 160, 40), "OK")}


@dataclass(frozen=True, eq=False)
class Card:
    """The drawing as it would be. A "place" rings a part of it instead. `rivals` are all the cards of this step."""

    kind: Literal["shape", "place", "none", "undo", "finished"]
    polygons: tuple[Polygon, ...]
    rivals: list["Card"]
    ring: tuple[float, float, float] | None = None  # centre and radius
    source: str = ""  # the library drawing that its last polygon comes from

    def picture(self) -> np.ndarray:
        canvas = painted(self.polygons, SIDE_PX)
        if self.ring:
            x, y, radius = (round(each * SIDE_PX) for each in self.ring)
            cv2.circle(canvas, (x, y), radius, (255, 255, 255), 14, cv2.LINE_AA)
            cv2.circle(canvas, (x, y), radius, (150, 60, 20), 8, cv2.LINE_AA)
        if self.kind in _SIGNS:
            colour, sign = _SIGNS[self.kind]
            cv2.circle(canvas, (SIDE_PX // 2,) * 2, 70, colour, -1, cv2.LINE_AA)
            width, height = cv2.getTextSize(sign, cv2.FONT_HERSHEY_SIMPLEX, 2.6, 9)[0]
            cv2.putText(
                canvas,
                sign,
                ((SIDE_PX - width) // 2 + 3, (SIDE_PX + height) // 2 - 4),
                cv2.FONT_HERSHEY_SIMPLEX,
                2.6,
                (255,) * 3,
                9,
                cv2.LINE_AA,
            )
        return canvas
