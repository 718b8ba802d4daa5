"""The further activities. Each is one entry here, which serves the patient's menu and a caregiver's `start`."""

from collections.abc import Callable
from dataclasses import dataclass

from appliance.activities.contract import Context, Notice, Script
from appliance.activities.draw.script import draw
from appliance.activities.find.script import find
from appliance.activities.flicker.sweep import sweep
from appliance.activities.point.script import point
from appliance.activities.select.prompts import pick_card
from appliance.activities.spell.script import Speller
from appliance.events import SPELL, Method, Tile, View
from appliance.session.context import SessionContext, Task
from appliance.session.states import State


@dataclass(frozen=True)
class Requirement:
    words: str
    is_met: Callable[[Context], bool]


_EYES = Requirement("choosing by eye", lambda context: context.method is not Method.LISTEN)
_PROFILE = Requirement("a calibration", lambda context: context.decoder.calibrated)
_CAMERA = Requirement("the camera", lambda context: context.picture is not None)
_ALBUM = Requirement("activities.album in the settings", lambda context: context.settings.activities.album is not None)
_APPROVAL = Requirement("a clinician's approval in the settings", lambda context: context.settings.flicker.approved)


@dataclass(frozen=True)
class Entry:
    script: Task
    emoji: str  # of its card, whose words are the text of the entry's name. With none, only a caregiver starts it.
    doing: str  # the published state while it runs
    needs: tuple[Requirement, ...] = ()

    def is_possible(self, context: Context) -> bool:
        return not self.lacks(context)

    def lacks(self, context: Context) -> str:
        return next((each.words for each in (_EYES, *self.needs) if not each.is_met(context)), "")

    def __call__(self, context: SessionContext) -> Script[None]:
        context.enter(State.ACTIVITY, self.doing)
        yield from self.script(context)


def _switch_to(method: Method) -> Task:
    def switch(context: SessionContext) -> Script[None]:
        context.method = method
        yield Notice(context, View("message", getattr(context.settings.texts, method)), 1.5)

    return switch


MENU = {
    SPELL: Entry(lambda context: Speller(context, context.notebook).run(), "💬", "spelling", (_PROFILE,)),
    "point": Entry(point, "👉", "pointing", (_PROFILE, _CAMERA)),
    "find": Entry(find, "🖼️", "finding", (_PROFILE, _ALBUM)),
    "draw": Entry(draw, "🎨", "drawing", (_PROFILE,)),
    "flash": Entry(_switch_to(Method.FLASH), "💡", State.CHOOSING),
    "flicker": Entry(_switch_to(Method.FLICKER), "✨", State.CHOOSING, (_APPROVAL,)),
    "sweep": Entry(lambda context: sweep(context, context.flicker), "", State.CALIBRATING, (_APPROVAL,)),
}


def menu(context: SessionContext) -> Script[None]:
    texts = context.settings.texts
    cards = {name: x.emoji for name, x in MENU.items() if x.emoji and name != context.method and x.is_possible(context)}
    tiles = [
        Tile(f"card:{name}", name, getattr(texts, name), emoji) for name, emoji in (cards | {"back": "🏠"}).items()
    ]
    picked = yield from pick_card(context, texts.menu, tiles)
    if picked and picked.option.label in MENU:
        yield from MENU[picked.option.label](context)
