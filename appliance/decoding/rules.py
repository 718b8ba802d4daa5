"""When evidence is enough, for each way in which a wish may come. `Judge` bounds the chance of an idle choice."""

import math
from dataclasses import replace

from appliance.events import Rule

_CALL_HZ = 1e-4
_CHEAPER, _DEARER = 8.0, 10.0
_CLEAR_SEPARATION, _MOST_EASE = 1.6, 5.0


def _odds(certainty: float) -> float:
    return certainty / (1 - certainty)


def _ease(separation: float) -> float:
    """Each step of certainty costs time as 1 / separation squared, so a weak signal is asked for a little less."""
    return min(_MOST_EASE, max(1.0, (_CLEAR_SEPARATION / separation) ** 2))


def room_rule(certainty: float, separation: float = math.inf) -> Rule:
    """A wish is likeliest soon after the last one, or after waking, and may come at any time."""
    return Rule(_odds(certainty), start=0.01 * _ease(separation), hazard_hz=0.01 * _ease(separation), fade_s=3.0)


def selection_rule(certainty: float) -> Rule:
    """For a trial that the patient was prompted to answer: a question, a menu, a trial in a file."""
    return Rule(_odds(certainty), start=0.1, hazard_hz=0.02, fade_s=3.0)


def taking_back_rule(certainty: float) -> Rule:
    """To confirm that a call should end. A wrong yes leaves the patient waiting, and no signal is asked for less."""
    return replace(selection_rule(certainty), odds=_odds(certainty) * _DEARER)


def spelling_rule(certainty: float, separation: float = math.inf) -> Rule:
    """A wrong letter is cheap, so the options need less against each other. Against "none" they need much more."""
    ease = _ease(separation)
    return Rule(_odds(certainty) / _CHEAPER, start=0.04 * ease, hazard_hz=0.015 * ease, fade_s=1.0)


def waiting_rule(certainty: float, separation: float = math.inf, times: float = 1.0) -> Rule:
    """For a call that may come at any moment of many idle hours, or for what is `times` as likely."""
    hazard_hz = times * _CALL_HZ * _ease(separation)
    return Rule(_odds(certainty), start=hazard_hz, hazard_hz=hazard_hz)
