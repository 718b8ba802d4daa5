"""Seconds from a wish to its choice, as `beckon simulate choose --things 12 --patient ...` gives them.

Name any of wishes, others, elsewhere, idle and at_chance to run only those.
"""

import contextlib
import logging
import math
import multiprocessing
import statistics
import sys
from dataclasses import replace
from unittest import mock

import numpy as np

from appliance.eeg.formats import read_recording
from appliance.simulation.patient.responsiveness import HARSH, USUAL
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
SEVEN = {"A": "seven_buttons/A_20180113_*"} | {x: f"seven_buttons/{x}_*" for x in "EIJ"}
OTHERS = {"A, day 1": "seven_buttons/A_20171128_*", "A, day 3": "seven_buttons/A_20180116_*"}
OTHERS |= {"AAS": "bcicomp2_iib/*", "s01": "bi2012/*"}
PEOPLE = SEVEN | OTHERS | CLEAR | WEAK | BY_EAR
SEED = 7
# What to take out of the decoder, to show what it costs or gains.
_WITHOUT: dict[str, dict[str, object]] = {
    "with no hypothesis of a look": {
        "rules._LOOKS_PROMPTED": 0,
        "rules._LOOKS_WAITING": 0,
        "decoder.ProfileDecoder.look_chooses": property(lambda decoder: False),
    },
    "with the calibration's gain and pace": {"today._LEARNT": 0},
}


def of_person(person: str, scenario: Scenario) -> Scenario:
    files = sorted((DATA / "p300").glob((PEOPLE | AT_CHANCE)[person] + ".npz"))
    return replace(scenario, patient=[read_recording(each) for each in files], seed=SEED)


def _wishes(person: str, group: dict[str, Scenario], count: int) -> list[list[Wish]]:
    """The scenarios share the first one's calibration. A covert patient whose calibration was refused has none."""
    results = []
    with choices.calibrated_station(of_person(person, next(iter(group.values())))) as (lapse, verdict):
        for title, scenario in group.items():
            with contextlib.ExitStack() as stack:
                for name, value in _WITHOUT.get(title.rpartition(", ")[2], {}).items():
                    stack.enter_context(mock.patch(f"appliance.decoding.{name}", value, create=True))
                is_tried = verdict.stored or not scenario.traits.is_covert
                results.append(choices.wishes(lapse, replace(scenario, seed=SEED), count * is_tried)[0])
    return results


def wishes_table(people: list[str], count: int, *groups: dict[str, Scenario]) -> None:
    header("Wish", "Mean of medians, s", *people, "Right", "Wrong")
    for group in groups:
        with multiprocessing.Pool() as pool:
            results = pool.starmap(_wishes, [(person, group, count) for person in people], 1)
        for title, by_person in zip(group, zip(*results, strict=True), strict=True):
            medians = [statistics.median(wish.seconds for wish in each) if each else math.nan for each in by_person]
            every = [wish for each in by_person for wish in each]
            right, wrong = sum(x.got == x.wanted for x in every), sum(x.got not in (None, x.wanted) for x in every)
            row(title, *(f"{x:.1f}" for x in (np.nanmean(medians), *medians)), f"{right} of {len(every)}", wrong)


def wishes() -> None:
    usual = {"thing": Scenario(), "Help": Scenario("help"), "Help from rest": Scenario("help", start="rest")}
    blind = {f"{title}, with no hypothesis of a look": each for title, each in usual.items()}
    wishes_table([*SEVEN, *CLEAR], 16, usual | blind)
    wishes_table(list(WEAK), 10, {title: usual[title] for title in ("thing", "Help from rest")})


def others() -> None:
    harsh = Scenario(traits=HARSH)
    wishes_table(
        [*SEVEN, *CLEAR],
        12,
        {"thing, harsh, with the calibration's gain and pace": harsh, "thing, harsh": harsh},
        {"thing, covert": Scenario(traits=replace(USUAL, is_covert=True))},
    )
    wishes_table([*SEVEN, *CLEAR], 7, {"thing, Sun's rules": Scenario(method="paper")})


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
    for part in (wishes, others, elsewhere, idle, at_chance):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
