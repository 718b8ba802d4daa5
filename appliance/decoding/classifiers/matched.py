"""The default classifier: a matched filter that allows for changing noise and for a response of varying latency."""

import numpy as np
from scipy.ndimage import shift
from scipy.special import logsumexp

from appliance.decoding.classifiers.graph import Graph
from appliance.decoding.classifiers.linear import robust_spread, whitener
from appliance.decoding.classifiers.template import template_of
from appliance.eeg.epochs import Recipe

_CLIP = 6.0  # standard deviations
_MOST_COMPONENTS = 32
_OWN_NOISE = 0.4  # how far an epoch's own covariance replaces the usual one
_NEWTON_STEPS, _LEAST_SINGULAR = 5, 0.08
_JITTER_S = 0.011
_SHIFTS_S = np.linspace(-0.036, 0.036, 7)


def _newton_constants(high: float) -> tuple[list[float], float]:
    """For w <- (c I - w w') w, which levels singular values of up to `high`: each step's c, and the level reached.

    Each c makes the two ends of the range meet, which narrows it fastest.
    """
    low, constants = _LEAST_SINGULAR * high, []
    for _ in range(_NEWTON_STEPS):
        constants.append(c := low**2 + low * high + high**2)
        low, high = low * (c - low**2), 2 * (c / 3) ** 1.5
    return constants, (low + high) / 2


_START = _newton_constants(1.0)[1] ** (-1 / 3**_NEWTON_STEPS)  # the norm from which the level comes out as 1
_CONSTANTS = _newton_constants(_START)[0]


class MatchedFilter:
    """score = log sum_k p_k exp(d_k' B^-1 (z - m) - d_k' B^-1 d_k / 2)

    - z is the epoch, clipped, whitened across channels, and whitened again by a blend of the identity and its own
      covariance. The second step quietens whichever source is loud during this very flash.
    - m is the mean z of ignored flashes, and B their block-Toeplitz covariance.
    - d is the mean difference of targets from m, denoised. d_k is d shifted by the k-th latency,
      which has the Gaussian weight p_k.
    """

    name = "matched"
    recipe = Recipe(low_hz=1.5, high_hz=20.0, start_s=0.0, stop_s=0.74, rate_hz=50.0, low_order=1)
    folds = 6

    def fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        self._gain = 1 / robust_spread(epochs)
        self._whitener = whitener(np.clip(epochs * self._gain, -_CLIP, _CLIP), _MOST_COMPONENTS)
        z = self._whiten(epochs)
        ignored, template, covariance = template_of(z, is_target, self.recipe)
        moved = [shift(template, (0, by_s * self.recipe.rate_hz), mode="nearest").ravel() for by_s in _SHIFTS_S]
        templates = np.array(moved).T
        self._weights = np.linalg.solve(covariance, templates)
        self._bias = (
            -0.5 * (_SHIFTS_S / _JITTER_S) ** 2
            - 0.5 * np.sum(self._weights * templates, axis=0)
            - ignored.ravel() @ self._weights
        )
        raw = logsumexp(z.reshape(len(z), -1) @ self._weights + self._bias, axis=1)
        self._centre, self._spread = float(raw[~is_target].mean()), float(raw.std() + 1e-9)

    def _ballast(self) -> np.ndarray:
        """Columns to put after an epoch's, so that w w' is the blend of its own covariance and the identity."""
        times, components = len(self.recipe.times_s), len(self._whitener)
        return np.sqrt((1 - _OWN_NOISE) * times / _OWN_NOISE) * np.eye(components, times + components, times)

    def _whiten(self, epochs: np.ndarray) -> np.ndarray:
        """ONNX has no eigendecomposition, so the second whitening is a Newton-Schulz iteration, here as there."""
        z = self._whitener @ np.clip(epochs * self._gain, -_CLIP, _CLIP)
        w = np.pad(z, [(0, 0), (0, 0), (0, z.shape[1])]) + self._ballast()
        w *= _START / np.sqrt(np.sum(w**2, axis=(1, 2), keepdims=True))
        for constant in _CONSTANTS:
            w = (constant * np.eye(z.shape[1]) - w @ w.transpose(0, 2, 1)) @ w
        return w[:, :, : z.shape[2]] * np.sqrt(z.shape[2] / _OWN_NOISE)

    def score(self, epochs: np.ndarray) -> np.ndarray:
        raw = logsumexp(self._whiten(epochs).reshape(len(epochs), -1) @ self._weights + self._bias, axis=1)
        return (raw - self._centre) / self._spread

    def export(self) -> dict[str, bytes]:
        """A node costs a microsecond whatever it does, so constants are folded into the weights."""
        times, components = len(self.recipe.times_s), len(self._whitener)
        op = Graph(len(self._gain), times)
        z = op("MatMul", self._whitener, op("Clip", op("Mul", op.input, self._gain), -_CLIP, _CLIP))
        w = op("Add", op("MatMul", z, np.eye(times, times + components)), self._ballast())
        w = op("Mul", w, op("Div", _START, op("ReduceL2", w, axes=[1, 2])))
        for constant in _CONSTANTS:
            gram = op("MatMul", w, op("Transpose", w, perm=[0, 2, 1]))
            w = op("MatMul", op("Sub", constant * np.eye(components), gram), w)
        weights = np.pad(self._weights.reshape(components, times, -1), [(0, 0), (0, components), (0, 0)])
        weights = weights.reshape(-1, len(self._bias)) * np.sqrt(times / _OWN_NOISE)
        raw = op("ReduceLogSumExp", op("Gemm", op("Flatten", w), weights, self._bias - self._centre), axes=[1])
        return op.finish(op("Div", raw, self._spread))
