"""When evidence is enough, for each way in which a wish may come. `Judge` bounds the chance of an idle choice."""

import math
from dataclasses import replace

from appliance.events import Rule

_CALL_HZ = 1e-4
_CHEAPER, _DEARER = 8.0, 10.0
_CLEAR_SEPARATION, _MOST_EASE = 1.6, 5.0
_LOOKS_SPELLING, _LOOKS_PROMPTED, _LOOKS_WAITING = (
    0.04,
    0.13,
    0.3,
)  # the odds against a look, as shares of those against none


def _odds(certainty: float) -> float:
    return certainty / (1 - certainty)


def _ease(separation: float) -> float:
    """Each step of certainty costs time as 1 / separation squared, so a weak signal is asked for a little less."""
    return min(_MOST_EASE, max(1.0, (_CLEAR_SEPARATION / separation) ** 2))


def room_rule(certainty: float, separation: float = math.inf) -> Rule:
    """A wish is likeliest soon after the last one, or after waking, and may come at any time."""
    odds, hazard_hz = _odds(certainty), 0.01 * _ease(separation)
    return Rule(odds, start=hazard_hz, hazard_hz=hazard_hz, fade_s=3.0, look_odds=odds * _LOOKS_PROMPTED)


def selection_rule(certainty: float) -> Rule:
    """For a trial that the patient was prompted to answer: a question, a menu, a trial in a file."""
    return Rule(_odds(certainty), start=0.1, hazard_hz=0.02, fade_s=3.0, look_odds=_odds(certainty) * _LOOKS_PROMPTED)


def second_step_rule(certainty: float) -> Rule:
    """Whoever meant their choice follows it at once. A look that arrives later counts for little."""
    return Rule(_odds(certainty), start=0.3, hazard_hz=0.001, fade_s=1.0, look_odds=1.0)


def taking_back_rule(certainty: float) -> Rule:
    """To confirm that a call should end. A wrong yes leaves the patient waiting, and no signal is asked for less."""
    rule = selection_rule(certainty)
    return replace(rule, odds=rule.odds * _DEARER, look_odds=rule.look_odds * _DEARER)


def spelling_rule(certainty: float, separation: float = math.inf) -> Rule:
    """A wrong letter is cheap, so the options need less against each other. Against "none" they need much more."""
    odds, ease = _odds(certainty), _ease(separation)
    return Rule(
        odds / _CHEAPER, start=0.04 * ease, hazard_hz=0.015 * ease, fade_s=1.0, look_odds=odds * _LOOKS_SPELLING
    )


def waiting_rule(certainty: float, separation: float = math.inf, times: float = 1.0) -> Rule:
    """For a call that may come at any moment of many idle hours, or for what is `times` as likely."""
    odds, ease = _odds(certainty), _ease(separation)
    hazard_hz = times * _CALL_HZ * ease
    return Rule(odds, start=hazard_hz, hazard_hz=hazard_hz, look_odds=odds * _LOOKS_WAITING / ease)
