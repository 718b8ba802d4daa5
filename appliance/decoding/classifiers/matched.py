"""The default classifier: a matched filter that allows for changing noise and for a response of varying latency."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, shift
from scipy.special import logsumexp

from appliance.decoding.classifiers.graph import Graph
from appliance.decoding.classifiers.linear import robust_spread, toeplitz_covariance, whitener
from appliance.eeg.epochs import Recipe

_CLIP = 6.0  # standard deviations
_MOST_COMPONENTS = 32
_OWN_NOISE = 0.4  # how far an epoch's own covariance replaces the usual one
_NEWTON_STEPS = 9
_JITTER_S = 0.011
_SHIFTS_S = np.linspace(-0.036, 0.036, 7)


class MatchedFilter:
    """score = log sum_k p_k exp(d_k' B^-1 (z - m) - d_k' B^-1 d_k / 2)

    - z is the epoch, clipped, whitened across channels, and whitened again by a blend of the identity and its own
      covariance. The second step quietens whichever source is loud during this very flash.
    - m is the mean z of ignored flashes, and B their block-Toeplitz covariance.
    - d is the mean difference of targets from m, with the times at which it is no more than noise damped.
      d_k is d shifted by the k-th latency, which has the Gaussian weight p_k.
    """

    name = "matched"
    recipe = Recipe(low_hz=1.5, high_hz=20.0, start_s=0.0, stop_s=0.74, rate_hz=50.0, low_order=1)
    folds = 6

    def fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        self._gain = 1 / robust_spread(epochs)
        self._whitener = whitener(np.clip(epochs * self._gain, -_CLIP, _CLIP), _MOST_COMPONENTS)
        z = self._whiten(epochs)
        ignored, attended = z[~is_target].mean(axis=0), z[is_target].mean(axis=0)
        covariance = toeplitz_covariance(z - np.where(is_target[:, None, None], attended, ignored))
        noise = np.trace(covariance) / len(covariance) * (1 / is_target.sum() + 1 / (~is_target).sum())
        template = self._denoise(attended - ignored, noise)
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

    def _denoise(self, difference: np.ndarray, noise: float) -> np.ndarray:
        """The mean of two Wiener gains over time: one shared by all sources, one for each source."""
        width = 0.05 * self.recipe.rate_hz
        sources = np.linalg.svd(difference, full_matrices=False)[0]
        courses = sources.T @ difference
        each = gaussian_filter1d(courses**2, width, axis=1)
        shared = gaussian_filter1d(np.mean(difference**2, axis=0), width)
        return sources @ (courses * (each / (each + 3 * noise) + shared / (shared + 6 * noise)) / 2)

    def _whiten(self, epochs: np.ndarray) -> np.ndarray:
        z = self._whitener @ np.clip(epochs * self._gain, -_CLIP, _CLIP)
        identity = np.eye(z.shape[1])
        blend = z @ z.transpose(0, 2, 1) * (_OWN_NOISE / z.shape[2]) + (1 - _OWN_NOISE) * identity
        # ONNX has no eigendecomposition, so the inverse square root is a Newton-Schulz iteration, here as there.
        norm = np.sqrt(np.sum(blend**2, axis=(1, 2), keepdims=True))
        remainder, z = blend / norm, z / np.sqrt(norm)
        for _ in range(_NEWTON_STEPS):
            step = 1.5 * identity - 0.5 * remainder
            remainder, z = step @ step @ remainder, step @ z
        return z

    def score(self, epochs: np.ndarray) -> np.ndarray:
        raw = logsumexp(self._whiten(epochs).reshape(len(epochs), -1) @ self._weights + self._bias, axis=1)
        return (raw - self._centre) / self._spread

    def export(self) -> dict[str, bytes]:
        times, identity = len(self.recipe.times_s), np.eye(len(self._whitener))
        op = Graph(len(self._gain), times)
        z = op("MatMul", self._whitener, op("Clip", op("Mul", op.input, self._gain), -_CLIP, _CLIP))
        own = op("Mul", op("MatMul", z, op("Transpose", z, perm=[0, 2, 1])), _OWN_NOISE / times)
        blend = op("Add", own, (1 - _OWN_NOISE) * identity)
        norm = op("ReduceL2", blend, axes=[1, 2])
        remainder, z = op("Div", blend, norm), op("Div", z, op("Sqrt", norm))
        for number in range(_NEWTON_STEPS):
            step = op("Sub", 1.5 * identity, op("Mul", remainder, 0.5))
            z = op("MatMul", step, z)
            if number < _NEWTON_STEPS - 1:
                remainder = op("MatMul", op("MatMul", step, step), remainder)
        raw = op("ReduceLogSumExp", op("Gemm", op("Flatten", z), self._weights, self._bias), axes=[1])
        return op.finish(op("Div", op("Sub", raw, self._centre), self._spread))
