"""Where everything is on the patient's screen. Sizes are for 720 lines, and scale with the height."""

import math

from pygame import Rect

from appliance.display.guard import safe_area_px
from appliance.events import BEACON, DECOYS, NO, YES, Box, need_place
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
        self.clock = Rect(left, bottom + self.px(8), column, self.px(36))
        self.letter = Rect(margin, top, self.picture.width, self.picture.height * 0.72)
        self._below_help = Rect(left, top + self.px(140), column, self.picture.height - self.px(140)).inflate(gap, 0)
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
        columns = min(count, 2 if count == 4 else 4 if count > 9 else 3)
        rows, gap = math.ceil(count / columns), self.px(24)
        width, height = min(self.px(330), self.picture.width // columns), min(self.px(290), self.picture.height // rows)
        left, top = self.picture.centerx - columns * width // 2, self.picture.centery - rows * height // 2
        return [
            Rect(left + n % columns * width, top + n // columns * height, width, height).inflate(-gap, -gap)
            for n in range(count)
        ]

    def _cells(self, area: Rect, columns: int, rows: int, gap: float = 24) -> list[Rect]:
        width, height = min(self.px(330), area.width // columns), min(self.px(264), area.height // rows)
        left, top = area.centerx - columns * width // 2, area.centery - rows * height // 2
        corners = ((left + n % columns * width, top + n // columns * height) for n in range(columns * rows))
        return [Rect(x, y, width, height).inflate(-self.px(gap), -self.px(gap)) for x, y in corners]

    def _below(self, words: Rect) -> Rect:
        return self.picture.clip(self.picture.move(0, words.height))

    def panel(self, count: int, clear_of: Box | None) -> list[Rect]:
        """Under the headline, in reading order, and as large as they can be with none on `clear_of`.

        Where that fills the picture, they take the place of the needs.
        """
        x0, y0, x1, y1 = clear_of or (0, 0, 0, 0)
        taken = Rect(x0, y0, x1 - x0, y1 - y0)
        rows = 1 if count <= 3 else 2
        for grid in ((math.ceil(count / rows), rows), (3, 1), (3, 2), (4, 2), (5, 2), (4, 3), (6, 3)):
            free = [each for each in self._cells(self._below(self.headline), *grid) if not each.colliderect(taken)]
            if len(free) >= count:
                return free[:count]
        return self._cells(self._below_help, 2, max(2, math.ceil(count / 2)), gap=12)[:count]

    def under_letter(self, count: int) -> list[Rect]:
        return self._cells(self._below(self.letter), count, 1)

    def px(self, size: float) -> int:
        return max(1, round(size * self.unit))

    def _around(self, across: float, y: float, width: float, height: float) -> Rect:
        rect = Rect(0, 0, self.px(width), self.px(height))
        rect.center = round(self.picture.left + across * self.picture.width), round(y)
        return rect
