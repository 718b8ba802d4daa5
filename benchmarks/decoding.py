"""The decoding tables of docs/figures/decoding.md. Real EEG, causal filters, splits in time order.

With the word `default` it leaves out the table of the other models.
"""

import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from appliance.bench.decoding import pyriemann_peer
from appliance.decoding.classifiers import DEFAULT, NAMES, classifier_named
from appliance.decoding.decoder import Decoder, ProfileDecoder
from appliance.decoding.examples import Examples
from appliance.decoding.learning import gather
from appliance.decoding.profile import Profile
from appliance.decoding.replay import replay
from appliance.decoding.rules import selection_rule
from appliance.decoding.training import auc, train, with_look
from appliance.decoding.unsupervised import UnsupervisedDecoder
from appliance.eeg.epochs import Recipe
from appliance.eeg.recording import Recording
from appliance.events import Flash
from appliance.settings.schema import SelectionSettings
from benchmarks.p300_data import MAIN_SETS, ROUNDS, Person, dealt, idle, people
from benchmarks.tables import header, row

RULE = selection_rule(SelectionSettings().certainty)
FLASH_S, PAUSE_S = 0.375, 3.0
# The peers get the usual band and the default's own, and count with whichever suits each better.
PEER_RECIPES = Recipe(1, 20, 0, 0.8, 50), classifier_named(DEFAULT).recipe


def trained(person: Person, model: str) -> Profile:
    return with_look(train(*gather(person.train, [], model), model)[0])


def held_out_auc(profile: Profile, recordings: list[Recording]) -> float:
    scores = [
        replay(replace(each, is_target=None, stimulus=None), ProfileDecoder(profile), RULE).scores
        for each in recordings
    ]
    return auc(np.concatenate(scores), np.concatenate([np.asarray(each.is_target) for each in recordings]))


def peer_aucs(person: Person, recipe: Recipe) -> list[float]:
    earlier, later = (
        Examples.joined([Examples.from_recording(x, recipe) for x in part]) for part in (person.train, person.test)
    )
    x, unseen = earlier.eeg_uv.astype(float), later.eeg_uv.astype(float)
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(x.reshape(len(x), -1), earlier.is_target)
    scores = pyriemann_peer(x, earlier.is_target)(unseen), lda.decision_function(unseen.reshape(len(unseen), -1))
    return [auc(each, later.is_target) for each in scores]


def selections(person: Person, decoder: Callable[[], Decoder], deals: int, rounds: int | None = None) -> np.ndarray:
    """The shares right and wrong, and the mean rounds. With `rounds`, the choice is forced after that many."""
    random, outcomes = np.random.default_rng(0), []
    for recording in person.test * deals:
        trials, wanted = dealt(recording, person.objects, random)
        if rounds:
            trials = trials.with_flashes(
                np.arange(len(trials.onsets)) % (ROUNDS * person.objects) < rounds * person.objects
            )
        for each in replay(trials, decoder(), RULE, force=bool(rounds)).selections or ():
            right = each.choice == wanted[each.trial]
            outcomes.append((right, not right and each.choice is not None, each.flashes / person.objects))
    return np.mean(outcomes, axis=0)


def idle_choices(person: Person, decoder: Callable[[], Decoder], trials: int) -> float:
    random, chosen = np.random.default_rng(0), list[bool]()
    while len(chosen) < trials:
        for recording in person.test:
            result = replay(idle(recording, person.objects, random), decoder(), RULE)
            chosen += [each.choice is not None for each in result.selections or ()]
    return float(np.mean(chosen))


def bits_a_minute(person: Person, right: float, wrong: float, rounds: float) -> float:
    """Wolpaw's bits for the trials that end in a choice, over the time of all trials at the station's pace."""
    if right == 0:
        return 0.0
    p, n = min(right / (right + wrong), 1 - 1e-9), person.objects
    bits = np.log2(n) + p * np.log2(p) + (1 - p) * np.log2((1 - p) / (n - 1))
    return float((right + wrong) * bits * 60 / (rounds * n * FLASH_S + PAUSE_S))


def by_person(everyone: list[Person]) -> list[Person]:
    """Prints the default model's table, and returns the people of the main sets whose AUC is over 0.75."""
    peers = np.array([[peer_aucs(person, recipe) for recipe in PEER_RECIPES] for person in everyone])
    main = np.array([person.set in MAIN_SETS for person in everyone])
    best = peers[:, peers[main].mean(axis=0).argmax(axis=0), [0, 1]]
    header(
        "Set",
        "Person",
        "AUC",
        "pyRiemann",
        "LDA",
        "Right",
        "Wrong",
        "Rounds",
        "Idle choices",
        "Uncalibrated: right",
        "Uncalibrated: idle choices",
        "Training, s",
    )
    table = []
    for person, peer in zip(everyone, best, strict=True):
        started_s = time.monotonic()
        profile = trained(person, DEFAULT)
        took_s = time.monotonic() - started_s

        def calibrated(profile: Profile = profile) -> Decoder:
            return ProfileDecoder(profile)

        def fresh(person: Person = person) -> Decoder:
            return UnsupervisedDecoder(person.test[0].channels)

        effort = 5 if person.set in MAIN_SETS else 1
        figures = [held_out_auc(profile, person.test), *peer, *selections(person, calibrated, 4 * effort)]
        figures += [idle_choices(person, calibrated, 80 * effort), selections(person, fresh, effort, ROUNDS)[0]]
        table.append([*figures, idle_choices(person, fresh, 20 * effort)])
        row(person.set, person.name, *map(float, table[-1]), f"{took_s:.1f}")
    strong = main & (np.array(table)[:, 0] > 0.75)
    row("**First two sets**", "all", *map(float, np.mean(np.array(table)[main], axis=0)), "")
    row("**First two sets**", "AUC over 0.75", *map(float, np.mean(np.array(table)[strong], axis=0)), "")
    return [person for person, keep in zip(everyone, strong, strict=True) if keep]


def by_model(main: list[Person], strong: list[Person]) -> None:
    steps = (1, 2, 3, 5, 10, 15)
    header("Model", "AUC", "Leaving one person out", "Bits a minute", *(f"Right after {count}" for count in steps))
    for model in NAMES:
        own, borrowed, bits, curves = [], [], [], []
        for person in main:
            profile = trained(person, model)
            others = [other.train[0] for other in main if other.set == person.set and other is not person]
            own.append(held_out_auc(profile, person.test))
            borrowed.append(held_out_auc(train(*gather([], others, model), model)[0], person.test))

            def decoder(profile: Profile = profile) -> Decoder:
                return ProfileDecoder(profile)

            if any(person is each for each in strong):
                bits.append(bits_a_minute(person, *selections(person, decoder, 3)))
                curves.append([selections(person, decoder, 3, count)[0] for count in steps])
        row(
            model,
            float(np.mean(own)),
            float(np.mean(borrowed)),
            f"{np.mean(bits):.1f}",
            *(f"{x:.2f}" for x in np.mean(curves, axis=0)),
        )


def rows_and_columns(everyone: list[Person]) -> None:
    """1 of 36 on the speller's true flashes, as `replay` reads them from `lit`."""
    header("Person", "Trials", "Right", "Wrong", "Mean flashes")
    cells = np.arange(36)
    for person in (each for each in everyone if each.set == "bnci2015_003"):
        run = person.test[0]
        stimulus, is_target = np.asarray(run.stimulus)[:, None], np.asarray(run.is_target) == 1
        lit = (stimulus == cells % 6 + 1) | (stimulus == cells // 6 + 7)
        blind = replace(run, stimulus=None, is_target=None, lit=tuple(Flash(tuple(cells[x].tolist())) for x in lit))
        trials = replay(blind, ProfileDecoder(trained(person, DEFAULT)), RULE).selections or []
        hits = [lit[is_target & (run.trial == x.trial), x.choice].all() for x in trials if x.choice is not None]
        row(person.name, len(trials), sum(hits), len(hits) - sum(hits), f"{np.mean([x.flashes for x in trials]):.0f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    everyone = list(people())
    chosen = by_person(everyone)
    rows_and_columns(everyone)
    if "default" not in sys.argv:
        by_model([person for person in everyone if person.set in MAIN_SETS], chosen)
