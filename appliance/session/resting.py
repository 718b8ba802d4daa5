"""Rest and a caregiver's pause: few flashes, and help within reach."""

from appliance.activities.contract import Group, Option, Script
from appliance.activities.select.options import help_option
from appliance.activities.select.prompts import room_notice, unless_help
from appliance.activities.select.trial import Select
from appliance.events import BEACON, Rule, View
from appliance.session.context import SessionContext
from appliance.session.states import State

# For attention that may begin at any moment. Waking by mistake costs little; a false call for help costs trust.
WAITING_RULE = Rule(odds=20.0, start=0.01, hazard=0.01)
WAITING_HELP_PRIOR = 0.005
_WAITING_ROUNDS = 120


def _wait(context: SessionContext, purpose: str, caption: str, groups: list[Group]) -> Script[bool]:
    """Whether anything was chosen. It always uses flashes: nobody should sleep in front of a flicker."""
    groups = [*groups, (help_option(context, WAITING_HELP_PRIOR),)]
    trial = Select(context, purpose, View("rest", caption), groups, rule=WAITING_RULE, rounds=_WAITING_ROUNDS, least=4)
    yield trial
    yield from unless_help(context, trial)
    return trial.winner is not None


def rest(context: SessionContext) -> Script[None]:
    """Only the beacon, help and two dim decoys flash, slowly, until the patient attends to the beacon or calls."""
    context.enter(State.RESTING)
    while not (yield from _wait(context, "rest", context.settings.texts.resting, [(Option(BEACON, "beacon", ""),)])):
        pass
    yield room_notice(context, context.settings.texts.choose)


def pause(context: SessionContext) -> Script[None]:
    """A caregiver's pause. Help stays on offer. Whoever runs this ends it."""
    context.enter(State.PAUSED)
    while True:
        yield from _wait(context, "pause", context.settings.texts.paused, [])
