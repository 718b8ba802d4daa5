"""The speller on everyday sentences. Name any of its parts, such as harsh, to run only those."""

import logging
import math
import multiprocessing
import random
import statistics
import sys
import time

from appliance.events import SPELL
from appliance.language.prediction import Predictor
from appliance.language.vocabulary import vocabulary_of
from appliance.session.menu import MENU
from appliance.simulation.patient.responsiveness import HARSH
from appliance.simulation.scenarios import spelling
from appliance.simulation.scenarios.choices import Scenario
from benchmarks.choosing import CLEAR, SEED, of_person
from benchmarks.p300_data import DATA
from benchmarks.tables import header, row

_PAUSES, _THINKS_S = 50, 20


def sentences() -> list[str]:
    lines = (DATA / "text/everyday.txt").read_text().splitlines()
    return random.Random(SEED).sample(lines, len(lines))


def prediction() -> None:
    predictor, bits, times_s = Predictor(vocabulary_of("en"), {}), [], []
    for line in sentences():
        for at, following in enumerate(line):
            began_s = time.thread_time()
            bits.append(-math.log2(predictor.predict(line[:at]).letters[following]))
            times_s.append(time.thread_time() - began_s)
    header("Characters", "Bits a character", "Median, ms", "Slowest, ms")
    row(len(bits), statistics.mean(bits), 1000 * statistics.median(times_s), 1000 * max(times_s))


def _spell(person: str, scenario: Scenario, first: int, count: int) -> list[spelling.Message]:
    with spelling.spelling_station(of_person(person, scenario)) as lapse:
        return spelling.spell(lapse, sentences()[first : first + count])


def _table(title: str, people: list[str], scenario: Scenario, count: int) -> None:
    """Each person has sentences of their own, and the same ones in every table."""
    with multiprocessing.Pool() as pool:
        results = pool.starmap(_spell, [(x, scenario, 100 * n, count) for n, x in enumerate(people)], 1)
    rates, exact = [spelling.a_minute(each) for each in results], sum(x.is_exact for each in results for x in each)
    header("Speller", "Right characters a minute", *people, "Exact")
    row(title, *(f"{x:.1f}" for x in (statistics.mean(rates), *rates)), f"{exact} of {count * len(people)}")


def clear() -> None:
    _table("usual", list(CLEAR), Scenario(), 4)


def harsh() -> None:
    _table("harsh", list(CLEAR), Scenario(traits=HARSH), 2)


def plain() -> None:
    _table("rows and columns", list(CLEAR), Scenario(method="paper"), 1)


def weak() -> None:
    _table("usual", ["s06"], Scenario(), 2)


def _typed_while_thinking(person: str) -> int:
    with spelling.spelling_station(of_person(person, Scenario())) as lapse:
        typed, notebook = 0, lapse.station.notebook
        for line in sentences()[:_PAUSES]:
            notebook.keep(draft := (line[: len(line) // 2],))
            lapse.begin(MENU[SPELL])
            lapse.run(_THINKS_S)
            typed += notebook.draft != draft
    return typed


def thinking() -> None:
    with multiprocessing.Pool() as pool:
        typed = pool.map(_typed_while_thinking, people := [*CLEAR, "s06"], 1)
    header(f"Of {_PAUSES} pauses of {_THINKS_S} s", *people)
    row("something was typed in", *typed)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for part in (clear, harsh, plain, weak, thinking, prediction):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
