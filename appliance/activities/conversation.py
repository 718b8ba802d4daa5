"""The patient's day: choose, confirm, rest and wake. Help is on offer in every step."""

from dataclasses import dataclass, field, replace

from appliance.activities.offers import Group, Option, decoys, grouped, help_option, need_options
from appliance.activities.select import Select
from appliance.activities.stage import Notice, Say, Script, Stage
from appliance.decoding.examples import Examples
from appliance.events import BEACON, NO, REST, YES, Choice, Rule, View, need_place
from appliance.settings import fill

# For attention that may begin at any moment. Waking by mistake costs little; a false call for help costs trust.
WAITING_RULE = Rule(odds=20.0, start=0.01, hazard=0.01)
WAITING_HELP_PRIOR = 0.005
_WAITING_ROUNDS = 120
_SHOWN_S = 3.0


@dataclass
class Picked:
    option: Option
    confidence: float
    examples: list[Examples] = field(default_factory=list)


def converse(stage: Stage) -> Script[None]:
    settings = stage.settings
    attended_s = stage.now_s
    while True:
        stage.state = "choosing"
        picked = yield from choose(stage)
        if picked is None and stage.now_s - attended_s < settings.selection.rest_after_s:
            yield Notice(stage, View("room", settings.texts.nothing, offered=_everything(stage)), 2.0)
            continue
        if picked is None or picked.option.place == need_place(REST):
            yield from rest(stage)
        else:
            yield from act(stage, picked)
        attended_s = stage.now_s


def _everything(stage: Stage) -> frozenset[str]:
    return frozenset([*(thing.place for thing in stage.things), *(need_place(x.label) for x in stage.settings.tiles)])


def choose(stage: Stage) -> Script[Picked | None]:
    """Pick a group, then within it, until one option is left."""
    settings = stage.settings
    needs, things = need_options(stage), list(stage.things)
    caption, confidence = settings.texts.choose, 1.0
    steps: list[Select] = []
    while True:
        groups = [(help_option(stage),), *grouped(needs, things, settings.selection.max_candidates - 1)]
        step = Select(stage, "select", View("room", caption), groups, welcome=not steps)
        yield step
        if step.winner is None:
            return None
        steps.append(step)
        confidence *= step.confidence
        if len(step.winner) == 1:
            option = step.winner[0]
            return Picked(option, confidence, [each for step in steps for each in step.examples(option.place)])
        places = frozenset(option.place for option in step.winner)
        needs = [option for option in step.winner if not option.is_thing]
        things = [thing for thing in stage.things if thing.place in places]
        caption = settings.texts.narrow
        yield Notice(stage, View("room", caption, offered=places | {help_option(stage).place}), 1.0)


def act(stage: Stage, picked: Picked, activity: str = "select") -> Script[None]:
    """What changes the room is confirmed first. With no profile so is all but help, to learn from the answers."""
    settings, option = stage.settings, picked.option
    action = settings.action_for(option.label)
    if not option.is_help and (action.publish or action.confirm or not stage.decoder.calibrated):
        question = fill(action.question or settings.texts.confirm, option.name)
        answer = yield from yes_or_no(stage, question, "confirm")
        if answer is None or answer.option.place != YES:
            yield Notice(stage, View("room", settings.texts.cancelled, offered=_everything(stage)), 2.0)
            return
        if examples := picked.examples + answer.examples:
            stage.teacher.confirmed(Examples.joined(examples))
    yield from announce(stage, picked, activity)


def announce(stage: Stage, picked: Picked, activity: str = "select") -> Script[None]:
    option = picked.option
    stage.emit(Choice(activity, option.label, option.name, picked.confidence, is_need=not option.is_thing))
    yield Notice(stage, View("room", option.name, offered=frozenset([option.place]), chosen=option.place), _SHOWN_S)


def unless_help(stage: Stage, step: Select) -> Script[Picked | None]:
    """Run a step whose candidates are single options. If help wins, call for it, and return None."""
    yield step
    if step.winner is None:
        return None
    option = step.winner[0]
    picked = Picked(option, step.confidence, step.examples(option.place))
    if option.is_help:
        yield from announce(stage, picked)
        return None
    return picked


def yes_or_no(stage: Stage, question: str, purpose: str) -> Script[Picked | None]:
    texts = stage.settings.texts
    stage.state = "confirming" if purpose == "confirm" else "asking"
    groups: list[Group] = [(Option(YES, "yes", texts.yes),), (Option(NO, "no", texts.no),), (help_option(stage, 1.0),)]
    view = View("question", question, offered=frozenset(group[0].place for group in groups + decoys(2)))
    stage.emit(Say(question))
    yield Notice(stage, view, 2.0 + len(question) / 20)  # time to read it
    return (yield from unless_help(stage, Select(stage, purpose, view, groups)))


def ask(stage: Stage, question: str) -> Script[None]:
    """A caregiver's question. No answer is published as such, so that silence is never taken for a no."""
    answer = yield from yes_or_no(stage, question, "question")
    view = View("question", question, offered=frozenset([YES, NO]))
    if answer is None:
        stage.emit(Choice("question", "unanswered", stage.settings.texts.nothing, 0.0, {"question": question}))
        yield Notice(stage, replace(view, caption=stage.settings.texts.nothing), 2.0)
    else:
        stage.emit(
            Choice("question", answer.option.label, answer.option.name, answer.confidence, {"question": question})
        )
        yield Notice(stage, replace(view, chosen=answer.option.place), _SHOWN_S)


def _waiting(stage: Stage, purpose: str, caption: str, groups: list[Group]) -> Select:
    groups = [*groups, (help_option(stage, WAITING_HELP_PRIOR),)]
    return Select(stage, purpose, View("rest", caption), groups, rule=WAITING_RULE, rounds=_WAITING_ROUNDS, least=4)


def rest(stage: Stage) -> Script[None]:
    """Only the beacon, help and two dim decoys flash, slowly, until the patient attends to the beacon or calls."""
    stage.state = "resting"
    while True:
        step = _waiting(stage, "rest", stage.settings.texts.resting, [(Option(BEACON, "beacon", ""),)])
        yield from unless_help(stage, step)
        if step.winner:
            yield Notice(stage, View("room", stage.settings.texts.choose, offered=_everything(stage)), 2.0)
            return


def pause(stage: Stage) -> Script[None]:
    """A caregiver's pause. Help stays on offer. Whoever runs this ends it."""
    stage.state = "paused"
    while True:
        yield from unless_help(stage, _waiting(stage, "pause", stage.settings.texts.paused, []))
