"""Notice a station that is killed again and again, too soon for any fault's timer to run out."""

from appliance.events import Clock
from appliance.outputs.alerts import Alerts
from appliance.outputs.outbox import Outbox
from appliance.station.health import NAMES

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
