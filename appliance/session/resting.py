"""Rest and a caregiver's pause: few flashes, and help within reach."""

from dataclasses import replace

from appliance.activities.contract import Option, Picked, Script
from appliance.activities.select.options import help_option, take_back_options
from appliance.activities.select.prompts import unless_help
from appliance.activities.select.second_step import second_step
from appliance.activities.select.taking_back import take_back
from appliance.activities.select.trial import Select
from appliance.decoding.rules import waiting_rule
from appliance.events import BEACON, TAKE_BACK, Candidate, Method, Pace, Rule, View
from appliance.session.context import SessionContext
from appliance.session.hearing import TAKING_BACK, WAKING, rest_by_ear, wait_by_ear
from appliance.session.states import State

_TRIAL_S = 180.0  # so that a recording can begin a new file, and a new profile can take over
_CALM_S, _CALM_BY_SUN_S, _NIGHT_S = 0.4, 0.55, 0.8
_STIRRED = 1.0


class _Waiting(Select):
    """It flashes slowly until something points to a wish, and then at the patient's own pace. At night it is dim."""

    def __init__(self, context: SessionContext, purpose: str, view: View, options: list[Option], rule: Rule) -> None:
        self._day = context
        super().__init__(context, purpose, view, options, rule, _TRIAL_S)

    def advance(self) -> None:
        brightness = self._day.settings.night.brightness if self._day.is_night else 1.0
        if brightness != self._base.brightness:
            self._base, self._view = replace(self._base, brightness=brightness), None
        super().advance()

    def _least(self) -> int:
        return 4

    def _pace(self) -> Pace:
        usual = super()._pace()
        if self._judge.interest() >= _STIRRED:
            return usual
        by_day_s = _CALM_BY_SUN_S if usual.by_suns_rules else _CALM_S
        return replace(usual, period_s=_NIGHT_S if self._day.is_night else by_day_s)

    def _urgency(self, candidate: Candidate) -> float:
        """Help flashes as often as the beacon, whatever their priors."""
        return super()._urgency(candidate) / candidate.prior if candidate.prior else 0.0


def _wait(context: SessionContext, purpose: str, caption: str, options: list[Option]) -> Script[Picked | None]:
    """It always uses flashes: nobody should sleep in front of a flicker."""
    options = [*options, *take_back_options(context, TAKING_BACK), help_option(context)]
    rule = waiting_rule(
        context.settings.selection.certainty, context.decoder.separation, sum(option.prior for option in options)
    )
    trial = _Waiting(context, purpose, View("rest", caption), options, rule)
    yield trial
    picked = yield from second_step(context, trial.picked, at_rest=True)
    if picked and picked.option.place == TAKE_BACK:
        yield from take_back(context)
        return None
    yield from unless_help(context, picked)
    return picked


def rest(context: SessionContext) -> Script[bool]:
    """Only the beacon, help and two dim decoys flash, until the patient calls, or wakes the station: then True."""
    if context.method is Method.LISTEN:
        return (yield from rest_by_ear(context))
    context.enter(State.RESTING)
    beacon = Option(BEACON, "beacon", "", WAKING)
    while not (picked := (yield from _wait(context, "rest", context.settings.texts.resting, [beacon]))):
        pass
    return picked.option is beacon


def pause(context: SessionContext) -> Script[None]:
    """A caregiver's pause. Help stays on offer. Whoever runs this ends it."""
    context.enter(State.PAUSED)
    while True:
        wait = wait_by_ear if context.method is Method.LISTEN else _wait
        yield from wait(context, "pause", context.settings.texts.paused, [])
