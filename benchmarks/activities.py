"""Point, find and draw with a simulated patient: Gaussian scores, held-out scores of real EEG, and chance.

Name any of point, find, large_album and draw to run only those.
"""

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from appliance.activities.draw.library import emoji_drawing, library
from appliance.activities.find.script import find_search
from appliance.activities.rapid.search import Plan
from appliance.decoding.classifiers import DEFAULT
from appliance.decoding.decoder import ProfileDecoder
from appliance.decoding.learning import gather
from appliance.decoding.training import train
from appliance.eeg.epochs import epochs_of
from appliance.simulation.patient.responsiveness import HARSH, USUAL
from appliance.simulation.patient.wish_files import labelled_pictures
from appliance.simulation.patient.wishes import Scores, separation_of
from appliance.simulation.scenarios import searches
from appliance.vision.album import Album, index_album
from appliance.vision.segmenter.store import fetched_segmenter
from benchmarks.p300_data import DATA, MAIN_SETS, people
from benchmarks.tables import header, row

# None of these is in the station's library or was looked at while the method was made.
UNSEEN_FRUITS = "🍈🥥🥑🍅🫐🫒🍆🌰🥕🌶"
Trial = Callable[[int, Plan, Scores], dict[str, Any]]


@cache
def real_scores() -> list[tuple[float, tuple[np.ndarray, np.ndarray]]]:
    """For each person: the separation that their calibration showed, and their later ignored and attended scores."""
    found = []
    for person in (person for person in people() if person.set in MAIN_SETS):
        decoder = ProfileDecoder(train(*gather(person.train, [], DEFAULT), DEFAULT)[0])
        scores = np.array([decoder.respond(epoch).score for epoch in epochs_of(person.test[0], decoder.recipe)])
        attended = np.asarray(person.test[0].is_target) == 1
        found.append((decoder.profile.separation, (scores[~attended], scores[attended])))
    return found


def table(trial: Trial, count: int, keys: tuple[str, ...], auc: float, *budgets: int) -> None:
    """A patient who has dozed off gives noise, while the search still expects the usual separation. With no signal
    the search knows that, and so shows what its prior alone is worth.
    """
    header("Method", "Stimuli", "Patient", *keys)
    for method in ("adaptive", "paper"):
        cases = [(budget, "usual") for budget in budgets]
        for budget, kind in cases + [(budgets[0], x) for x in ("harsh", "real EEG", "dozed off", "no signal")]:
            results, traits = [], HARSH if kind == "harsh" else USUAL
            for seed in range(count):
                expected, real = separation_of(0.5 if kind == "no signal" else auc), None
                if kind == "real EEG":
                    expected, real = real_scores()[seed % len(real_scores())]
                patient = Scores(0.5 if kind in ("dozed off", "no signal") else auc, seed, real, traits)
                results.append(trial(seed, Plan(method, budget, seed, expected, traits.recovery), patient))
            means = [float(np.mean([x[key] for x in results])) if key in results[0] else "" for key in keys]
            row(method, budget, kind, *means)


def point() -> None:
    pictures, segmenter = labelled_pictures(DATA / "images/segmentation"), fetched_segmenter()

    def trial(seed: int, plan: Plan, patient: Scores) -> dict[str, Any]:
        return searches.point(*pictures[seed % len(pictures)], plan, patient, segmenter=segmenter).facts

    table(trial, len(pictures), ("jaccard", "weighted_f", "clear"), 0.79, 192, 96)


def _album() -> Album:
    with tempfile.TemporaryDirectory() as folder:
        return index_album(DATA / "images/retrieval", Path(folder))


def find() -> None:
    album = _album()
    kinds = np.unique([name.split("/")[0] for name in album.names], return_inverse=True)[1]

    def trial(seed: int, plan: Plan, patient: Scores) -> dict[str, Any]:
        return searches.find(album, set(np.flatnonzero(kinds == seed % 10).tolist()), plan, patient).facts

    table(trial, 30, ("average_precision",), 0.72, 400)


def large_album() -> None:
    """Its descriptions are blends of two real ones. Memory is what numpy allocates."""
    small, random = _album(), np.random.default_rng(0)
    header("Photos", "Method", "Set-up, s", "Slowest burst, s", "Peak memory, MB")
    for size in (5_000, 20_000):
        first, second = random.integers(len(small.names), size=(2, size))
        blends = (0.7 * small.descriptions[first] + 0.3 * small.descriptions[second]).astype(np.uint8)
        album = replace(small, names=tuple(small.names[x] for x in first), descriptions=blends)
        for method in ("adaptive", "paper"):
            tracemalloc.start()
            times_s, patient = [time.perf_counter()], Scores(0.72, 0)
            search = find_search(Plan(method, 400, 0, separation_of(0.72)), album)
            while items := search.burst():
                for item in items:
                    search.picture(item)
                times_s.append(time.perf_counter())
                scores = patient.burst([album.names[item].startswith("horses") for item in items], search.on_s)
                search.take(items, scores, np.ones(len(items)))
            peak_mb, taken_s = tracemalloc.get_traced_memory()[1] / 1e6, np.diff(times_s)
            tracemalloc.stop()
            row(size, method, float(taken_s[0]), float(taken_s[1:].max()), round(peak_mb))


def draw() -> None:
    """The paper's way can only draw from its library, so it gets that; free drawing gets the unseen ones."""
    drawings = library(None)

    def trial(seed: int, plan: Plan, patient: Scores) -> dict[str, Any]:
        wanted = list(drawings.values()) if plan.is_paper else [emoji_drawing(each) for each in UNSEEN_FRUITS]
        facts = searches.draw(wanted[seed % len(wanted)], drawings, plan, patient).facts
        return facts | ({"right": facts["right_steps"] / facts["steps"]} if plan.is_paper else {})

    table(trial, 10, ("likeness", "right", "complete"), 0.8, 1500)


if __name__ == "__main__":
    for part in (point, find, large_album, draw):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
