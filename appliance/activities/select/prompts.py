"""The prompts that every activity is made of. Help is on offer in each."""

from dataclasses import dataclass, field

from appliance.activities.contract import Context, Group, Notice, Option, Say, Script, Step
from appliance.activities.select.options import decoys, help_option
from appliance.decoding.examples import Examples
from appliance.events import NO, YES, Choice, Method, Picture, Tile, View, need_place

SHOWN_S = 3.0


@dataclass
class Picked:
    option: Option
    confidence: float
    examples: list[Examples] = field(default_factory=list)


def announce(context: Context, picked: Picked) -> Script[None]:
    option, activity = picked.option, "flicker" if context.method is Method.FLICKER else "select"
    context.emit(Choice(activity, option.label, option.name, picked.confidence, is_need=not option.is_thing))
    yield Notice(context, View("room", option.name, offered=frozenset([option.place]), chosen=option.place), SHOWN_S)


def unless_help(context: Context, done: Step) -> Script[Picked | None]:
    """What won a step among single options. If that is help, call for it, and return None."""
    if done.winner is None:
        return None
    option = done.winner[0]
    picked = Picked(option, done.confidence, done.examples(option.place))
    if option.is_help:
        yield from announce(context, picked)
        return None
    return picked


def yes_or_no(context: Context, question: str, purpose: str, picture: Picture | None = None) -> Script[Picked | None]:
    texts = context.settings.texts
    groups: list[Group] = [
        (Option(YES, "yes", texts.yes),),
        (Option(NO, "no", texts.no),),
        (help_option(context, 1.0),),
    ]
    view = View("question", question, offered=frozenset(x[0].place for x in groups + decoys(2)), picture=picture)
    context.emit(Say(question))
    yield Notice(context, view, 2.0 + len(question) / 20)  # time to read it
    return (yield from unless_help(context, (yield from context.step(purpose, view, groups))))


def pick_card(context: Context, caption: str, tiles: list[Tile]) -> Script[Picked | None]:
    groups = [*((Option(tile.place, tile.label, tile.name),) for tile in tiles), (help_option(context, 1.0),)]
    view = View("cards", caption, tiles=tuple(tiles), offered=frozenset(group[0].place for group in groups))
    yield Notice(context, view, 3.0)
    return (yield from unless_help(context, (yield from context.step("menu", view, groups))))


def room_notice(context: Context, caption: str) -> Notice:
    places = [*(thing.place for thing in context.things), *(need_place(need.label) for need in context.settings.tiles)]
    return Notice(context, View("room", caption, offered=frozenset(places)), 2.0)
