"""The prompts that every activity is made of. Help is on offer in each."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from appliance.activities.contract import Context, Notice, Option, Picked, Say, Script
from appliance.activities.select.options import help_option, room_options
from appliance.calls.rule import call_for
from appliance.events import DECOYS, HELP, NO, QUESTION, YES, Box, Choice, Method, Picture, Tile, View, need_place
from appliance.settings.texts import fill

SHOWN_S = 2.0
_TURN_S = 1.0  # before a new screen flashes, so that nothing is chosen for lying where the patient was looking
_FIND_S = 0.5  # the same, where nothing lies there
_PATIENCE_S = 25.0
_LEAST_PLACES = 5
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
    context: Context,
    question: str,
    purpose: str,
    picture: Picture | None = None,
    patience_s: float = _PATIENCE_S,
    clear_of: Box | None = None,
) -> Script[Picked | None]:
    options = answer_options(context)
    answers = options[:2] if purpose == QUESTION else []  # only a caregiver's question has its answer published
    calling = [x for x in answers if call_for(answer_choice(question, Picked(x, 1.0)), context.settings)]
    offered = frozenset([*(x.place for x in options), *DECOYS[:2]])
    view = View("question", question, offered=offered, picture=picture, calling=frozenset(x.place for x in calling))
    view = replace(view, clear_of=clear_of)
    _name_those_that_call(context, calling)
    context.emit(Say(question))
    yield Notice(context, view, _reading_s(question))
    return (yield from unless_help(context, (yield from context.choose(purpose, view, options, patience_s))))


def _reading_s(question: str) -> float:
    return max(_TURN_S, len(question) / _READ_A_SECOND)


def _name_those_that_call(context: Context, calling: Sequence[Option | Tile]) -> None:
    """By ear, in place of their bells."""
    if calling and context.method is Method.LISTEN:
        context.emit(Say(fill(context.settings.texts.these_call, ", ".join(x.name for x in calling))))


def offering(view: View, places: Collection[str] | None = None) -> View:
    """With its tiles on offer, or only those at `places`; and Help, and the decoys that so few need."""
    offered = [*(x.place for x in view.tiles if places is None or x.place in places), need_place(HELP)]
    return replace(view, offered=frozenset([*offered, *DECOYS[: max(0, _LEAST_PLACES - len(offered))]]))


def choose_card(
    context: Context,
    purpose: str,
    view: View,
    patience_s: float = _PATIENCE_S,
    last: Picked | None = None,
    again: float = 1.0,
) -> Script[Picked | None]:
    """Among the tiles that the view is `offering`. None after Help, or if none is chosen.

    `last` was picked from these same cards just before, and is `again` times as likely as the others.
    """
    before, tiles = last.option.place if last else None, [x for x in view.tiles if x.place in view.offered]
    options = [
        *(Option(x.place, x.label, x.name, again if x.place == before else 1.0) for x in tiles),
        help_option(context),
    ]
    if last is None:
        _name_those_that_call(context, [each for each in tiles if each.place in view.calling])
        if context.method is Method.LISTEN or view.layout == "question":
            context.emit(Say(view.caption))
        turn_s = _FIND_S if view.clear_of else _TURN_S
        yield Notice(context, view, _reading_s(view.caption) if view.layout == "question" else turn_s)
    return (yield from unless_help(context, (yield from context.choose(purpose, view, options, patience_s))))


def pick_card(context: Context, caption: str, tiles: Sequence[Tile]) -> Script[Picked | None]:
    return (yield from choose_card(context, "menu", offering(View("cards", caption, tiles=tuple(tiles)))))


def room_notice(context: Context, caption: str) -> Notice:
    return Notice(context, View("room", caption, offered=frozenset(x.place for x in room_options(context))), SHOWN_S)
