"""The prompts that every activity is made of. Help is on offer in each."""

from appliance.activities.contract import Context, Notice, Option, Picked, Say, Script
from appliance.activities.select.options import help_option, room_options
from appliance.calls.rule import call_for
from appliance.events import DECOYS, NO, QUESTION, YES, Choice, Method, Picture, Tile, View, need_place
from appliance.settings.texts import fill

SHOWN_S = 2.0
_TURN_S = 1.0  # before a new screen flashes, so that nothing is chosen for lying where the patient was looking
_PATIENCE_S = 25.0
_READ_A_SECOND = 20  # characters


def choice_of(context: Context, picked: Picked) -> Choice:
    option, activity = picked.option, "select" if context.method is Method.FLASH else context.method.value
    seconds = picked.seconds(context.now_s)
    return Choice(activity, option.label, option.name, picked.confidence, {}, not option.is_thing, seconds)


def would_call(context: Context, option: Option) -> bool:
    """For a tile or a thing."""
    is_said = option.is_thing or option.place == need_place(option.label)
    return is_said and call_for(choice_of(context, Picked(option, 1.0)), context.settings) is not None


def announce(context: Context, picked: Picked) -> Script[None]:
    option = picked.option
    context.emit(choice_of(context, picked))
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


def answer_choice(question: str, answer: Picked, seconds: float | None = None) -> Choice:
    option = answer.option
    return Choice(QUESTION, option.label, option.name, answer.confidence, {"question": question}, seconds=seconds)


def yes_or_no(
    context: Context, question: str, purpose: str, picture: Picture | None = None, patience_s: float = _PATIENCE_S
) -> Script[Picked | None]:
    options = answer_options(context)
    answers = options[:2] if purpose == QUESTION else []  # only a caregiver's question has its answer published
    calling = [x for x in answers if call_for(answer_choice(question, Picked(x, 1.0)), context.settings)]
    offered = frozenset([*(x.place for x in options), *DECOYS[:2]])
    view = View("question", question, offered=offered, picture=picture, calling=frozenset(x.place for x in calling))
    if calling and context.method is Method.LISTEN:
        context.emit(Say(fill(context.settings.texts.these_call, ", ".join(x.name for x in calling))))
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
