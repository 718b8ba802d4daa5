"""Decoding with no calibration: mean-difference maximisation (Sosulski and Tangermann 2023), as a Bayes factor."""

from collections import deque
from collections.abc import Sequence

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
_EXPECTED_SEPARATION = 1.6
_CHANGE = 0.12  # the share of the response that differs from trial to trial
_MOST_CERTAINTY = 300.0  # flashes' worth; older ones fade
_TIMES_S = MatchedFilter.recipe.times_s


class NoiseModel:
    """Coordinates in which the background has unit variance and a likely response has independent parts.

    The prior on the response is smooth in time and lies between about 0.1 and 0.55 s; it favours no sign and no
    electrode. `variance` is that prior along each coordinate.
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
        kept = variance > 0.03 * variance.max()
        self.variance = variance[kept] * _EXPECTED_SEPARATION**2 / variance[kept].sum()
        self.axes = np.kron(spatial, np.eye(len(_TIMES_S))).T @ axes[:, kept]

    def clip(self, eeg_uv: np.ndarray) -> np.ndarray:
        return np.clip(eeg_uv, -self._limit, self._limit)


class UnsupervisedDecoder:
    """Learns the background from every flash, and the response from each trial as far as that trial was clear."""

    recipe = MatchedFilter.recipe
    calibrated = False

    def __init__(self, channels: Sequence[str]) -> None:
        self.channels = tuple(channels)
        self.noise: NoiseModel | None = None
        self._gate: ArtefactGate | None = None
        self._recent: deque[Epoch] = deque(maxlen=_REMEMBERED)
        self._until_fit = _FIRST_FIT
        self._response_uv: np.ndarray | None = None
        self._certainty = 0.0

    def respond(self, epoch: Epoch) -> Response:
        self._recent.append(epoch)
        self._until_fit -= 1
        if self._until_fit <= 0:
            self._fit()
        if self._gate is None or self.noise is None:
            return Response(epoch, epoch.eeg_uv, 0.0, 1.0)
        clean_uv, weight = self._gate(epoch)
        expected = self.expectation()[0]
        if self._response_uv is None:  # until a response has been seen, score a positive wave around 0.38 s
            expected = np.tile(np.exp(-0.5 * ((_TIMES_S - 0.38) / 0.07) ** 2), len(clean_uv)) @ self.noise.axes
        score = self.noise.clip(clean_uv).ravel() @ self.noise.axes @ expected / (np.linalg.norm(expected) + 1e-12)
        return Response(epoch, clean_uv, float(score), weight)

    def _fit(self) -> None:
        self._until_fit = len(self._recent) // 2
        eeg_uv = np.array([epoch.eeg_uv for epoch in self._recent], dtype=np.float64)
        norms = Norms.learn(eeg_uv, np.array([epoch.muscle_uv for epoch in self._recent]), self.channels)
        if norms.peak_uv.max() > 1e-3:
            self._gate = self._gate or ArtefactGate(norms)
            self._gate.norms = norms
            self.noise = NoiseModel(norms.unmix @ eeg_uv)

    def clean(self, epoch: Epoch) -> tuple[np.ndarray, float]:
        """Weigh an epoch that came before there were norms to weigh it by."""
        assert self._gate is not None
        return ArtefactGate(self._gate.norms)(epoch)

    def expectation(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the variance of the response in the next trial, in the noise model's coordinates."""
        assert self.noise is not None
        prior = self.noise.variance
        if self._response_uv is None:
            return np.zeros_like(prior), prior
        variance = 1 / (1 / prior + self._certainty)
        return variance * self._certainty * (self._response_uv.ravel() @ self.noise.axes), variance + _CHANGE * prior

    def learn(self, difference_uv: np.ndarray, certainty: float) -> None:
        if certainty < 1e-3:
            return
        known = self._certainty * self._response_uv if self._response_uv is not None else 0.0
        self._response_uv = (known + certainty * difference_uv) / (self._certainty + certainty)
        self._certainty = min(_MOST_CERTAINTY, self._certainty + certainty)

    def judge(self, rule: Rule) -> Judge:
        return MeanDifferenceJudge(rule, self)


class MeanDifferenceJudge(Judge):
    """L_k = N(D_k; m, v + s / n_k) / N(D_k; 0, s / n_k).

    D_k is the mean of k's epochs less the mean of the others, and n_k = own * others / all counts their flashes.
    m and v are what the decoder expects of the response. s is the variance of this trial's epochs, never under 1.
    Under a rule that waits for attention to begin, only the last 80 flashes count.
    """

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

    def _contrasts(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The epochs, their weights, the (candidates, flashes) matrix that gives D, and n."""
        rows, epochs, weights = (np.array(column) for column in zip(*self._flashes, strict=True))
        own = (rows == np.arange(len(self._priors))[:, None]) * weights
        others = weights - own
        own_sum, others_sum = own.sum(axis=1, keepdims=True) + 1e-9, others.sum(axis=1, keepdims=True) + 1e-9
        return epochs, weights, own / own_sum - others / others_sum, own_sum * others_sum / (own_sum + others_sum)

    def _log_weights(self) -> np.ndarray:
        if self._cached is None:
            mass = self.rule.start + self.rule.hazard
            self._cached = np.log(np.array(list(self._priors.values())) * mass + 1e-300) + self._log_likelihoods()
        return self._cached

    def _log_likelihoods(self) -> np.ndarray | float:
        noise = self._decoder.noise
        if noise is None or not self._flashes:
            return 0.0
        epochs, weights, contrast, count = self._contrasts()
        z = epochs @ noise.axes
        share = weights / (weights.sum() + 1e-9)
        spread = share @ (z - share @ z) ** 2
        blur = np.maximum(1.0, (spread + spread.mean()) / 2) / count
        mean, variance = self._decoder.expectation()
        difference = contrast @ z
        attended = (difference - mean) ** 2 / (variance + blur) + np.log1p(variance / blur)
        return 0.5 * np.sum(difference**2 / blur - attended, axis=1)

    def close(self) -> None:
        if not self._flashes or self._waiting:
            return
        epochs, _, contrast, count = self._contrasts()
        certainty = np.array(list(self.belief().values())) ** 2 * count[:, 0]
        self._decoder.learn(certainty @ contrast @ epochs / (certainty.sum() + 1e-12), float(certainty.sum()))
