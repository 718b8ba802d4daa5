"""The prompts that every activity is made of. Help is on offer in each."""

from appliance.activities.contract import Context, Notice, Option, Picked, Say, Script
from appliance.activities.select.options import help_option, room_options
from appliance.events import DECOYS, NO, YES, Choice, Method, Picture, Tile, View

SHOWN_S = 2.0
_TURN_S = 1.0  # before a new screen flashes, so that nothing is chosen for lying where the patient was looking
_PATIENCE_S = 25.0
_READ_A_SECOND = 20  # characters


def announce(context: Context, picked: Picked) -> Script[None]:
    option, activity = picked.option, "select" if context.method is Method.FLASH else context.method.value
    seconds = picked.seconds(context.now_s)
    context.emit(Choice(activity, option.label, option.name, picked.confidence, {}, not option.is_thing, seconds))
    yield Notice(context, View("room", option.name, offered=frozenset([option.place]), chosen=option.place), SHOWN_S)


def unless_help(context: Context, picked: Picked | None) -> Script[Picked | None]:
    """If help was picked, call for it, and return None."""
    if picked and picked.option.is_help:
        yield from announce(context, picked)
        return None
    return picked


def answer_options(context: Context) -> list[Option]:
    texts = context.settings.texts
    return [Option(YES, "yes", texts.yes), Option(NO, "no", texts.no), help_option(context)]


def yes_or_no(
    context: Context, question: str, purpose: str, picture: Picture | None = None, patience_s: float = _PATIENCE_S
) -> Script[Picked | None]:
    options = answer_options(context)
    view = View("question", question, offered=frozenset([*(x.place for x in options), *DECOYS[:2]]), picture=picture)
    context.emit(Say(question))
    yield Notice(context, view, max(_TURN_S, len(question) / _READ_A_SECOND))
    return (yield from unless_help(context, (yield from context.choose(purpose, view, options, patience_s))))


def pick_card(context: Context, caption: str, tiles: list[Tile]) -> Script[Picked | None]:
    options = [*(Option(tile.place, tile.label, tile.name) for tile in tiles), help_option(context)]
    view = View("cards", caption, tiles=tuple(tiles), offered=frozenset(option.place for option in options))
    yield Notice(context, view, _TURN_S)
    return (yield from unless_help(context, (yield from context.choose("menu", view, options, _PATIENCE_S))))


def room_notice(context: Context, caption: str) -> Notice:
    return Notice(context, View("room", caption, offered=frozenset(x.place for x in room_options(context))), SHOWN_S)
