"""The patient's day: choose, confirm, rest and wake."""

from dataclasses import replace

from appliance.activities.contract import Notice, Script, Stage
from appliance.activities.select.options import Group, Option, grouped, help_option, need_options
from appliance.activities.select.prompts import SHOWN_S, Picked, Step, announce, step, unless_help, yes_or_no
from appliance.activities.select.trial import Select
from appliance.decoding.examples import Examples
from appliance.events import BEACON, MENU, NO, REST, YES, Choice, Rule, View, need_place
from appliance.session.menu import menu
from appliance.settings import fill

# For attention that may begin at any moment. Waking by mistake costs little; a false call for help costs trust.
WAITING_RULE = Rule(odds=20.0, start=0.01, hazard=0.01)
WAITING_HELP_PRIOR = 0.005
_WAITING_ROUNDS = 120


def converse(stage: Stage) -> Script[None]:
    attended_s = stage.now_s
    while True:
        stage.state = "choosing"
        picked = yield from choose(stage)
        if picked is None and stage.now_s - attended_s < stage.settings.selection.rest_after_s:
            yield _room_notice(stage, stage.settings.texts.nothing)
            continue
        if picked is None or picked.option.place == need_place(REST):
            yield from rest(stage)
        elif picked.option.place == need_place(MENU):
            yield from menu(stage)
        else:
            yield from act(stage, picked)
        attended_s = stage.now_s


def _room_notice(stage: Stage, caption: str) -> Notice:
    places = [*(thing.place for thing in stage.things), *(need_place(need.label) for need in stage.settings.tiles)]
    return Notice(stage, View("room", caption, offered=frozenset(places)), 2.0)


def choose(stage: Stage) -> Script[Picked | None]:
    """Pick a group, then within it, until one option is left."""
    texts, most = stage.settings.texts, stage.settings.selection.max_candidates
    needs, things, caption, confidence = need_options(stage), list(stage.things), texts.choose, 1.0
    if stage.method == "flicker":
        most, caption = min(stage.codes.capacity, 12), texts.choose_dot
    steps: list[Step] = []
    while True:
        groups = [(help_option(stage),), *grouped(needs, things, most - 1)]
        done = yield from step(stage, "select", View("room", caption), groups, welcome=not steps)
        if done.winner is None:
            return None
        steps.append(done)
        confidence *= done.confidence
        if len(done.winner) == 1:
            option = done.winner[0]
            return Picked(option, confidence, [x for each in steps for x in each.examples(option.place)])
        places = frozenset(option.place for option in done.winner)
        needs = [option for option in done.winner if not option.is_thing]
        things = [thing for thing in stage.things if thing.place in places]
        caption = texts.narrow if stage.method == "flash" else caption
        yield Notice(stage, View("room", caption, offered=places | {help_option(stage).place}), 1.0)


def act(stage: Stage, picked: Picked) -> Script[None]:
    """What changes the room is confirmed first. With no profile so is all but help, to learn from the answers."""
    settings, option = stage.settings, picked.option
    action = settings.action_for(option.label)
    learning = stage.method == "flash" and not stage.decoder.calibrated
    if not option.is_help and (action.publish or action.confirm or learning):
        answer = yield from yes_or_no(stage, fill(action.question or settings.texts.confirm, option.name), "confirm")
        if answer is None or answer.option.place != YES:
            yield _room_notice(stage, settings.texts.cancelled)
            return
        if examples := picked.examples + answer.examples:
            stage.trainer.confirmed(Examples.joined(examples))
    yield from announce(stage, picked)


def ask(stage: Stage, question: str) -> Script[None]:
    """A caregiver's question. No answer is published as such, so that silence is never taken for a no."""
    answer = yield from yes_or_no(stage, question, "question")
    view, details = View("question", question, offered=frozenset([YES, NO])), {"question": question}
    if answer is None:
        stage.emit(Choice("question", "unanswered", stage.settings.texts.nothing, 0.0, details))
        yield Notice(stage, replace(view, caption=stage.settings.texts.nothing), 2.0)
    else:
        stage.emit(Choice("question", answer.option.label, answer.option.name, answer.confidence, details))
        yield Notice(stage, replace(view, chosen=answer.option.place), SHOWN_S)


def _wait(stage: Stage, purpose: str, caption: str, groups: list[Group]) -> Script[bool]:
    """Whether anything was chosen. It always uses flashes: nobody should sleep in front of a flicker."""
    groups = [*groups, (help_option(stage, WAITING_HELP_PRIOR),)]
    trial = Select(stage, purpose, View("rest", caption), groups, rule=WAITING_RULE, rounds=_WAITING_ROUNDS, least=4)
    yield trial
    yield from unless_help(stage, trial)
    return trial.winner is not None


def rest(stage: Stage) -> Script[None]:
    """Only the beacon, help and two dim decoys flash, slowly, until the patient attends to the beacon or calls."""
    stage.state = "resting"
    while not (yield from _wait(stage, "rest", stage.settings.texts.resting, [(Option(BEACON, "beacon", ""),)])):
        pass
    yield _room_notice(stage, stage.settings.texts.choose)


def pause(stage: Stage) -> Script[None]:
    """A caregiver's pause. Help stays on offer. Whoever runs this ends it."""
    stage.state = "paused"
    while True:
        yield from _wait(stage, "pause", stage.settings.texts.paused, [])
