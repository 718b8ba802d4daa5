"""The guided calibration: the patient is told what to attend to, so each flash has a label."""

from concurrent.futures import Future
from dataclasses import replace

from appliance.activities.contract import Notice, Option, Say, Script
from appliance.activities.select.options import help_option, need_options, thing_option
from appliance.activities.select.prompts import unless_help
from appliance.activities.select.trial import Select
from appliance.decoding.evidence import selection_rule
from appliance.decoding.examples import Examples
from appliance.decoding.learning import Verdict
from appliance.events import YES, View
from appliance.session.context import SessionContext
from appliance.session.resting import WAITING_HELP_PRIOR, WAITING_RULE
from appliance.session.states import State
from appliance.settings import fill

_OPTIONS = 5  # and help
TARGETS_A_CUE, _MOST_ROUNDS = 7, 30
# The rule, help's prior, and the belief in it above which a cue goes on. With no profile, evidence comes more slowly.
_HELP = {True: (WAITING_RULE, WAITING_HELP_PRIOR, 0.003), False: (selection_rule(0.99), 0.15, 0.1)}
_FIRST_CHECK = 6  # cues


def calibrate(context: SessionContext) -> Script[None]:
    """Training runs alongside the cues, and ends them as soon as it is good enough."""
    texts, cues = context.settings.texts, context.settings.calibration.max_cues
    context.enter(State.CALIBRATING)
    context.emit(Say(texts.calibration))
    yield Notice(context, View("message", texts.calibration), 3.0)
    collected: list[Examples] = []
    check: Future[Verdict] | None = None
    for done in range(cues):
        if check and check.done() and check.result().stored:
            break
        if collected and done >= _FIRST_CHECK and (check is None or check.done()):
            check = context.trainer.calibrate(Examples.joined(collected), final=False)
        collected += yield from _cue(context, done / cues)
    waiting = View("message", texts.learning)
    yield Notice(context, waiting, 1.0, check.done if check else lambda: True)
    if collected and not (check and check.result().stored):
        check = context.trainer.calibrate(Examples.joined(collected), final=True)
        yield Notice(context, waiting, 0.0, check.done)
    outcome = texts.calibrated if check and check.result().stored else texts.not_calibrated
    context.emit(Say(outcome))
    yield Notice(context, View("message", outcome), 3.0)


def _cue(context: SessionContext, progress: float) -> Script[list[Examples]]:
    pool = need_options(context) + [thing_option(thing) for thing in context.things]
    options = context.chance.sample(pool, min(_OPTIONS, len(pool))) or [Option(YES, "yes", context.settings.texts.yes)]
    wanted = options[0]
    rule, prior, doubt = _HELP[context.decoder.calibrated]
    # Only help can win here.
    groups = [(replace(option, prior=0.0),) for option in options] + [(help_option(context, prior),)]
    caption = fill(context.settings.texts.cue, wanted.name)
    view = View(
        "room", caption, offered=frozenset(group[0].place for group in groups), cue=wanted.place, progress=progress
    )
    context.emit(Say(wanted.name))
    yield Notice(context, view, 2.5)
    step = Select(context, "calibration", view, groups, rule=rule, rounds=_MOST_ROUNDS, brief=(TARGETS_A_CUE, doubt))
    yield step
    yield from unless_help(context, step)
    return [] if step.winner else step.examples(wanted.place)
