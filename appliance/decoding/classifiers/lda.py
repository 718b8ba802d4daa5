"""The interval LDA of Seoane, Gabler and Blankertz, images from polygon primitives."""

import numpy as np

from appliance.decoding.classifiers.linear import LinearScore, shrinkage_lda
from appliance.eeg.epochs import Recipe

_INTERVALS = 5
_EYE_MOVEMENT_UV = 70.0


class IntervalLda(LinearScore):
    """Shrinkage LDA on each channel's mean, less its baseline, in five intervals chosen by signed r-squared.

    An interval grows around the strongest remaining time while the pattern over the channels stays alike.
    Training leaves out epochs with a swing of over 70 uV, unless that would be most of them.
    """

    name = "lda"
    recipe = Recipe(low_hz=0.1, high_hz=20.0, start_s=-0.2, stop_s=0.8, rate_hz=100.0)
    folds = 6

    def fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        calm = np.ptp(epochs, axis=2).max(axis=1) < _EYE_MOVEMENT_UV
        if min(calm[is_target].mean(), calm[~is_target].mean()) > 0.5:
            epochs, is_target = epochs[calm], is_target[calm]
        before = self.recipe.times_s < 0
        unbias = np.eye(len(before)) - before[:, None] / before.sum()
        means = unbias @ self._intervals(signed_r_squared(epochs @ unbias, is_target))
        weights, self._bias = shrinkage_lda((epochs @ means).reshape(len(epochs), -1), is_target)
        self._weights = weights.reshape(epochs.shape[1], -1) @ means.T

    def _intervals(self, r_squared: np.ndarray) -> np.ndarray:
        """(times, intervals): the weights that average each interval."""
        strength = np.linalg.norm(r_squared, axis=0) + 1e-12
        free = self.recipe.times_s >= 0.05
        columns: list[np.ndarray] = []
        while len(columns) < _INTERVALS and free.any():
            peak = int(np.argmax(strength * free))
            alike = r_squared[:, peak] @ r_squared / (strength * strength[peak]) > 0.7
            joins = free & alike & (strength > 0.3 * strength[peak])
            joins[peak] = True
            run = np.cumsum(~joins)
            interval = joins & (run == run[peak])
            columns.append(interval / interval.sum())
            free &= ~interval
        return np.array(columns).T


def signed_r_squared(epochs: np.ndarray, is_target: np.ndarray) -> np.ndarray:
    """sign(r) r^2 of the point-biserial correlation, for each channel and time."""
    share = is_target.mean()
    difference = epochs[is_target].mean(axis=0) - epochs[~is_target].mean(axis=0)
    r = np.sqrt(share * (1 - share)) * difference / (epochs.std(axis=0) + 1e-12)
    return r * np.abs(r)
