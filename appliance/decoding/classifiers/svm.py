"""The linear SVM of Mohedano and others, object segmentation by RSVP."""

import numpy as np
from scipy.optimize import minimize

from appliance.decoding.classifiers.graph import Graph
from appliance.decoding.classifiers.linear import average_reference
from appliance.eeg.epochs import Recipe

_WINDOWS = 16
_COST = 1.0


class LinearSvm:
    """Average reference, 16 half-overlapping means a channel, unit length, then w'x + b.

    w and b minimise |w|^2 / 2 + C sum_i c_i max(0, 1 - y_i (w'x_i + b))^2, where c balances the classes.
    """

    name = "svm"
    recipe = Recipe(low_hz=0.1, high_hz=20.0, start_s=0.2, stop_s=1.0, rate_hz=85.0)
    folds = 6

    def fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        _, channels, times = epochs.shape
        hop = times // (_WINDOWS + 1)
        self._reference = average_reference(channels)
        self._means = np.zeros((times, _WINDOWS))
        for window in range(_WINDOWS):
            self._means[window * hop : (window + 2) * hop, window] = 1 / (2 * hop)
        features, signs = self._features(epochs), np.where(is_target, 1.0, -1.0)
        costs = _COST * np.where(is_target, 0.5 / is_target.mean(), 0.5 / (1 - is_target.mean()))

        def loss(solution: np.ndarray) -> tuple[float, np.ndarray]:
            weights = solution[:-1]
            slack = np.maximum(0, 1 - signs * (features @ weights + solution[-1]))
            pull = -2 * costs * slack * signs
            return weights @ weights / 2 + costs @ slack**2, np.append(weights + pull @ features, pull.sum())

        solution = minimize(loss, np.zeros(features.shape[1] + 1), jac=True, method="L-BFGS-B").x
        self._weights, self._bias = solution[:-1], float(solution[-1])

    def _features(self, epochs: np.ndarray) -> np.ndarray:
        flat = (self._reference @ epochs @ self._means).reshape(len(epochs), -1)
        return flat / (np.linalg.norm(flat, axis=1, keepdims=True) + 1e-9)

    def score(self, epochs: np.ndarray) -> np.ndarray:
        return self._features(epochs) @ self._weights + self._bias

    def export(self) -> dict[str, bytes]:
        op = Graph(len(self._reference), len(self._means))
        flat = op("Flatten", op("MatMul", op("MatMul", self._reference, op.input), self._means))
        features = op("Div", flat, op("Add", op("ReduceL2", flat, axes=[1]), 1e-9))
        return op.finish(op("Add", op("MatMul", features, self._weights), self._bias))
