"""Where the speller's keys are. Each keeps its place from screen to screen, and Help stays where it always is."""

import math
from collections.abc import Sequence

from pygame import Rect

from appliance.display.layout import Layout
from appliance.events import HELP, PHRASE_SLOTS, TOPIC_SLOTS, WORD_SLOTS, need_place

_COMMANDS = ("delete", "speak", "signs", "call", "topics", "leave")  # two to a row
_GAP = 10


class Keyboard:
    def __init__(self, layout: Layout) -> None:
        px, area, help_ = layout.px, layout.picture, layout.places[need_place(HELP)]
        self._gap, bottom = px(_GAP), layout.screen.bottom - px(50)
        self.draft = Rect(area.left, area.top, area.width, px(78))
        self.note = Rect(layout.caption.left, bottom, layout.caption.width, px(44))
        self._upper = upper = Rect(area.left, self.draft.bottom + self._gap, area.width, px(62))
        lower = upper.move(0, upper.height + self._gap)
        self._keys = Rect(area.left, lower.bottom + self._gap, area.width, bottom - lower.bottom - self._gap)
        beside = Rect(help_.left, self._keys.top, help_.width, self._keys.height)
        rows = {"phrase": (upper, PHRASE_SLOTS), "word": (lower, WORD_SLOTS)}
        self._fixed = {f"command:{x}": rect for x, rect in zip(_COMMANDS, self._grid(beside, 2, 3), strict=True)}
        # One needs a draft and the other none. They lie apart from "Say it", where a look may linger.
        self._fixed |= dict.fromkeys(
            ("command:send", "command:again"), Rect(help_.left, lower.top, help_.width, lower.h)
        )
        self.clock = Rect(help_.left, bottom, help_.width - px(26), px(36)).move(0, px(6))
        self.note.width = self.clock.left - self.note.left
        for kind, (row, count) in rows.items():
            self._fixed |= {f"{kind}:{number}": rect for number, rect in enumerate(self._grid(row, count, 1))}

    def _grid(self, area: Rect, columns: int, rows: int) -> list[Rect]:
        width, height = (area.width + self._gap) / columns, (area.height + self._gap) / rows
        corners = ((area.left + n % columns * width, area.top + n // columns * height) for n in range(columns * rows))
        return [Rect(x, y, width - self._gap, height - self._gap) for x, y in corners]

    def rects(self, places: Sequence[str]) -> list[Rect]:
        count = sum(place.startswith("key:") for place in places)
        rows = 3 if count <= 12 else 4 if count <= 40 else 5
        free = iter(self._grid(self._keys, max(2, math.ceil(count / rows)), rows))
        topics = sum(place.startswith("topic:") for place in places)  # a family's further pages make all narrower
        row = self._grid(self._upper, max(TOPIC_SLOTS, topics), 1)
        fixed = self._fixed | {f"topic:{number}": rect for number, rect in enumerate(row)}
        return [next(free) if place.startswith("key:") else fixed[place] for place in places]
