"""The morning's check: does the profile still fit, now that the cap sits differently?"""

from dataclasses import replace

import numpy as np

from appliance.decoding.artefacts import Norms
from appliance.decoding.examples import Examples
from appliance.decoding.learning import Verdict
from appliance.decoding.profile import Profile, ProfileStore
from appliance.decoding.training import Validation, scored, train, with_look

_LOUD, _QUIET = 2.2, 0.3  # an electrode's swing against its own at calibration, over the same for the others
_LEAST_WEIGHT, _SPREAD, _MOST_SHIFT = 0.6, (0.6, 1.45), 0.6  # what the evidence can take in its stride
_KEPT = 0.75, 0.55  # of the separation, to be good and to be worth adapting
_CLEAR = 1.5  # a separation that is worth keeping, whatever it was before
_BLOCKS, _GUARD, _MOST_OLD = 3, 6, 3000


def _separation(tested: Validation) -> float:
    """With every flash counted, so that a profile gains nothing by discarding them."""
    return replace(tested, weights=np.ones(len(tested.weights))).scale()[2]


def _odd_electrodes(profile: Profile, today: Norms) -> list[str]:
    change = (today.peak_uv + 1e-3) / (profile.norms.peak_uv + 1e-3)
    change /= np.median(change)
    return [profile.channels[row] for row, x in zip(today.brain_rows, change, strict=True) if not _QUIET < x < _LOUD]


def _power(covariance: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(covariance)
    return vectors * (values + 1e-4 * values.mean()) ** exponent @ vectors.T


def _aligned(profile: Profile, today: Norms) -> Examples:
    """The earlier examples as they would look with today's covariance (He and Wu 2020). It needs no labels."""
    old, rows = profile.examples[-_MOST_OLD:], today.brain_rows
    eeg_uv, muscle_uv = old.eeg_uv.copy(), old.muscle_uv.copy()
    eeg_uv[:, rows] = _power(today.covariance, 0.5) @ _power(profile.norms.covariance, -0.5) @ eeg_uv[:, rows]
    muscle_uv[:, rows] *= (today.muscle_uv + 1e-3) / (profile.norms.muscle_uv + 1e-3)
    return replace(old, eeg_uv=eeg_uv, muscle_uv=muscle_uv)


def _adapted(profile: Profile, examples: Examples) -> Profile:
    today = Norms.learn(examples.eeg_uv, examples.muscle_uv, profile.channels)
    return train(Examples.joined([_aligned(profile, today), examples]), profile.channels, profile.model)[0]


def _held_out(profile: Profile, examples: Examples) -> Validation:
    """Each stretch of today is scored by a profile that was adapted to the others."""
    parts = []
    for block in np.array_split(np.arange(len(examples)), _BLOCKS):
        others = np.ones(len(examples), bool)
        others[max(0, block[0] - _GUARD) : block[-1] + 1 + _GUARD] = False
        parts.append(scored(_adapted(profile, examples[others]), examples[block]))
    return Validation(
        np.concatenate([x.scores for x in parts]), examples.is_target, np.concatenate([x.weights for x in parts])
    )


def check_up(store: ProfileStore, profile: Profile, examples: Examples, final: bool) -> Verdict:
    """The outcome is "good", "electrode", "adapted" or "poor". Unless `final` it is "unsure" for the last two."""
    if names := _odd_electrodes(profile, Norms.learn(examples.eeg_uv, examples.muscle_uv, profile.channels)):
        advice = " ".join(f"Electrode {x} is unlike at calibration. Press it down or add gel." for x in names[:3])
        return Verdict(False, f"{advice} Then check again.", outcome="electrode")
    tested = scored(profile, examples)
    (centre, spread, _), separation = tested.scale(), _separation(tested)
    fits = tested.weights.mean() >= _LEAST_WEIGHT and _SPREAD[0] < spread < _SPREAD[1] and abs(centre) < _MOST_SHIFT
    good = Verdict(False, "Good. The calibration fits today's signal.", tested.auc, outcome="good")
    if fits and separation >= _KEPT[0] * profile.separation and tested.beats_chance:
        return good
    if not final:
        return Verdict(False, "Not good enough yet.", tested.auc, outcome="unsure")
    rival, enough = _held_out(profile, examples), min(_KEPT[1] * profile.separation, _CLEAR)
    if rival.beats_chance and _separation(rival) >= max(enough, separation * fits):
        adapted = replace(with_look(_adapted(profile, examples)), is_of_a_face=profile.is_of_a_face)
        store.save(replace(adapted, separation=min(adapted.separation, rival.scale()[2] * 1.1)), "update")
        return Verdict(True, "The calibration is adapted to how the cap sits today.", rival.auc, outcome="adapted")
    if fits and tested.beats_chance and separation >= enough:
        return replace(good, message="Good enough. The response is a little weaker today, so choosing may be slower.")
    advice = "The response is much weaker than at calibration. See that the patient is awake, and calibrate again."
    return Verdict(False, advice, tested.auc, outcome="poor")
