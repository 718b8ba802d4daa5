"""Seconds to take back a call, and calls taken back by a patient who wants nothing, on the simulated clock.

python -m benchmarks.taking_back eye|ear REPEATS IDLE_HOURS [RECORDING...]
"""

import logging
import statistics
import sys
from pathlib import Path

from appliance.care.commands import Arrived, Resume
from appliance.eeg.formats import read_recording
from appliance.events import TAKE_BACK, TrialBegan
from appliance.simulation.scenarios.choices import GIVES_UP_S, Scenario, calibrated_station
from appliance.simulation.timelapse import Timelapse


def _call(lapse: Timelapse) -> None:
    alerts = lapse.station.alerts
    lapse.station.obey(Arrived(None))
    lapse.run(0.5)
    alerts.heard(alerts.raise_alert("help", "Help", "", "need"))
    lapse.run(0.5)
    lapse.station.obey(Resume())
    lapse.run(0.5)


def seconds_to_take_back(lapse: Timelapse) -> float:
    """From the room, with the confirmation."""
    _call(lapse)
    lapse.wish(TAKE_BACK)
    seconds = lapse.run(GIVES_UP_S, until=lambda: not lapse.station.alerts.standing())
    lapse.wish(None)
    lapse.run(5)
    return seconds


def idle(lapse: Timelapse, hours: float) -> tuple[int, int]:
    """How often the patient was asked to confirm, and how many calls were taken back."""
    outputs: list[object] = []
    lapse.station.outcomes.listeners.append(outputs.append)
    _call(lapse)
    lapse.run(3600 * hours, until=lambda: not lapse.station.alerts.standing())
    asked = sum(isinstance(each, TrialBegan) and each.purpose == TAKE_BACK for each in outputs)
    return asked, int(not lapse.station.alerts.standing())


if __name__ == "__main__":
    logging.disable(logging.CRITICAL)
    by, repeats, hours, *paths = sys.argv[1:]
    scenario = Scenario("help", patient=[read_recording(Path(each)) for each in paths], by=by)
    with calibrated_station(scenario) as (station, _):
        alerts = station.station.alerts
        # By ear on one output the alarm would hold the words up, and with them any chance of a false choice.
        alerts.unreached = list  # type: ignore[method-assign]
        taken_s = sorted(round(seconds_to_take_back(station), 1) for _ in range(int(repeats)))
        print(f"{station.description}, by {by}: median {statistics.median(taken_s):.1f} s of {taken_s}", flush=True)
        print("Idle for {} h: asked {} times, {} taken back.".format(hours, *idle(station, float(hours))))
