"""Rest and a caregiver's pause: few flashes, and help within reach."""

from dataclasses import replace

from appliance.activities.contract import Option, Script
from appliance.activities.select.options import help_option
from appliance.activities.select.prompts import unless_help
from appliance.activities.select.trial import Select
from appliance.decoding.rules import waiting_rule
from appliance.events import BEACON, Candidate, Pace, View
from appliance.session.context import SessionContext
from appliance.session.states import State

_WAKING = 40.0  # times as likely as a call: waking by mistake costs little, and a false call for help costs trust
_TRIAL_S = 180.0  # so that a recording can begin a new file, and a new profile can take over
_CALM_S, _CALM_BY_SUN_S = 0.4, 0.55
_STIRRED = 1.0


class _Waiting(Select):
    """It flashes slowly until something points to a wish, and then at the patient's own pace."""

    def _least(self) -> int:
        return 4

    def _pace(self) -> Pace:
        usual = super()._pace()
        if self._judge.interest() >= _STIRRED:
            return usual
        return replace(usual, period_s=_CALM_BY_SUN_S if usual.by_suns_rules else _CALM_S)

    def _urgency(self, candidate: Candidate) -> float:
        """Help flashes as often as the beacon, whatever their priors."""
        return super()._urgency(candidate) / candidate.prior if candidate.prior else 0.0


def _wait(context: SessionContext, purpose: str, caption: str, options: list[Option]) -> Script[bool]:
    """Whether anything was chosen. It always uses flashes: nobody should sleep in front of a flicker."""
    options = [*options, help_option(context)]
    rule = waiting_rule(
        context.settings.selection.certainty, context.decoder.separation, sum(option.prior for option in options)
    )
    trial = _Waiting(context, purpose, View("rest", caption), options, rule, _TRIAL_S)
    yield trial
    yield from unless_help(context, trial.picked)
    return trial.picked is not None


def rest(context: SessionContext) -> Script[None]:
    """Only the beacon, help and two dim decoys flash, until the patient attends to the beacon or calls."""
    context.enter(State.RESTING)
    while not (
        yield from _wait(context, "rest", context.settings.texts.resting, [Option(BEACON, "beacon", "", _WAKING)])
    ):
        pass


def pause(context: SessionContext) -> Script[None]:
    """A caregiver's pause. Help stays on offer. Whoever runs this ends it."""
    context.enter(State.PAUSED)
    while True:
        yield from _wait(context, "pause", context.settings.texts.paused, [])
