"""One flash from epoch to evidence, against xDAWN covariances in the tangent space."""

import importlib.util
from collections.abc import Callable

import numpy as np
from scipy import linalg

from appliance.bench.timing import race
from appliance.decoding.classifiers import DEFAULT
from appliance.decoding.decoder import ProfileDecoder
from appliance.decoding.learning import gather
from appliance.decoding.rules import selection_rule
from appliance.decoding.training import train
from appliance.eeg.epochs import epochs_of
from appliance.eeg.recording import Recording
from appliance.events import Flash
from appliance.settings.schema import SelectionSettings

Scorer = Callable[[np.ndarray], np.ndarray]
_FILTERS = 4
_FLASHES, _A_TRIAL, _OPTIONS, _LIT = 360, 36, 20, 4


def pyriemann_peer(epochs: np.ndarray, is_target: np.ndarray) -> Scorer:
    from pyriemann.estimation import XdawnCovariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    covariances = XdawnCovariances(min(_FILTERS, epochs.shape[1] // 2), estimator="lwf", xdawn_estimator="lwf")
    pipeline = make_pipeline(covariances, TangentSpace(), LogisticRegression(max_iter=500))
    return pipeline.fit(epochs, is_target).decision_function


def _ledoit_wolf(rows: np.ndarray) -> np.ndarray:
    rows = rows - rows.mean(axis=1, keepdims=True)
    sample = rows @ rows.T / rows.shape[1]
    target = np.trace(sample) / len(sample) * np.eye(len(sample))
    spread = (np.sum(rows**2 @ rows.T**2) / rows.shape[1] - np.sum(sample**2)) / rows.shape[1]
    share = min(1.0, spread / np.sum((sample - target) ** 2))
    return (1 - share) * sample + share * target


def _applied(function: Callable[[np.ndarray], np.ndarray], matrix: np.ndarray) -> np.ndarray:
    levels, axes = linalg.eigh(matrix)
    return axes * function(levels) @ axes.T


def numpy_peer(epochs: np.ndarray, is_target: np.ndarray) -> Scorer:
    """A flash takes pyRiemann's steps, without its checks of input. Only the training is simpler."""
    overall, filters, prototypes = _ledoit_wolf(np.hstack(list(epochs))), [], []
    for wave in (epochs[~is_target].mean(axis=0), epochs[is_target].mean(axis=0)):
        filters.append(linalg.eigh(_ledoit_wolf(wave), overall)[1][:, -_FILTERS:].T)
        prototypes.append(filters[-1] @ wave)
    spatial, waves = np.vstack(filters), np.vstack(prototypes)

    def covariances(some: np.ndarray) -> list[np.ndarray]:
        return [_ledoit_wolf(np.vstack([waves, spatial @ each])) for each in some]

    reference = np.mean(covariances(epochs), axis=0)

    def tangent(some: np.ndarray) -> np.ndarray:
        root, (rows, columns) = _applied(lambda x: x**-0.5, reference), np.triu_indices(len(reference))
        logs = np.array([_applied(np.log, root @ each @ root) for each in covariances(some)])
        return logs[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2))

    known = tangent(epochs)
    known -= known.mean(axis=0)
    weights = linalg.solve(known.T @ known + 10 * np.eye(known.shape[1]), known.T @ is_target)
    return lambda some: tangent(some) @ weights


def peers() -> dict[str, Callable[[np.ndarray, np.ndarray], Scorer]]:
    """The one to compare with comes first."""
    installed = {"pyRiemann": pyriemann_peer} if importlib.util.find_spec("pyriemann") else {}
    return installed | {"pyRiemann's steps in numpy and scipy": numpy_peer}


def decode_us(recording: Recording, seconds: float) -> dict[str, float]:
    """Microseconds a flash. Beckon's include the artefact gate and the posterior; the peers stop at a score."""
    examples, channels = gather([recording], [], DEFAULT)
    decoder = ProfileDecoder(train(examples, channels, DEFAULT)[0])
    epochs = epochs_of(recording, decoder.recipe)[-_FLASHES:]
    singles, rule = [x.eeg_uv[None].astype(float) for x in epochs], selection_rule(SelectionSettings().certainty)

    groups = [tuple(each) for each in np.arange(_OPTIONS).reshape(-1, _LIT).tolist()]
    flashes = [Flash(lit, groups[at - 1] + groups[at - 2]) for at, lit in enumerate(groups)]

    def beckon() -> None:
        for first in range(0, _FLASHES, _A_TRIAL):
            judge = decoder.judge(rule)
            for option in range(_OPTIONS):
                judge.offer(option, 1 / _OPTIONS)
            for number, epoch in enumerate(epochs[first : first + _A_TRIAL]):
                judge.add(flashes[number % len(flashes)], decoder.respond(epoch))

    def job(score: Scorer) -> Callable[[], object]:
        return lambda: [score(each) for each in singles]

    rivals = {name: job(fit(examples.eeg_uv.astype(float), examples.is_target)) for name, fit in peers().items()}
    times_s = race(beckon, *rivals.values(), seconds=seconds)
    return {name: 1e6 * each / _FLASHES for name, each in zip(("beckon", *rivals), times_s, strict=True)}
