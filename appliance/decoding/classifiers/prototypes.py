"""The Gaussian classifier of Uscumlic, Chavarriaga and Millan 2013, doi:10.1371/journal.pone.0072018."""

import warnings

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.special import logsumexp, softmax

from appliance.decoding.classifiers.graph import Graph
from appliance.decoding.classifiers.linear import average_reference, shrinkage_lda
from appliance.eeg.epochs import Recipe

_PROTOTYPES = 4
_MIN_POWER = 0.01
_MIN_FEATURES = 12
_DESCENT_STEPS = 150


class GaussianPrototypes:
    """score = log sum_j exp(-|x - t_j|^2 / 2) - log sum_j exp(-|x - n_j|^2 / 2), four prototypes a class.

    x holds the standardised samples whose discriminant power, their squared correlation with the canonical variate
    as a share of the total, is over 1% in each third of the data. Where fewer than 12 pass, the best 12 are taken.
    Prototypes start from k-means and descend the squared error of the posterior.
    """

    name = "prototypes"
    recipe = Recipe(low_hz=1.0, high_hz=10.0, start_s=0.2, stop_s=0.7, rate_hz=32.0)
    folds = 6

    def fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        self._shape = epochs.shape[1:]
        self._reference = average_reference(epochs.shape[1])
        flat = (self._reference @ epochs).reshape(len(epochs), -1)
        rank = np.where(is_target, np.cumsum(is_target) / is_target.sum(), np.cumsum(~is_target) / (~is_target).sum())
        thirds = [np.ceil(rank * 3) == third for third in (1, 2, 3)]
        power = np.min([_discriminant_power(flat[part], is_target[part]) for part in thirds], axis=0)
        self._chosen = np.argsort(-power)[: max(_MIN_FEATURES, int(np.sum(power > _MIN_POWER)))]
        x = flat[:, self._chosen]
        self._mean, self._spread = x.mean(axis=0), x.std(axis=0) + 1e-9
        x = (x - self._mean) / self._spread
        with warnings.catch_warnings(action="ignore"):  # a cluster that empties keeps its place, which is harmless
            starts = [kmeans2(x[is_target == side], _PROTOTYPES, minit="points", seed=0)[0] for side in (False, True)]
        self._centres = np.vstack(starts)
        self._descend(x, is_target)

    def _descend(self, x: np.ndarray, is_target: np.ndarray) -> None:
        balance = np.where(is_target, 0.5 / is_target.sum(), 0.5 / (~is_target).sum())
        for_target = np.arange(2 * _PROTOTYPES) >= _PROTOTYPES
        for _ in range(_DESCENT_STEPS):
            share = softmax(self._activity(x), axis=1)
            posterior = share[:, for_target].sum(axis=1)
            pull = (balance * (is_target - posterior))[:, None] * share * (for_target - posterior[:, None])
            self._centres += 4.0 * (pull.T @ x - pull.sum(axis=0)[:, None] * self._centres)

    def _activity(self, x: np.ndarray) -> np.ndarray:
        return x @ self._centres.T - 0.5 * np.sum(self._centres**2, axis=1)  # |x|^2 is common to all, and cancels

    def score(self, epochs: np.ndarray) -> np.ndarray:
        x = (self._reference @ epochs).reshape(len(epochs), -1)[:, self._chosen]
        classes = logsumexp(self._activity((x - self._mean) / self._spread).reshape(len(x), 2, -1), axis=2)
        return classes[:, 1] - classes[:, 0]

    def export(self) -> dict[str, bytes]:
        op = Graph(*self._shape)
        x = op("Gather", op("Flatten", op("MatMul", self._reference, op.input)), self._chosen, axis=1)
        x = op("Div", op("Sub", x, self._mean), self._spread)
        activity = op("Gemm", x, self._centres.T, -0.5 * np.sum(self._centres**2, axis=1))
        classes = op("ReduceLogSumExp", op("Reshape", activity, np.array([-1, 2, _PROTOTYPES])), axes=[2], keepdims=0)
        return op.finish(op("MatMul", classes, np.array([-1.0, 1.0])))


def _discriminant_power(features: np.ndarray, is_target: np.ndarray) -> np.ndarray:
    centred = features - features.mean(axis=0)
    variate = centred @ shrinkage_lda(features, is_target)[0]
    squared = (variate @ centred) ** 2 / (np.sum(centred**2, axis=0) + 1e-12)
    return squared / (squared.sum() + 1e-30)
