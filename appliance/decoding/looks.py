"""What tells a wish from a mere look: the late part of the response.

A flash at the point of gaze draws the early part whether it is wanted or not (Frenzel and Neubert 2010).
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numba
import numpy as np

from appliance.decoding.classifiers.linear import robust_spread, whitener
from appliance.decoding.classifiers.template import template_of
from appliance.decoding.overlap import without_overlap
from appliance.eeg.epochs import Recipe
from appliance.eeg.filters import StreamFilter, band_pass

_EARLY_S = (0.25, 0.3)  # where the early part begins to fade, and where it is gone
_CLIP, _MOST_COMPONENTS, _MOST_FEATURES = 4.0, 16, 600
_LEAST_TARGETS = 6
_HOLDS = 0.85  # of the shortfall, on later recordings
_DEFAULT_WORTH, _USUAL_SURPRISE = 25, 4.0  # in measured looks, and in squared standard errors


def _early_part(recipe: Recipe) -> np.ndarray:
    """(times, times): from a filtered response to its filtered early part, whose ringing outlasts it."""
    high_pass = band_pass(recipe.low_hz, recipe.high_hz, recipe.rate_hz, recipe.low_order)[
        : (recipe.low_order + 1) // 2
    ]
    filtering = StreamFilter(high_pass)(np.eye(len(recipe.times_s), len(recipe.times_s) + 1, 1))[:, 1:].T
    delay_s = 2.61 / (2 * np.pi * recipe.high_hz)  # of the fourth-order low-pass
    return filtering * np.interp(recipe.times_s - delay_s, _EARLY_S, (1, 0)) @ np.linalg.inv(filtering)


@numba.njit(cache=True, fastmath=True)
def _filtered(eeg_uv: np.ndarray, weights: np.ndarray, limits_uv: np.ndarray) -> float:
    total = 0.0
    for row in range(min(len(weights), len(eeg_uv))):
        for time in range(min(weights.shape[1], eeg_uv.shape[1])):
            total += weights[row, time] * min(max(eeg_uv[row, time], -limits_uv[row]), limits_uv[row])
    return total


@dataclass(frozen=True, eq=False)
class LookModel:
    """An epoch's lateness is a second score, with unit variance. Its mean is 0 for an ignored flash and for a wanted
    one of any size. For a place that is only looked at it is -`shortfall`, and the first score is `size` of a wish's.
    """

    size: float = 0.0
    shortfall: float = 0.0
    weights: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))  # (channels, times)
    limits_uv: np.ndarray = field(default_factory=lambda: np.zeros(0))  # at which each channel is clipped
    centre: float = 0.0
    looks: int = 0  # how many a calibration measured

    def lateness(self, eeg_uv: np.ndarray) -> float:
        return _filtered(eeg_uv, self.weights, self.limits_uv) - self.centre

    def distance(self, separation: float) -> float:
        """From a look to a wish, in standard deviations. The sizes count half, since responses vary in size anyway."""
        return float(np.sqrt(self.shortfall**2 + ((1 - self.size) * separation) ** 2 / 2))

    def is_like_a_wish(self, separation: float) -> bool:
        """Whether a second step elsewhere would be quicker than waiting for the late part."""
        return self.distance(separation) ** 2 < min(0.8, 2.6 * separation**2 / (12 + separation**2))

    def facts(self) -> dict[str, Any]:
        return vars(self) | {
            "weights": [float(f"{x:.5g}") for x in self.weights.flat],
            "limits_uv": self.limits_uv.tolist(),
        }

    @classmethod
    def from_facts(cls, facts: dict[str, Any], times: int) -> "LookModel":
        limits_uv = np.array(facts["limits_uv"], float)
        weights = np.array(facts["weights"], float).reshape(len(limits_uv), times)
        size, shortfall, centre = (float(facts[key]) for key in ("size", "shortfall", "centre"))
        return cls(size, shortfall, weights, limits_uv, centre, int(facts["looks"]))

    @classmethod
    def default(
        cls, epochs: np.ndarray, is_target: np.ndarray, onsets_s: np.ndarray, recipe: Recipe, separation: float
    ) -> "LookModel":
        """From clean epochs in time order. A look is taken to draw the whole early part of this person's response,
        which overstates it. Lateness is the matched filter of the late part, less as much of that of the whole response
        as makes a wish come out at 0.
        """
        if min(is_target.sum(), (~is_target).sum()) < _LEAST_TARGETS:
            return cls()
        spread = robust_spread(epochs)
        z = np.clip(without_overlap(epochs.astype(float), is_target, onsets_s, recipe) / spread, -_CLIP, _CLIP)
        spatial = whitener(z, min(_MOST_COMPONENTS, max(4, _MOST_FEATURES // len(recipe.times_s))))
        _, response, covariance = template_of(z := spatial @ z, is_target, recipe)
        whole, late = response.ravel(), (response - response @ _early_part(recipe).T).ravel()
        to_whole, to_late = np.linalg.solve(covariance, np.c_[whole, late]).T
        late_share = to_whole @ late / (to_whole @ whole + 1e-30)
        to_late, ignored = to_late - late_share * to_whole, z[~is_target].reshape(-1, len(whole))
        to_whole, to_late = (each / ((ignored @ each).std() + 1e-30) for each in (to_whole, to_late))
        # These filters have seen their epochs, and the profile's separation is held out.
        shortfall = _HOLDS * to_late @ late * np.sqrt(separation / max(0.1, to_whole @ whole))
        weights = (spatial / spread.T).T @ to_late.reshape(response.shape)
        limits_uv = np.nan_to_num(_CLIP * spread[:, 0], posinf=0).astype(float)
        centre = np.mean([_filtered(each, weights, limits_uv) for each in epochs[~is_target]])
        return cls(float(np.clip(1 - late_share, 0, 1)), float(max(0, shortfall)), weights, limits_uv, float(centre))

    def measured(self, looks: np.ndarray, scores: np.ndarray, separation: float) -> "LookModel":
        """Moved towards the epochs of real looks and their first scores: all the way, where they are far from it."""
        if not len(looks):
            return self
        size, shortfall = scores.mean() / separation, -np.mean([self.lateness(each) for each in looks])
        surprise = len(looks) * (((size - self.size) * separation) ** 2 + (shortfall - self.shortfall) ** 2)
        trust = max(len(looks) / (len(looks) + _DEFAULT_WORTH), 1 - _USUAL_SURPRISE / (surprise + 1e-9))
        return replace(
            self,
            size=float(np.clip(self.size + trust * (size - self.size), 0, 1)),
            shortfall=float(max(0, self.shortfall + trust * (shortfall - self.shortfall))),
            looks=len(looks),
        )
