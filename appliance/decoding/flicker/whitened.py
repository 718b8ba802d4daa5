"""The default flicker decoder. It needs no training, and learns each frequency's pattern from its own clear trials."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from appliance.decoding.flicker.references import harmonics

HISTORY_S = 10.0
_MEMORY_S = 0.0625  # of the autoregression
_SNR = (0.15, 0.12, 0.04)  # expected of each harmonic, in one second and one direction
_PRIOR_TRIALS = 3.0
_REMEMBERED = 30
_MOST_CHANNELS = 16


@dataclass(frozen=True, eq=False)
class Tone:
    """One harmonic in one window."""

    amplitude: np.ndarray  # (channels,), complex
    noise: np.ndarray  # (channels, channels): the covariance that the amplitude would have in one second of background


def _lagged(x: np.ndarray, order: int) -> np.ndarray:
    return np.vstack([x[:, order - lag : x.shape[1] - lag] for lag in range(1, order + 1)])


class WhitenedDecoder:
    """score = sum over harmonics of log CN(z; 0, N / T + S) - log CN(z; 0, N / T), for a window of T seconds.

    z is the EEG's complex amplitude at the harmonic, and N the background's cross-spectrum there, from a vector
    autoregression on the last ten seconds. Moments of noise, such as a blink, are turned down. S is the response's
    expected covariance: at first a small multiple of N, and then what earlier trials showed for that frequency,
    each weighted by how sure its outcome was.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._order = max(4, min(20, round(_MEMORY_S * rate_hz)))
        self._excess: dict[tuple[float, int], deque[tuple[float, np.ndarray]]] = {}
        self._last: list[tuple[float, int, np.ndarray]] = []

    def _tones(
        self, before_uv: np.ndarray, eeg_uv: np.ndarray, frequencies: Sequence[float]
    ) -> dict[tuple[float, int], Tone]:
        order, samples = self._order, eeg_uv.shape[1]
        x = np.hstack([before_uv[:, -round(HISTORY_S * self._rate_hz) :], eeg_uv])[-_MOST_CHANNELS:]
        x = x * np.minimum(1, 8 * np.median(np.abs(x).max(axis=0)) / (np.abs(x).max(axis=0) + 1e-12))
        past, identity = _lagged(x, order), np.eye(len(x))
        gram = past @ past.T
        gram += np.eye(len(gram)) * (1e-4 * np.trace(gram) / len(gram) + 1e-12)
        weights = np.linalg.solve(gram, past @ x[:, order:].T).T
        errors = x[:, order:] - weights @ past
        usual = errors @ errors.T / errors.shape[1]
        usual += identity * (1e-4 * np.trace(usual) / len(x) + 1e-12)
        errors = errors[:, -samples:]
        samples = errors.shape[1]
        trust = 1 / (
            0.5 + uniform_filter1d(np.mean(errors * np.linalg.solve(usual, errors), axis=0), round(self._rate_hz / 5))
        )
        errors = errors * trust / trust.mean()
        covariance = (0.75 * errors @ errors.T / samples + 0.25 * usual) / self._rate_hz
        tones = {}
        for hz in frequencies:
            for number in harmonics(hz, self._rate_hz):
                turn = -2j * np.pi * hz * number / self._rate_hz
                colouring = np.linalg.inv(
                    identity
                    - np.einsum("clk,l->ck", weights.reshape(len(x), order, -1), np.exp(turn * np.arange(1, order + 1)))
                )
                amplitude = colouring @ errors @ np.exp(turn * np.arange(samples)) / samples
                tones[hz, number] = Tone(amplitude, colouring @ covariance @ colouring.conj().T)
        return tones

    def __call__(self, before_uv: np.ndarray, eeg_uv: np.ndarray, frequencies: Sequence[float]) -> np.ndarray:
        """The log Bayes factor of each frequency against rest."""
        seconds, scores = eeg_uv.shape[1] / self._rate_hz, dict.fromkeys(frequencies, 0.0)
        self._last = []
        for (hz, number), tone in self._tones(before_uv, eeg_uv, frequencies).items():
            levels, axes = np.linalg.eigh(tone.noise)
            whitener = (axes / np.sqrt(np.abs(levels))).conj().T
            snr, axes = np.full(len(levels), _SNR[number - 1]), np.eye(len(levels))
            if learnt := self._excess.get((hz, number)):
                mean = sum(weight * excess for weight, excess in learnt) / (_PRIOR_TRIALS + sum(x for x, _ in learnt))
                levels, axes = np.linalg.eigh(whitener @ mean @ whitener.conj().T)
                snr = snr * 0.6 + np.clip(levels - 0.1, 0, 4)
            power, gain = np.abs(axes.conj().T @ whitener @ tone.amplitude) ** 2 * seconds, snr * seconds
            scores[hz] += float(np.sum(power * gain / (1 + gain) - np.log1p(gain)))
            self._last.append((hz, number, np.outer(tone.amplitude, tone.amplitude.conj()) - tone.noise / seconds))
        self._scores = scores
        return np.array(list(scores.values()))

    def learn(self) -> None:
        """The last window ended a trial."""
        if not self._last:
            return
        total = np.logaddexp.reduce(list(self._scores.values()), initial=2.0)
        for hz, number, excess in self._last:
            if (weight := float(np.exp(self._scores[hz] - total))) > 0.05:
                self._excess.setdefault((hz, number), deque(maxlen=_REMEMBERED)).append((weight, excess))
        self._last = []
