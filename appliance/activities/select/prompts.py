"""The steps that every activity is made of. Help is on offer in each."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from appliance.activities.contract import Notice, Say, Script, Stage
from appliance.activities.flicker.trial import FlickerStep, flicker_step
from appliance.activities.select.options import Group, Option, decoys, help_option
from appliance.activities.select.trial import Select
from appliance.decoding.examples import Examples
from appliance.events import NO, YES, Choice, Picture, View

SHOWN_S = 3.0
Step = Select | FlickerStep


@dataclass
class Picked:
    option: Option
    confidence: float
    examples: list[Examples] = field(default_factory=list)


def step(stage: Stage, purpose: str, view: View, groups: Sequence[Group], welcome: bool = False) -> Script[Step]:
    """One choice among groups, by the patient's present method."""
    if stage.method == "flicker" and len(groups) <= stage.codes.capacity:
        return (yield from flicker_step(stage, view, groups))
    trial = Select(stage, purpose, view, groups, welcome=welcome)
    yield trial
    return trial


def announce(stage: Stage, picked: Picked) -> Script[None]:
    option, activity = picked.option, "flicker" if stage.method == "flicker" else "select"
    stage.emit(Choice(activity, option.label, option.name, picked.confidence, is_need=not option.is_thing))
    yield Notice(stage, View("room", option.name, offered=frozenset([option.place]), chosen=option.place), SHOWN_S)


def unless_help(stage: Stage, done: Step) -> Script[Picked | None]:
    """What won a step among single options. If that is help, call for it, and return None."""
    if done.winner is None:
        return None
    option = done.winner[0]
    picked = Picked(option, done.confidence, done.examples(option.place))
    if option.is_help:
        yield from announce(stage, picked)
        return None
    return picked


def yes_or_no(stage: Stage, question: str, purpose: str, picture: Picture | None = None) -> Script[Picked | None]:
    texts = stage.settings.texts
    stage.state = "confirming" if purpose == "confirm" else "asking"
    groups: list[Group] = [(Option(YES, "yes", texts.yes),), (Option(NO, "no", texts.no),), (help_option(stage, 1.0),)]
    view = View("question", question, offered=frozenset(x[0].place for x in groups + decoys(2)), picture=picture)
    stage.emit(Say(question))
    yield Notice(stage, view, 2.0 + len(question) / 20)  # time to read it
    return (yield from unless_help(stage, (yield from step(stage, purpose, view, groups))))
