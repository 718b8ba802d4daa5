"""Evidence builds up for each candidate until one is certain."""

from abc import ABC, abstractmethod
from collections import defaultdict, deque

import numba
import numpy as np

from appliance.events import Response, Rule

_MIN_OWN_FLASHES = 3.0
_MIN_OTHER_FLASHES = 6.0
_LARGEST_RESPONSE = 1.5  # times the swing of the other candidates' single epochs, on any one channel
# Today's response may be weaker than the calibration's, and today's noise stronger. Every pair is tried at once.
_GAINS, _GAIN_PRIOR = (0.6, 1.0, 1.4), (0.3, 0.5, 0.2)
_NOISES, _NOISE_PRIOR = (0.85, 1.15, 1.6, 2.4), (0.4, 0.45, 0.12, 0.03)
_GAIN, _NOISE = (grid.ravel() for grid in np.meshgrid(_GAINS, _NOISES))
_PRIOR = np.outer(_NOISE_PRIOR, _GAIN_PRIOR).ravel()
_LAPSE = 0.03  # share of attended flashes that the patient misses
_STRAY = (1.5, 3.0), (0.02, 0.14)  # by separation, the share of ignored flashes that look attended
_OFFSET_VARIANCE = 3.0
_DRIFT_VARIANCE = 0.002  # a flash
_TAIL = 2.5  # scores are clipped this far outside the two class means


def selection_rule(certainty: float) -> Rule:
    """The rule of an ordinary selection. The hazard lets a patient start late or change their mind."""
    return Rule(odds=certainty / (1 - certainty), start=0.6, hazard=0.01)


class Judge(ABC):
    """The posterior of one trial, over its candidates and "none".

    With "none" at 1, candidate k weighs w_k = prior_k * start * L_k, where L_k is the likelihood of the flashes so
    far if k is attended to, over their likelihood if nothing is. `hazard` adds prior_k * hazard at each of k's
    flashes, for attention that begins then. k wins once w_k >= odds * (1 + the other weights). While nobody
    attends, the weights are a martingale, so a trial ends in a choice with a chance under (start + hazard *
    rounds) / odds, however long it runs and in whatever order the candidates flash.
    """

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.flashes = 0
        self._priors: dict[int, float] = {}
        self._clean: dict[int, float] = defaultdict(float)
        self._epochs: deque[tuple[int, np.ndarray]] = deque(maxlen=60)

    def add(self, candidate: int, prior: float, response: Response) -> None:
        self.flashes += 1
        self._priors.setdefault(candidate, prior)
        self._clean[candidate] += response.weight
        if response.weight > 0:
            self._epochs.append((candidate, response.clean_uv))
        self._observe(list(self._priors).index(candidate), prior, response)

    @abstractmethod
    def _observe(self, row: int, prior: float, response: Response) -> None:
        """Take a flash of the `row`-th candidate to have appeared."""

    @abstractmethod
    def _log_weights(self) -> np.ndarray:
        """log w_k, in the order of appearance."""

    def belief(self) -> dict[int, float]:
        """Each candidate's probability. What is missing from 1 belongs to "none"."""
        if not self._priors:
            return {}
        logs = self._log_weights()
        return dict(zip(self._priors, np.exp(logs - np.logaddexp.reduce(logs, initial=0.0)).tolist(), strict=True))

    def best(self) -> int | None:
        """The likeliest candidate, certain or not."""
        return list(self._priors)[int(np.argmax(self._log_weights()))] if self._priors else None

    def winner(self) -> int | None:
        belief = self.belief()
        best = max(belief, key=belief.__getitem__, default=None)
        if best is None or belief[best] < self.rule.odds / (1 + self.rule.odds):
            return None
        own = self._clean[best]
        enough = own >= _MIN_OWN_FLASHES and sum(self._clean.values()) - own >= _MIN_OTHER_FLASHES
        return best if enough and self._is_from_the_brain(best) else None

    def _is_from_the_brain(self, candidate: int) -> bool:
        """A flash can make the patient blink every time, too gently for the gate. No brain responds so strongly."""
        own = [eeg_uv for each, eeg_uv in self._epochs if each == candidate]
        others = [eeg_uv for each, eeg_uv in self._epochs if each != candidate]
        if not own or not others:
            return False
        usual_uv = np.median(np.ptp(others, axis=2), axis=0)
        return bool(np.all(np.ptp(np.mean(own, axis=0), axis=1) <= _LARGEST_RESPONSE * usual_uv + 1e-6))

    def close(self) -> None:  # noqa: B027
        """The trial is over. A judge that learns without labels does so now."""


@numba.njit(cache=True)
def _update(
    weight: np.ndarray,
    offset: np.ndarray,
    doubt: np.ndarray,
    flashed: int,
    score: float,
    trust: float,
    hazard: float,
    separation: float,
    stray: float,
) -> None:
    """One flash of `ScoreJudge`, in place."""
    level = none = largest = 0.0
    for pair in range(len(doubt)):
        fresh = weight[0, pair] * hazard
        weight[flashed, pair] += fresh
        offset[flashed, pair] += fresh / (weight[flashed, pair] + 1e-300) * (offset[0, pair] - offset[flashed, pair])
        level += weight[0, pair] * offset[0, pair]
    score = min(max(score, level - _TAIL - 0.5), level + separation + _TAIL)
    for pair in range(len(doubt)):
        variance, step = doubt[pair] + _NOISE[pair] ** 2 / trust, _GAIN[pair] * separation
        for row in range(len(weight)):
            surprise, responds = score - offset[row, pair], 1 - _LAPSE if row == flashed else stray
            with_response = responds * np.exp(-0.5 * (surprise - step) ** 2 / variance)
            either = with_response + (1 - responds) * np.exp(-0.5 * surprise**2 / variance) + 1e-300
            weight[row, pair] *= either / np.sqrt(variance)
            offset[row, pair] += doubt[pair] / variance * (surprise - step * with_response / either)
            largest = max(largest, weight[row, pair])
        none += weight[0, pair]
        doubt[pair] += _DRIFT_VARIANCE - doubt[pair] ** 2 / variance
    for row in range(len(weight)):
        for pair in range(len(doubt)):  # only a forced choice runs so far past certainty as to need the bound
            weight[row, pair] /= max(none, largest / 1e100) if row else none


class ScoreJudge(Judge):
    """score = offset + gain * separation * [response] + noise / sqrt(weight).

    The offset is common to all candidates and wanders, because scores drift together when the patient looks away.
    Each hypothesis follows it with its own Kalman filter, so a candidate gains only by standing out from the others
    in the same stretch of EEG. Some ignored flashes draw a response and some attended ones do not, which bounds
    what any one flash can prove. That matters most for a clear signal, where one stray wave would be conclusive.
    """

    def __init__(self, rule: Rule, separation: float) -> None:
        super().__init__(rule)
        self._separation = float(separation)
        self._stray = float(np.interp(separation, *_STRAY))
        # Row 0 is "none". Columns are the pairs of gain and noise.
        self._weight = _PRIOR[None].copy()
        self._offset = np.zeros_like(self._weight)
        self._doubt = np.full(len(_PRIOR), _OFFSET_VARIANCE)

    def _observe(self, row: int, prior: float, response: Response) -> None:
        row += 1
        if row == len(self._weight):
            self._weight = np.concatenate([self._weight, self._weight[:1] * (prior * self.rule.start)])
            self._offset = np.concatenate([self._offset, self._offset[:1]])
        if response.weight > 0:
            flash = row, float(response.score), float(response.weight), float(prior * self.rule.hazard)
            _update(self._weight, self._offset, self._doubt, *flash, self._separation, self._stray)

    def _log_weights(self) -> np.ndarray:
        return np.log(self._weight[1:].sum(axis=1) + 1e-300)
