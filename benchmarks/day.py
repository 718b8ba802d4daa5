"""Help at night, the morning's check, and how well the trends know the seconds a wish. All are simulations."""

import logging
import multiprocessing
import statistics

import numpy as np

from appliance.care.commands import CheckUp
from appliance.simulation.scenarios import choices
from appliance.simulation.scenarios.choices import Scenario
from benchmarks.choosing import CLEAR, of_person, wishes_table
from benchmarks.tables import header, row

_WISHES = 8
_FITS = {  # how the electrodes pick up what the usual ones would
    "as at calibration": np.eye(8),
    "each half way to the next, at twice the gain": np.eye(8) + np.eye(8)[[1, 3, 5, 6, 7, 2, 0, 4]],
    "one electrode four times as loud": np.diag([1, 1, 1, 4.0, 1, 1, 1, 1]),
}


def _morning(person: str, fit: str, checks: bool) -> tuple[str, float, float, float | None]:
    """The outcome and its seconds; then the median seconds a wish, as lived and as the trends have it."""
    with choices.calibrated_station(scenario := of_person(person, Scenario())) as (lapse, _):
        scalp, station, seconds = lapse.cyton.scalp, lapse.station, 0.0
        lapse.cyton.scalp = lambda times_s: _FITS[fit] @ scalp(times_s)
        if checks:
            lapse.station.obey(CheckUp())
            seconds = lapse.run(400, until=lambda: station.trainer.checked)
        wishes = choices.wishes(lapse, scenario, _WISHES)[0]
        lived_s = statistics.median(x.seconds if x.got == x.wanted else choices.GIVES_UP_S for x in wishes)
        outcome = station.trainer.checked.outcome if station.trainer.checked else None
        return str(outcome), seconds, lived_s, station.trends.summary(lapse.station.now().date(), 1)[0]["seconds"]


def mornings() -> None:
    header("The cap sits", "Figure", *CLEAR)
    with multiprocessing.Pool() as pool:
        for fit in _FITS:
            checked = pool.starmap(_morning, [(person, fit, True) for person in CLEAR], 1)
            row(fit, "the check says, after s", *(f"{outcome}, {seconds:.0f}" for outcome, seconds, *_ in checked))
            row("", "seconds a wish afterwards; in the trends", *(f"{x[2]:.1f}; {x[3]}" for x in checked))
            unchecked = pool.starmap(_morning, [(person, fit, False) for person in CLEAR], 1)
            row("", "seconds a wish with no check", *(f"{x[2]:.1f}" for x in unchecked))


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    wishes_table(list(CLEAR), 10, {"Help at night": Scenario("help", start="night")})
    mornings()
