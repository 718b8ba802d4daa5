"""Train a classifier, and measure it on flashes that it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from appliance.decoding.artefacts import ArtefactGate, Norms
from appliance.decoding.classifiers import classifier_named
from appliance.decoding.classifiers.contract import Classifier
from appliance.decoding.classifiers.linear import robust_spread
from appliance.decoding.decoder import ProfileDecoder
from appliance.decoding.examples import Examples
from appliance.decoding.looks import LookModel
from appliance.decoding.overlap import without_overlap
from appliance.decoding.profile import Profile, default_look
from appliance.decoding.ranks import auc
from appliance.decoding.response_model import ResponseModel
from appliance.errors import InputError
from appliance.events import Progress

MIN_TARGETS = 15
MOST_EXAMPLES = 6000
BORROW_UNTIL = 900  # own flashes, by which other people's have all been replaced
_MOST_BORROWED = 3000
_GUARD = 12  # flashes left out on either side of a test block, since their epochs may overlap it
_SIGNIFICANT = 3.0  # standard errors


@dataclass(frozen=True, eq=False)
class Validation:
    """Held-out scores, in time order."""

    scores: np.ndarray
    is_target: np.ndarray
    weights: np.ndarray

    @property
    def auc(self) -> float:
        return auc(self.scores, self.is_target)

    @property
    def chance_limit(self) -> float:
        """The AUC that noise alone stays under, with this many flashes."""
        targets, others = self.is_target.sum(), (~self.is_target).sum()
        return float(max(0.56, 0.5 + _SIGNIFICANT * np.sqrt((targets + others + 1) / (12 * targets * others))))

    @property
    def beats_chance(self) -> bool:
        return self.auc > self.chance_limit

    def scale(self) -> tuple[float, float, float]:
        """The centre, the spread and the separation of `Profile`."""
        usable = self.weights >= min(0.5, np.median(self.weights[self.is_target]), np.median(self.weights))
        ignored, attended = self.scores[usable & ~self.is_target], self.scores[usable & self.is_target]
        spread = float(ignored.std() + 1e-9)
        return float(ignored.mean()), spread, float(np.clip((attended.mean() - ignored.mean()) / spread, 0.1, 4.0))


def train(
    examples: Examples, channels: Sequence[str], model: str, progress: Progress = lambda share: None
) -> tuple[Profile, Validation]:
    """Cross-validate in contiguous blocks of time, then fit to everything.

    Other people's examples only ever train. With too few of the patient's own to test on, whole people are left
    out in turn instead. Looks are only kept, for `with_look`.
    """
    kind = classifier_named(model)
    looks, examples = examples[examples.is_look], blend(examples[~examples.is_look])
    targets = int(examples.is_target.sum())
    if min(targets, len(examples) - targets) < MIN_TARGETS:
        raise InputError(
            f"Training needs at least {MIN_TARGETS} targets and as many other flashes. "
            f"There are {targets} and {len(examples) - targets}."
        )
    own = examples.person == 0
    tested = own if examples.is_target[own].sum() >= MIN_TARGETS else np.ones(len(examples), bool)
    norms = Norms.learn(examples.eeg_uv[tested], examples.muscle_uv[tested], channels)
    epochs, weights = ArtefactGate(norms).each(examples.epochs())

    def fitted(allowed: np.ndarray) -> Classifier:
        clean = allowed & (weights > 0)
        if min(np.sum(clean & examples.is_target), np.sum(clean & ~examples.is_target)) < MIN_TARGETS / 2:
            clean = allowed
        if min(np.sum(clean & examples.is_target), np.sum(clean & ~examples.is_target)) < 6:
            raise InputError("The targets are bunched in one stretch of the recording. They must be spread through it.")
        classifier = kind()
        labels = examples.is_target[clean]
        classifier.fit(
            without_overlap(epochs[clean].astype(float), labels, examples.onset_s[clean], kind.recipe), labels
        )
        return classifier

    people = np.unique(examples.person[tested])
    if len(people) > 1:
        blocks = [
            np.flatnonzero(np.isin(examples.person, part)) for part in np.array_split(people, min(6, len(people)))
        ]
    else:
        blocks = np.array_split(np.flatnonzero(tested), kind.folds)
    scores = np.zeros(len(examples))
    for done, block in enumerate(blocks):
        allowed = np.ones(len(examples), bool)
        allowed[max(0, block[0] - _GUARD) : block[-1] + 1 + _GUARD] = False
        scores[block] = fitted(allowed).score(epochs[block].astype(np.float64))
        progress((done + 1) / (len(blocks) + 1))
    validation = Validation(scores[tested], examples.is_target[tested], weights[tested])
    models = fitted(np.ones(len(examples), bool)).export()
    progress(1.0)
    centre, spread, separation = validation.scale()
    clean = validation.weights >= min(0.5, np.median(validation.weights))
    held_out = (validation.scores - centre) / spread, validation.is_target, examples.onset_s[tested]
    response = ResponseModel.fit(held_out[0][clean], held_out[1][clean], held_out[2][clean], separation)
    profile = Profile(
        kind.name,
        kind.recipe,
        tuple(channels),
        norms,
        centre,
        spread,
        separation,
        validation.auc,
        models,
        Examples.joined([looks, examples]),
        response,
        LookModel(),
    )
    return profile, validation


def scored(profile: Profile, examples: Examples) -> Validation:
    """Their scores under a profile that has not seen them."""
    responses = list(map(ProfileDecoder(profile).respond, examples.epochs()))
    scores, weights = np.array([(each.score, each.weight) for each in responses]).T
    return Validation(scores, examples.is_target, weights)


def with_look(profile: Profile) -> Profile:
    """As it is stored: with the default model of a look, moved towards any looks that its calibration measured."""
    examples = profile.examples
    look = default_look(examples[~examples.is_look], profile.norms, profile.recipe, profile.separation)
    responses = [
        x for x in map(ProfileDecoder(profile).respond, examples[examples.is_look].epochs()) if x.weight >= 0.5
    ]
    looks, scores = np.array([x.clean_uv for x in responses]), np.array([x.score for x in responses])
    idle = profile.response.idle_level
    return replace(profile, look=look.measured(looks, scores - idle, profile.separation - idle))


def blend(examples: Examples) -> Examples:
    """Sun's route from other people's data to the patient's own: the more of theirs, the fewer are borrowed.

    Each other person is brought to the patient's amplitude, channel by channel.
    """
    own = examples[examples.person == 0][-MOST_EXAMPLES:]
    people = [examples[examples.person == person] for person in np.unique(examples.person) if person]
    each = int(_MOST_BORROWED * max(0.0, 1 - len(own) / BORROW_UNTIL) ** 2 / max(1, len(people)))
    if not people or each == 0:
        return own
    spreads = [robust_spread(person.eeg_uv) for person in people]
    level = np.nan_to_num(robust_spread(own.eeg_uv) if len(own) else np.median(spreads, axis=0), posinf=0)
    borrowed = [
        replace(
            person,
            eeg_uv=(person.eeg_uv * (level / spread)).astype(np.float32),
            muscle_uv=person.muscle_uv * (level / spread).T,
        )[-each:]
        for person, spread in zip(people, spreads, strict=True)
    ]
    return Examples.joined([*borrowed, own])
