"""The guided calibration: the patient is told what to attend to, so each flash has a label."""

from concurrent.futures import Future
from dataclasses import replace

from appliance.activities.contract import Notice, Say, Script, Stage
from appliance.activities.select.options import Option, help_option, need_options, thing_option
from appliance.activities.select.prompts import unless_help
from appliance.activities.select.trial import Select
from appliance.decoding.evidence import selection_rule
from appliance.decoding.examples import Examples
from appliance.decoding.learning import Verdict
from appliance.events import YES, View
from appliance.session.choosing import WAITING_HELP_PRIOR, WAITING_RULE
from appliance.settings import fill

_OPTIONS = 5  # and help
_ROUNDS, _MOST_ROUNDS = 7, 30
# The rule, help's prior, and the belief in it above which a cue goes on. With no profile, evidence comes more slowly.
_HELP = {True: (WAITING_RULE, WAITING_HELP_PRIOR, 0.003), False: (selection_rule(0.99), 0.15, 0.1)}
_FIRST_CHECK = 6  # cues


def calibrate(stage: Stage) -> Script[None]:
    """Training runs alongside the cues, and ends them as soon as it is good enough."""
    texts, cues = stage.settings.texts, stage.settings.calibration.max_cues
    stage.state = "calibrating"
    stage.emit(Say(texts.calibration))
    yield Notice(stage, View("message", texts.calibration), 3.0)
    collected: list[Examples] = []
    check: Future[Verdict] | None = None
    for done in range(cues):
        if check and check.done() and check.result().stored:
            break
        if collected and done >= _FIRST_CHECK and (check is None or check.done()):
            check = stage.trainer.calibrate(Examples.joined(collected), final=False)
        collected += yield from _cue(stage, done / cues)
    waiting = View("message", texts.learning)
    yield Notice(stage, waiting, 1.0, check.done if check else lambda: True)
    if collected and not (check and check.result().stored):
        check = stage.trainer.calibrate(Examples.joined(collected), final=True)
        yield Notice(stage, waiting, 0.0, check.done)
    outcome = texts.calibrated if check and check.result().stored else texts.not_calibrated
    stage.emit(Say(outcome))
    yield Notice(stage, View("message", outcome), 3.0)


def _cue(stage: Stage, progress: float) -> Script[list[Examples]]:
    pool = need_options(stage) + [thing_option(thing) for thing in stage.things]
    options = stage.chance.sample(pool, min(_OPTIONS, len(pool))) or [Option(YES, "yes", stage.settings.texts.yes)]
    wanted = options[0]
    rule, prior, doubt = _HELP[stage.decoder.calibrated]
    # Only help can win here.
    groups = [(replace(option, prior=0.0),) for option in options] + [(help_option(stage, prior),)]
    caption = fill(stage.settings.texts.cue, wanted.name)
    view = View(
        "room", caption, offered=frozenset(group[0].place for group in groups), cue=wanted.place, progress=progress
    )
    stage.emit(Say(wanted.name))
    yield Notice(stage, view, 2.5)
    step = Select(stage, "calibration", view, groups, rule=rule, rounds=_MOST_ROUNDS, brief=(_ROUNDS, doubt))
    yield step
    yield from unless_help(stage, step)
    return [] if step.winner else step.examples(wanted.place)
