"""Seconds from a wish to its choice, as `beckon simulate choose --things 12 --patient ...` gives them.

Name any of wishes, elsewhere, idle and at_chance to run only those.
"""

import logging
import multiprocessing
import statistics
import sys
from dataclasses import replace

from appliance.eeg.formats import read_recording
from appliance.simulation.patient.responsiveness import HARSH
from appliance.simulation.scenarios import choices
from appliance.simulation.scenarios.choices import Scenario, Wish
from benchmarks.p300_data import DATA
from benchmarks.tables import header, row

CLEAR = {name: f"bnci2015_003/{name}_*" for name in ("s08", "s10")} | {
    x: f"gtec_speller/{x}_*" for x in ("S1", "S4", "S5")
}
WEAK = {"s06": "bnci2015_003/s06_*", "muse s1": "muse_p300/s1_*"}
AT_CHANCE = {f"{x} {y}": f"tactile_patients/{x}_{y}*" for x in ("L1", "U2") for y in ("high", "low")}
BY_EAR = {"muse s2": "muse_p300/s2_*", "muse tones": "muse_auditory/s1_*"}
SEED = 7


def of_person(person: str, scenario: Scenario) -> Scenario:
    files = sorted((DATA / "p300").glob((CLEAR | WEAK | AT_CHANCE | BY_EAR)[person] + ".npz"))
    return replace(scenario, patient=[read_recording(each) for each in files], seed=SEED)


def _wishes(person: str, scenarios: list[Scenario], count: int) -> list[list[Wish]]:
    """The scenarios share the first one's calibration."""
    with choices.calibrated_station(of_person(person, scenarios[0])) as (lapse, _):
        return [choices.wishes(lapse, replace(each, seed=SEED), count)[0] for each in scenarios]


def wishes_table(people: list[str], count: int, *groups: dict[str, Scenario]) -> None:
    header("Wish", "Mean of medians, s", *people, "Right", "Wrong")
    for group in groups:
        with multiprocessing.Pool() as pool:
            results = pool.starmap(_wishes, [(person, list(group.values()), count) for person in people], 1)
        for title, by_person in zip(group, zip(*results, strict=True), strict=True):
            medians = [statistics.median(wish.seconds for wish in each) for each in by_person]
            every = [wish for each in by_person for wish in each]
            right, wrong = sum(x.got == x.wanted for x in every), sum(x.got not in (None, x.wanted) for x in every)
            row(title, *(f"{x:.1f}" for x in (statistics.mean(medians), *medians)), f"{right} of {len(every)}", wrong)


def wishes() -> None:
    usual = {
        "thing": Scenario(),
        "Pain": Scenario("pain"),
        "Help": Scenario("help"),
        "Help from rest": Scenario("help", start="rest"),
    }
    wishes_table(
        list(CLEAR),
        20,
        usual,
        {"lamp, confirmed": Scenario("lamp")},
        {"thing, Sun's rules": Scenario(method="paper")},
        {"thing, harsh": Scenario(traits=HARSH)},
        {"thing, harsh, Sun's rules": Scenario(traits=HARSH, method="paper")},
    )
    wishes_table(list(WEAK), 14, {title: usual[title] for title in ("thing", "Help from rest")})


def elsewhere() -> None:
    calls = {f"Help from {start}": Scenario("help", start=start) for start in ("menu", "spell", "draw", "calibration")}
    wishes_table(list(CLEAR), 7, {"thing, after 30 idle seconds": Scenario(after_s=30)} | calls)


def _idle(person: str) -> tuple[list[str], int]:
    with choices.calibrated_station(of_person(person, Scenario("nothing"))) as (lapse, _):
        return choices.idle(lapse, "room", 8)


def idle() -> None:
    header("Person", "Selections in 8 idle hours", "Wakes")
    with multiprocessing.Pool() as pool:
        for person, (selections, wakes) in zip([*CLEAR, "s06"], pool.imap(_idle, [*CLEAR, "s06"]), strict=True):
            row(person, len(selections), wakes)


def at_chance() -> None:
    wishes_table(list(AT_CHANCE), 4, {"thing": Scenario()})


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for part in (wishes, elsewhere, idle, at_chance):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
