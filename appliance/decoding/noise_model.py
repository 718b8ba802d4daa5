"""What is assumed of a person with no calibration: their background, and a response like most people's."""

import re
from collections.abc import Sequence

import numpy as np
from scipy import linalg

from appliance.decoding.classifiers.linear import robust_spread, toeplitz_covariance, whitener
from appliance.decoding.classifiers.matched import MatchedFilter

EXPECTED_SEPARATION = 1.8
_TYPICAL_SEPARATION = 0.5
_MOST_COMPONENTS = 10
_CLIP = 4.0
_TIMES_S = MatchedFilter.recipe.times_s
# By the 10-20 name: 1 over the visual cortex, -1 from the vertex forwards.
_REGIONS = ((r"(O|PO)[\dZ]+|P(7|8|9|10)|T[56]", 1.0), (r"(AF|F|FC|C|CP)[\dZ]+", -1.0), (r"P[\dZ]+", -0.4))


def _backness(channel: str) -> float:
    name = channel.upper().removeprefix("EEG ").split("-")[0]
    return next((value for pattern, value in _REGIONS if re.fullmatch(pattern, name)), 0.0)


class NoiseModel:
    """Coordinates in which the background has unit variance and a likely response has independent parts.

    The prior on the response is smooth in time and lies between about 0.1 and 0.5 s. `variance` is that prior along
    each coordinate, and `typical` its mean: the back of the head goes negative against the vertex at 0.22 s, and
    positive at 0.36 s. Channels without 10-20 names give no mean.
    """

    def __init__(self, epochs: np.ndarray, channels: Sequence[str]) -> None:
        self._spread = robust_spread(epochs)
        self._limit = _CLIP * self._spread
        clipped = self.clip(epochs)
        spatial = whitener(clipped / self._spread, _MOST_COMPONENTS) / self._spread.T
        z = spatial @ clipped
        noise = toeplitz_covariance(z - z.mean(axis=0), shrinkage=0.25 + 4 / len(epochs))
        envelope = np.exp(-0.5 * ((_TIMES_S - 0.3) / 0.14) ** 4)
        smooth = np.exp(-0.5 * (np.subtract.outer(_TIMES_S, _TIMES_S) / 0.035) ** 2) * np.outer(envelope, envelope)
        variance, axes = linalg.eigh(np.kron(np.eye(len(spatial)), smooth), noise)
        kept = variance > 0.015 * variance.max()
        self.variance = variance[kept] * EXPECTED_SEPARATION**2 / variance[kept].sum()
        self.axes = np.kron(spatial, np.eye(len(_TIMES_S))).T @ axes[:, kept]
        wave = np.exp(-0.5 * ((_TIMES_S - 0.36) / 0.05) ** 2) - np.exp(-0.5 * ((_TIMES_S - 0.22) / 0.035) ** 2)
        typical = np.outer([_backness(name) for name in channels], wave).ravel() @ self.axes
        self.typical = _TYPICAL_SEPARATION * typical / (np.linalg.norm(typical) + 1e-12)

    def clip(self, eeg_uv: np.ndarray) -> np.ndarray:
        return np.clip(eeg_uv, -self._limit, self._limit)
