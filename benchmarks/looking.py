"""How near the simulated patients are to their recordings, and whether a look chooses.

Name any of trials, likeness and onlooker to run only those, and any people to run only them.
"""

import logging
import multiprocessing
import statistics
import sys
from dataclasses import replace

import numpy as np

from appliance.decoding.classifiers import DEFAULT
from appliance.decoding.decoder import ProfileDecoder
from appliance.decoding.learning import gather
from appliance.decoding.replay import replay
from appliance.decoding.training import train
from appliance.simulation.patient.matching import earlier_and_later, replayed_auc
from appliance.simulation.patient.responsiveness import USUAL
from appliance.simulation.scenarios import choices
from appliance.simulation.scenarios.choices import Scenario
from benchmarks.choosing import PEOPLE, of_person
from benchmarks.decoding import RULE, trained
from benchmarks.p300_data import seven_buttons, without_late_part
from benchmarks.tables import header, row

_FLASH_S, _EPOCH_S, _USE_S = 0.219, 0.74, 300


def trials(_: list[str]) -> None:
    """Real EEG. A look is a real trial less the mean late part."""
    header(
        "Person", "AUC", "Right", "Wrong", "Median, s", "Idle choices", "Looks that choose", "With no such hypothesis"
    )
    counts = []
    for person in seven_buttons():
        profile, run = trained(person, DEFAULT), person.test[0]
        look = without_late_part(run)
        trial, stimulus = (np.asarray(each)[run.is_target == 1].tolist() for each in (run.trial, run.stimulus))
        wanted = dict(zip(trial, stimulus, strict=True))
        whole, looks, blind = (
            replay(replace(each, is_target=None), ProfileDecoder(profile), rule).selections or []
            for each, rule in ((run, RULE), (look, RULE), (look, replace(RULE, look_odds=0)))
        )
        right = [x.flashes * _FLASH_S + _EPOCH_S for x in whole if x.trial in wanted and x.choice == wanted[x.trial]]
        chosen = [sum(x.choice is not None and x.trial in wanted for x in each) for each in (whole, looks, blind)]
        idle = sum(x.choice is not None and x.trial not in wanted for x in whole)
        counts.append([len(wanted), len(right), chosen[0] - len(right), idle, *chosen[1:]])
        auc, median_s = replayed_auc(profile, person.test), f"{statistics.median(right):.1f}"
        row(person.name, auc, f"{len(right)} of {len(wanted)}", counts[-1][2], median_s, *counts[-1][3:])
    total = np.sum(counts, axis=0).tolist()
    row("All", "", f"{total[1]} of {total[0]}", total[2], "", *total[3:])


def _likeness(person: str) -> list[float | str]:
    scenario = of_person(person, Scenario())
    earlier, later = earlier_and_later(scenario.patient)
    profile, validation = train(*gather(earlier, [], DEFAULT), DEFAULT)
    with choices.calibrated_station(scenario) as (lapse, verdict):
        marks, until_s, done = lapse.marks(), lapse.clock() + _USE_S, 0
        while lapse.clock() < until_s:
            choices.wishes(lapse, replace(scenario, seed=(done := done + 1)), 1)
        return [validation.auc, verdict.auc or "", replayed_auc(profile, later), marks.auc() or ""]


def likeness(people: list[str]) -> None:
    header("Person", "Earlier recording", "Simulated calibration", "Later recording", "Simulated use")
    with multiprocessing.Pool() as pool:
        for person, figures in zip(people or PEOPLE, pool.imap(_likeness, people or PEOPLE), strict=True):
            row(person, *figures)


def _onlooker(person: str) -> tuple[str, str, int]:
    scenario = of_person(person, Scenario("nothing", traits=replace(USUAL, is_onlooker=True)))
    with choices.calibrated_station(scenario) as (lapse, _):
        selections, wakes = choices.idle(lapse, "room", 8)
        return "no" if lapse.station.decisions.doing.look_chooses else "yes", ", ".join(selections) or "none", wakes


def onlooker(people: list[str]) -> None:
    header("Person", "Look told from wish", "Selections in 8 hours", "Wakes")
    with multiprocessing.Pool() as pool:
        for person, figures in zip(
            people := people or ["E", "J", "s08", "s06"], pool.imap(_onlooker, people), strict=True
        ):
            row(person, *figures)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for part in (trials, likeness, onlooker):
        if part.__name__ in ([each for each in sys.argv[1:] if each not in PEOPLE] or [part.__name__]):
            part([each for each in sys.argv[1:] if each in PEOPLE])
