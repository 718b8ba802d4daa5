"""Where everything is on the patient's screen. Sizes are for 720 lines, and scale with the height."""

import math

from pygame import Rect

from appliance.display.guard import safe_area_px
from appliance.events import BEACON, DECOYS, NO, YES, need_place
from appliance.settings.schema import Settings


class Layout:
    def __init__(self, settings: Settings) -> None:
        width, height = settings.display.width_px, settings.display.height_px
        self.unit = min(height / 720, width / 1100)
        margin, gap, column = self.px(24), self.px(12), self.px(290)
        top, bottom = self.px(72), height - self.px(124)
        self.screen = Rect(0, 0, width, height)
        self.picture = Rect(margin, top, width - column - 3 * margin, bottom - top)
        self.banner = Rect(self.px(64), self.px(10), width - self.px(128), self.px(52))
        self.caption = Rect(self.px(64), height - self.px(78), width - self.px(128), self.px(66))
        self.progress = Rect(self.px(64), height - self.px(10), width - self.px(128), self.px(5))
        self.headline = Rect(margin, top, self.picture.width, self.picture.height * 0.36)
        side = min(self.px(48), int(math.sqrt(0.2 * safe_area_px(settings.display))))  # it lights with every slide
        self.patch = Rect(0, 0, side, side)
        corner = settings.display.patch_corner.replace("-", "")
        setattr(self.patch, corner, getattr(self.screen, corner))

        first, *others = settings.tiles
        left = self.picture.right + margin
        self.places = {need_place(first.label): Rect(left, top, column, self.px(140))}
        self.column = Rect(left, top, column, self.picture.height)
        rows = max(3, math.ceil(len(others) / 2))
        cell = (column + gap) // 2, (self.picture.height - self.px(140)) // rows
        for number, need in enumerate(others):
            x, y = left + number % 2 * cell[0], top + self.px(140) + gap + number // 2 * cell[1]
            self.places[need_place(need.label)] = Rect(x, y, cell[0] - gap, cell[1] - gap)
        self.places[YES] = self._around(0.25, self.picture.top + 0.66 * self.picture.height, 290, 240)
        self.places[NO] = self._around(0.75, self.picture.top + 0.66 * self.picture.height, 290, 240)
        self.places[BEACON] = self._around(0.5, self.picture.centery, 84, 84)
        for place, across in zip(DECOYS, (0.06, 0.94, 0.36, 0.64), strict=True):
            self.places[place] = self._around(across, bottom + self.px(26), 32, 32)

    def cards(self, count: int) -> list[Rect]:
        columns = min(count, 2 if count == 4 else max(3, math.isqrt(count)))
        rows, gap = math.ceil(count / columns), self.px(24)
        width, height = min(self.px(330), self.picture.width // columns), min(self.px(290), self.picture.height // rows)
        left, top = self.picture.centerx - columns * width // 2, self.picture.centery - rows * height // 2
        return [
            Rect(left + n % columns * width, top + n // columns * height, width, height).inflate(-gap, -gap)
            for n in range(count)
        ]

    def px(self, size: float) -> int:
        return max(1, round(size * self.unit))

    def _around(self, across: float, y: float, width: float, height: float) -> Rect:
        rect = Rect(0, 0, self.px(width), self.px(height))
        rect.center = round(self.picture.left + across * self.picture.width), round(y)
        return rect
