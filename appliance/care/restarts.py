"""What one run leaves for the next: a pause, and a count of unclean ends too close for any fault's timer."""

import math

from appliance.calls.alerts import Alerts
from appliance.care.health import NAMES
from appliance.delivery.outbox import Outbox
from appliance.events import Clock

_WITHIN_S = 600.0
_ADVICE = "The station keeps stopping and starting again, so the patient may not be able to call. Go and see them."


def note_start(outbox: Outbox, alerts: Alerts, clock: Clock) -> None:
    """One unclean end, such as a power cut, is no cause to wake anyone. A second in a row that comes soon is."""
    match outbox.fact("running"):
        case [str(boot), float(started_s), int(before)] if boot != outbox.boot or clock() - started_s < _WITHIN_S:
            unclean = before + 1
        case None:
            unclean = 0
        case _:
            unclean = 1
    outbox.post(facts={"running": (outbox.boot, float(clock()), unclean)})
    if unclean >= 2:
        alerts.raise_alert("station", NAMES["station"], _ADVICE, "fault")


def note_steady(outbox: Outbox, clock: Clock) -> None:
    """Call now and then. Once a run has lasted, the ends before it no longer count."""
    match outbox.fact("running"):
        case [str(boot), float(started_s), int(before)] if before and clock() - started_s >= _WITHIN_S:
            outbox.post(facts={"running": (boot, started_s, 0)})


def note_stop(outbox: Outbox) -> None:
    if outbox.fact("running"):
        outbox.post(facts={"running": None})


def note_pause(outbox: Outbox, until_s: float | None) -> None:
    if (pause := None if until_s is None else [outbox.boot, float(until_s)]) != outbox.fact("pause"):
        outbox.post(facts={"pause": pause})


def pause_left_over(outbox: Outbox, longest_s: float, clock: Clock) -> float | None:
    """When it ends. After a reboot nobody knows how much of it is left, so it begins again."""
    match outbox.fact("pause"):
        case [str(boot), float(until_s)]:
            return min(until_s if boot == outbox.boot else math.inf, clock() + longest_s)
    return None
