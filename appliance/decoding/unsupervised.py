"""Decoding with no calibration: mean-difference maximisation (Sosulski and Tangermann 2023), as a Bayes factor."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from appliance.decoding.artefacts import ArtefactGate, Norms
from appliance.decoding.classifiers.linear import robust_spread, toeplitz_covariance, whitener
from appliance.decoding.classifiers.matched import MatchedFilter
from appliance.decoding.evidence import Judge
from appliance.events import Epoch, Response, Rule

_FIRST_FIT = 24  # flashes
_REMEMBERED = 600
_MOST_COMPONENTS = 10
_CLIP = 4.0
_EXPECTED_SEPARATION = 1.8
_TYPICAL_SEPARATION = 0.1
_CHANGE = 0.12  # the share of the response that differs from trial to trial
_REMEMBERED_TRIALS = 16
_TIMES_S = MatchedFilter.recipe.times_s


class NoiseModel:
    """Coordinates in which the background has unit variance and a likely response has independent parts.

    The prior on the response is smooth in time and lies between about 0.1 and 0.55 s. `variance` is that prior along
    each coordinate, and `typical` its mean: a small positive wave around 0.33 s, on every electrode alike.
    """

    def __init__(self, epochs: np.ndarray) -> None:
        self._spread = robust_spread(epochs)
        self._limit = _CLIP * self._spread
        clipped = self.clip(epochs)
        spatial = whitener(clipped / self._spread, _MOST_COMPONENTS) / self._spread.T
        z = spatial @ clipped
        noise = toeplitz_covariance(z - z.mean(axis=0), shrinkage=0.05 + 4 / len(epochs))
        envelope = np.exp(-0.5 * ((_TIMES_S - 0.32) / 0.16) ** 4)
        smooth = np.exp(-0.5 * (np.subtract.outer(_TIMES_S, _TIMES_S) / 0.035) ** 2) * np.outer(envelope, envelope)
        variance, axes = linalg.eigh(np.kron(np.eye(len(spatial)), smooth), noise)
        kept = variance > 0.015 * variance.max()
        self.variance = variance[kept] * _EXPECTED_SEPARATION**2 / variance[kept].sum()
        self.axes = np.kron(spatial, np.eye(len(_TIMES_S))).T @ axes[:, kept]
        wave = np.exp(-0.5 * ((_TIMES_S - 0.33) / 0.06) ** 2) - 0.6 * np.exp(-0.5 * ((_TIMES_S - 0.47) / 0.07) ** 2)
        typical = np.tile(wave, epochs.shape[1]) @ self.axes  # the dip after it is the high-pass filter's
        self.typical = _TYPICAL_SEPARATION * typical / (np.linalg.norm(typical) + 1e-12)

    def clip(self, eeg_uv: np.ndarray) -> np.ndarray:
        return np.clip(eeg_uv, -self._limit, self._limit)


@dataclass
class Contrasts:
    """One trial. For each candidate: the mean of its epochs less the mean of the others, and what that is worth."""

    differences_uv: np.ndarray  # (candidates, channels x times)
    counts: np.ndarray  # (candidates, 1): own * others / all flashes
    spread: np.ndarray | float  # the variance of the trial's epochs, never under 1
    log_priors: np.ndarray
    belief: np.ndarray

    def log_weights(self, noise: NoiseModel, expected: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        """log prior_k + log N(D_k; m, v + s / n_k) - log N(D_k; 0, s / n_k), with m and v as `expected`."""
        mean, variance = expected
        difference, blur = self.differences_uv @ noise.axes, self.spread / self.counts
        attended = (difference - mean) ** 2 / (variance + blur) + np.log1p(variance / blur)
        return self.log_priors + 0.5 * np.sum(difference**2 / blur - attended, axis=1)


class UnsupervisedDecoder:
    """Learns the background from every flash, and the response from the recent trials as far as each was clear."""

    recipe = MatchedFilter.recipe
    calibrated = False

    def __init__(self, channels: Sequence[str]) -> None:
        self.channels = tuple(channels)
        self.noise: NoiseModel | None = None
        self._gate: ArtefactGate | None = None
        self._recent: deque[Epoch] = deque(maxlen=_REMEMBERED)
        self._until_fit = _FIRST_FIT
        self._trials: list[Contrasts] = []
        self._expected: tuple[np.ndarray, np.ndarray] | None = None

    def respond(self, epoch: Epoch) -> Response:
        self._recent.append(epoch)
        self._until_fit -= 1
        if self._until_fit <= 0:
            self._fit()
        if self._gate is None or self.noise is None:
            return Response(epoch, epoch.eeg_uv, 0.0, 1.0)
        clean_uv, weight = self._gate(epoch)
        expected = self.expectation()[0]
        score = self.noise.clip(clean_uv).ravel() @ self.noise.axes @ expected / (np.linalg.norm(expected) + 1e-12)
        return Response(epoch, clean_uv, float(score), weight)

    def _fit(self) -> None:
        self._until_fit = len(self._recent) // 2
        eeg_uv = np.array([epoch.eeg_uv for epoch in self._recent], dtype=np.float64)
        norms = Norms.learn(eeg_uv, np.array([epoch.muscle_uv for epoch in self._recent]), self.channels)
        if norms.peak_uv.max() > 1e-3:
            self._gate = self._gate or ArtefactGate(norms)
            self._gate.adopt(norms)
            self.noise, self._expected = NoiseModel(norms.unmix @ eeg_uv), None

    def clean(self, epoch: Epoch) -> tuple[np.ndarray, float]:
        """Weigh an epoch that came before there were norms to weigh it by."""
        assert self._gate is not None
        return ArtefactGate(self._gate.norms)(epoch)

    def expectation(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the variance of the response in the next trial, in the noise model's coordinates."""
        self._expected = self._expected or self._posterior(self._trials)
        return self._expected

    def _posterior(self, trials: Sequence[Contrasts]) -> tuple[np.ndarray, np.ndarray]:
        assert self.noise is not None
        prior, mean = self.noise.variance, self.noise.typical
        shares = [trial.belief * trial.counts[:, 0] for trial in trials]
        variance = 1 / (1 / prior + sum(share.sum() for share in shares))
        if trials:
            seen_uv = np.sum(
                [share @ trial.differences_uv for share, trial in zip(shares, trials, strict=True)], axis=0
            )
            mean = variance * (mean / prior + seen_uv @ self.noise.axes)
        return mean, variance + _CHANGE * prior

    def learn(self, trial: Contrasts) -> None:
        """Judge each recent trial again by all the others, so that several unclear ones can add up to a clear response.

        The least clear is forgotten first: an idle hour must not wash out what was learnt.
        """
        assert self.noise is not None
        self._trials.append(replace(trial, spread=float(np.mean(trial.spread))))
        for each in self._trials * 2:
            logs = each.log_weights(self.noise, self._posterior([other for other in self._trials if other is not each]))
            each.belief = np.exp(logs - np.logaddexp.reduce(logs, initial=0.0))
        if len(self._trials) > _REMEMBERED_TRIALS:
            del self._trials[int(np.argmin([round(each.belief.max(), 1) for each in self._trials]))]
        self._expected = None

    def judge(self, rule: Rule) -> Judge:
        return MeanDifferenceJudge(rule, self)


class MeanDifferenceJudge(Judge):
    """Weighs `Contrasts`. Under a rule that waits for attention to begin, only the last 80 flashes count."""

    def __init__(self, rule: Rule, decoder: UnsupervisedDecoder) -> None:
        super().__init__(rule)
        self._decoder = decoder
        self._waiting = rule.start <= rule.hazard
        self._flashes: deque[tuple[int, np.ndarray, float]] = deque(maxlen=80 if self._waiting else 1000)
        self._early: list[tuple[int, Epoch]] = []
        self._cached: np.ndarray | None = None

    def _observe(self, row: int, prior: float, response: Response) -> None:
        self._cached = None
        noise = self._decoder.noise
        if noise is None:
            self._early.append((row, response.epoch))
            return
        caught_up = [(early_row, *self._decoder.clean(epoch)) for early_row, epoch in self._early]
        self._early.clear()
        for each_row, clean_uv, weight in (*caught_up, (row, response.clean_uv, response.weight)):
            self._flashes.append((each_row, noise.clip(clean_uv).ravel(), weight))

    def _log_priors(self) -> np.ndarray:
        return np.log(np.array(list(self._priors.values())) * (self.rule.start + self.rule.hazard) + 1e-300)

    def _contrasts(self, noise: NoiseModel) -> Contrasts:
        rows, epochs, weights = (np.array(column) for column in zip(*self._flashes, strict=True))
        own = (rows == np.arange(len(self._priors))[:, None]) * weights
        others = weights - own
        own_sum, others_sum = own.sum(axis=1, keepdims=True) + 1e-9, others.sum(axis=1, keepdims=True) + 1e-9
        z, share = epochs @ noise.axes, weights / (weights.sum() + 1e-9)
        spread = share @ (z - share @ z) ** 2
        return Contrasts(
            (own / own_sum - others / others_sum) @ epochs,
            own_sum * others_sum / (own_sum + others_sum),
            np.maximum(1.0, (spread + spread.mean()) / 2),
            self._log_priors(),
            np.zeros(len(own)),
        )

    def _log_weights(self) -> np.ndarray:
        noise = self._decoder.noise
        if noise is None or not self._flashes:
            return self._log_priors()
        if self._cached is None:
            self._cached = self._contrasts(noise).log_weights(noise, self._decoder.expectation())
        return self._cached

    def close(self) -> None:
        if self._decoder.noise and self._flashes and not self._waiting:
            self._decoder.learn(self._contrasts(self._decoder.noise))
