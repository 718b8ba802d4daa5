"""The room: choose, confirm, and rest when nothing is wanted."""

from appliance.activities.contract import Notice, Script, Step
from appliance.activities.select.options import grouped, help_option, need_options
from appliance.activities.select.prompts import Picked, announce, room_notice, yes_or_no
from appliance.decoding.examples import Examples
from appliance.events import MENU, REST, YES, Method, View, need_place
from appliance.session.context import SessionContext
from appliance.session.menu import menu
from appliance.session.resting import rest
from appliance.session.states import State
from appliance.settings import fill


def choose_and_act(context: SessionContext) -> Script[None]:
    attended_s = context.now_s
    while True:
        context.enter(State.CHOOSING)
        picked = yield from choose(context)
        if picked is None and context.now_s - attended_s < context.settings.selection.rest_after_s:
            yield room_notice(context, context.settings.texts.nothing)
            continue
        if picked is None or picked.option.place == need_place(REST):
            yield from rest(context)
        elif picked.option.place == need_place(MENU):
            yield from menu(context)
        else:
            yield from act(context, picked)
        attended_s = context.now_s


def choose(context: SessionContext) -> Script[Picked | None]:
    """Pick a group, then within it, until one option is left."""
    texts, most = context.settings.texts, context.settings.selection.max_candidates
    needs, things, caption, confidence = need_options(context), list(context.things), texts.choose, 1.0
    if context.method is Method.FLICKER:
        most, caption = min(context.flicker.codes.capacity, 12), texts.choose_dot
    steps: list[Step] = []
    while True:
        groups = [(help_option(context),), *grouped(needs, things, most - 1)]
        done = yield from context.step("select", View("room", caption), groups, welcome=not steps)
        if done.winner is None:
            return None
        steps.append(done)
        confidence *= done.confidence
        if len(done.winner) == 1:
            option = done.winner[0]
            return Picked(option, confidence, [x for each in steps for x in each.examples(option.place)])
        places = frozenset(option.place for option in done.winner)
        needs = [option for option in done.winner if not option.is_thing]
        things = [thing for thing in context.things if thing.place in places]
        caption = texts.narrow if context.method is Method.FLASH else caption
        yield Notice(context, View("room", caption, offered=places | {help_option(context).place}), 1.0)


def act(context: SessionContext, picked: Picked) -> Script[None]:
    """What changes the room is confirmed first. With no profile so is all but help, to learn from the answers."""
    settings, option = context.settings, picked.option
    action = settings.action_for(option.label)
    learning = context.method is Method.FLASH and not context.decoder.calibrated
    if not option.is_help and (action.publish or action.confirm or learning):
        answer = yield from yes_or_no(context, fill(action.question or settings.texts.confirm, option.name), "confirm")
        if answer is None or answer.option.place != YES:
            yield room_notice(context, settings.texts.cancelled)
            return
        if examples := picked.examples + answer.examples:
            context.trainer.confirmed(Examples.joined(examples))
    yield from announce(context, picked)
