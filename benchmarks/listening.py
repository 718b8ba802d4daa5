"""Answers by ear, as `beckon simulate choose --by ear --patient ...` gives them, and the AUC on real tones.

Name any of tones, answers, needs, idle and at_chance to run only those.
"""

import logging
import multiprocessing
import statistics
import sys
from dataclasses import replace

from appliance.decoding.classifiers import DEFAULT
from appliance.simulation.patient.responsiveness import HARSH
from appliance.simulation.scenarios import choices
from appliance.simulation.scenarios.choices import Scenario, Wish
from benchmarks.choosing import AT_CHANCE, of_person
from benchmarks.decoding import PEER_RECIPES, held_out_auc, peer_aucs, trained
from benchmarks.p300_data import listener
from benchmarks.tables import header, row

_QUESTION = Scenario("yes", start="question", by="ear")


def tones() -> None:
    person = listener()
    peers = [peer_aucs(person, recipe) for recipe in PEER_RECIPES]
    header("Set", "AUC", "pyRiemann", "LDA")
    row(person.set, held_out_auc(trained(person, DEFAULT), person.test), *map(max, zip(*peers, strict=True)))


def _wishes(person: str, scenario: Scenario, seed: int, count: int) -> tuple[float, list[Wish]]:
    """Each seed has a calibration of its own. Every other one answers no."""
    scenario = replace(of_person(person, scenario), seed=seed)
    scenario = replace(scenario, wants="no") if scenario.wants == "yes" and seed % 2 else scenario
    with choices.calibrated_station(scenario) as (lapse, verdict):
        return (verdict.auc or 0.5) * (1 if verdict.stored else -1), choices.wishes(lapse, scenario, count)[0]


def _rows(cases: dict[str, tuple[str, Scenario]], seeds: int, count: int) -> None:
    header("Case", "Calibrations kept", "Their AUC", "Median, s", "Right", "Wrong", "No answer")
    with multiprocessing.Pool() as pool:
        for title, case in cases.items():
            aucs, runs = zip(
                *pool.starmap(_wishes, [(*case, 1 + seed, count) for seed in range(seeds)], 1), strict=True
            )
            every = [wish for run in runs for wish in run]
            right, none = sum(x.got == x.wanted for x in every), sum(x.got is None for x in every)
            kept, median_s = f"{sum(x > 0 for x in aucs)} of {seeds}", statistics.median(x.seconds for x in every)
            row(title, kept, statistics.mean(map(abs, aucs)), f"{median_s:.0f}", right, len(every) - right - none, none)


def answers() -> None:
    _rows({"muse s1": ("muse s1", _QUESTION)}, 6, 4)
    cases = {name: (name, _QUESTION) for name in ("muse tones", "muse s2", "s06", "s08")}
    _rows(cases | {"muse s1, harsh": ("muse s1", replace(_QUESTION, traits=HARSH))}, 2, 5)


def needs() -> None:
    cases = {f"Help from {start}": Scenario("help", start=start, by="ear") for start in ("room", "rest")}
    cases |= {"Pain": Scenario("pain", by="ear"), "Pain from rest": Scenario("pain", start="rest", by="ear")}
    _rows({f"{person}: {x}": (person, each) for person in ("muse s1", "s08") for x, each in cases.items()}, 2, 3)


def _idle(person: str, start: str) -> tuple[int, int, float]:
    with choices.calibrated_station(of_person(person, Scenario("nothing", by="ear"))) as (lapse, _):
        words: list[object] = []
        lapse.station.narrator.listeners.append(words.append)
        selections, wakes = choices.idle(lapse, start, 8)
        return len(selections), wakes, len(words) / 480


def idle() -> None:
    header("Person", "8 idle hours of", "Selections", "Wakes", "Words a minute")
    cases = [(person, start) for start in ("room", "question") for person in ("muse s1", "s08")]
    with multiprocessing.Pool() as pool:
        for case, result in zip(cases, pool.starmap(_idle, cases, 1), strict=True):
            row(*case, *result)


def at_chance() -> None:
    _rows({name: (name, _QUESTION) for name in AT_CHANCE}, 4, 3)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for part in (tones, answers, needs, idle, at_chance):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
