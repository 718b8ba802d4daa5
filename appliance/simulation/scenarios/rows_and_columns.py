"""Farwell and Donchin's speller, to compare with: six rows and six columns flash in turn, with no language model.

It has the station's decoder and stopping rule. Its flashes would not pass the flash guard, so it is only simulated.
"""

import random
from collections.abc import Callable
from string import ascii_lowercase

from appliance.activities.contract import Context, Notice, Option, Script
from appliance.activities.select.trial import Select
from appliance.activities.spell.keys import Does
from appliance.decoding.rules import spelling_rule
from appliance.display.places import Places
from appliance.display.schedule import FlashSchedule
from appliance.events import CURSOR, MESSAGE, QUICK, SPELL, Choice, Flash, Tile, View

_SIDE = 6
CHARACTERS = ascii_lowercase + " '.,?!-:"
_TILES = tuple(Tile(f"card:{x}", x, x, "") for x in (*CHARACTERS, Does.DELETE, Does.SPEAK))
_PAUSE_S, _PATIENCE_S = 0.4, 150.0
_SPEAK_STAKE = 0.1


class RowsAndColumns(FlashSchedule):
    def __init__(self, refresh_hz: float, chance: random.Random) -> None:
        super().__init__(refresh_hz, chance)
        self._chance, self._frames, self._next = chance, QUICK.period_s * refresh_hz, 0.0
        self._round: list[slice] = []

    def step(self, view: View, places: Callable[[], Places], with_slide: bool = False) -> Flash | None:
        if view.tiles != _TILES:
            return super().step(view, places, with_slide)
        self.frame += 1
        if self.frame - self._onset >= self._length:
            self.lit = ()
        if not view.candidates or self.frame < self._next:
            return None
        if not self._round:
            self._round = [x for n in range(_SIDE) for x in (slice(n * _SIDE, (n + 1) * _SIDE), slice(n, None, _SIDE))]
            self._chance.shuffle(self._round)
        self._next = max(self._next, self.frame - 1) + self._frames
        return self._begin(view, list(view.candidates[self._round.pop()]), places())


def spell_plainly(context: Context) -> Script[None]:
    options = [Option(x.place, x.label, x.name, _SPEAK_STAKE if x.label == Does.SPEAK else 1.0) for x in _TILES]
    rule, text = spelling_rule(context.settings.selection.certainty, context.decoder.separation), ""
    while True:
        view = View("cards", text + CURSOR, offered=frozenset(tile.place for tile in _TILES), tiles=_TILES)
        yield Notice(context, view, _PAUSE_S)
        yield (trial := Select(context, SPELL, view, options, rule, _PATIENCE_S))
        if (label := trial.picked.option.label if trial.picked else "") == Does.SPEAK:
            context.emit(Choice(SPELL, MESSAGE, text.strip(), 1.0, {"text": text.strip(), "call": False}))
            text = ""
        else:
            text = text[:-1] if label == Does.DELETE else text + label
