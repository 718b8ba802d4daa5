"""How a person's scores depend on the time between flashes, and the pace that follows from that."""

from dataclasses import dataclass
from typing import Any

import numpy as np

GAPS_S = (0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 1.0, 1.5, 3.0)
LAGS_S = tuple(round(0.025 * step, 3) for step in range(1, 31))
PERIODS_S = (0.175, 0.25, 0.35)
NEIGHBOUR = 0.15  # of a response, when only a neighbour lights. Speller recordings show 0.1.
_FLASHES_BETWEEN = 3.5  # from one flash of the likeliest option to its next
_RECOVERY_S = np.array([0.15, 0.6])  # a quick and a slow part
_DEPTH, _DEPTH_SPREAD = np.array([0.5, 0.2]), np.array([0.3, 0.8])  # what is assumed of each before a calibration
_LEAST_SIZE = 0.4
_LAG_WIDTH_S, _LAG_DOUBT = 0.015, 200  # the second is in pairs of flashes
_CROWDING_SPREAD = 0.3
_SURE = 2.0  # standard errors


def _recovered(gaps_s: np.ndarray) -> np.ndarray:
    return np.exp(-np.asarray(gaps_s)[:, None] / _RECOVERY_S)


def _crowded(periods_s: np.ndarray) -> np.ndarray:
    return np.interp(periods_s, (PERIODS_S[0], PERIODS_S[-1]), (1, 0))


def _sizes_and_period(
    scores: np.ndarray, gaps_s: np.ndarray, periods_s: np.ndarray, separation: float
) -> tuple[np.ndarray, float]:
    """Bayesian regression of the targets' scores on the time since the last target, and since the last flash.

    Evidence grows with the size squared, and with the flashes a second. A slower pace must be clearly better.
    """

    def design(gaps_s: np.ndarray, periods_s: np.ndarray) -> np.ndarray:
        return np.c_[np.ones(len(gaps_s)), -_crowded(periods_s), -_recovered(gaps_s)]

    seen, noise = design(gaps_s, periods_s) * separation, max(1.0, float(scores.var()))
    precision = np.diag(1 / np.r_[2.0, _CROWDING_SPREAD, _DEPTH_SPREAD] ** 2)
    covariance = np.linalg.inv(seen.T @ seen / noise + precision)
    fit = covariance @ (seen.T @ scores / noise + precision @ np.r_[1, 0, _DEPTH])
    paces_s = np.array(PERIODS_S)
    worth = design(_FLASHES_BETWEEN * paces_s, paces_s) / np.sqrt(paces_s)[:, None]
    gains = worth - worth[0]
    period_s = PERIODS_S[int(np.argmax(gains @ fit - _SURE * np.sqrt(np.sum(gains @ covariance * gains, axis=1))))]
    sizes = design(np.array(GAPS_S), np.full(len(GAPS_S), period_s)) @ fit
    # No response is larger for coming sooner, so where the fit says so it is noise.
    return np.maximum(_LEAST_SIZE, np.minimum(np.maximum.accumulate(sizes), max(1.0, sizes[-1]))), period_s


@dataclass(frozen=True)
class ResponseModel:
    """A flash's mean score is separation * sum over recent flashes j of size(gap_j) * overlap(time since j).

    `sizes` is for each of GAPS_S since the attended option last flashed. `overlap` is for each of LAGS_S. For a matched
    filter it equals the correlation of the scores' noise, which is how it is measured.
    """

    sizes: tuple[float, ...] = tuple((1 - _recovered(np.array(GAPS_S)) @ _DEPTH).tolist())
    overlap: tuple[float, ...] = (0.0,) * len(LAGS_S)
    idle_level: float = 0.0  # the mean score with no response near. That of all ignored flashes is 0.
    period_s: float = PERIODS_S[0]  # the pace that suits this person, at which `sizes` hold

    def size(self, gap_s: float) -> float:
        return float(np.interp(gap_s, GAPS_S, self.sizes))

    def worth(self, period_s: float) -> float:
        """The evidence a second at this pace, but for a factor."""
        return self.size(_FLASHES_BETWEEN * period_s) ** 2 / period_s

    @classmethod
    def from_facts(cls, facts: dict[str, Any]) -> "ResponseModel":
        """As stored. What is missing takes its usual value."""
        usual = cls()
        sizes, overlap = (tuple(map(float, facts.get(key, getattr(usual, key)))) for key in ("sizes", "overlap"))
        if (len(sizes), len(overlap)) != (len(GAPS_S), len(LAGS_S)):
            raise ValueError("its response model has the wrong size")
        return cls(sizes, overlap, float(facts.get("idle_level", 0)), float(facts.get("period_s", usual.period_s)))

    @classmethod
    def fit(cls, scores: np.ndarray, is_target: np.ndarray, onsets_s: np.ndarray, separation: float) -> "ResponseModel":
        """From held-out, standardised scores in time order. Where the times are unknown it gives the usual model."""
        gaps_s = np.diff(onsets_s[is_target], prepend=np.nan)
        known = gaps_s > 0
        if not known.any():
            return cls()
        periods_s = np.nan_to_num(np.diff(onsets_s, prepend=np.nan)[is_target][known], nan=PERIODS_S[-1])
        sizes, period_s = _sizes_and_period(scores[is_target][known], gaps_s[known], periods_s, separation)
        residuals = np.clip(scores - separation * is_target, -3, 3)
        lags_s = np.concatenate([onsets_s[step:] - onsets_s[:-step] for step in range(1, 11)])
        products = np.concatenate([residuals[step:] * residuals[:-step] for step in range(1, 11)])
        nearness = np.nan_to_num(np.exp(-0.5 * (np.subtract.outer(LAGS_S, lags_s) / _LAG_WIDTH_S) ** 2))
        overlap = nearness @ products / (nearness.sum(axis=1) + _LAG_DOUBT) / residuals.var()
        beside_a_target = np.concatenate([is_target[step:] != is_target[:-step] for step in range(1, 11)])
        lobes = np.interp(np.nan_to_num(lags_s[beside_a_target], nan=-1), LAGS_S, overlap, 0, 0).sum() / np.sum(
            ~is_target
        )
        idle_level = np.clip(-lobes / (1 - lobes), 0, 0.3) * separation
        return cls(
            tuple(sizes.round(4).tolist()), tuple(overlap.round(4).tolist()), round(float(idle_level), 4), period_s
        )
