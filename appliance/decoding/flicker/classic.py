"""Two published decoders. Each scores (channels, samples) for each frequency."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import linalg

from appliance.decoding.flicker.references import basis, harmonics, sinusoids
from appliance.eeg.filters import chebyshev_band, zero_phase

_AR_ORDER = 15


def minimum_energy(eeg_uv: np.ndarray, frequencies: Sequence[float], rate_hz: float) -> np.ndarray:
    """Minimum energy combination (Friman and others 2007), as Robben and others use it.

    With the sinusoids projected out, the weakest principal directions, up to 10% of the variance, are the channels.
    The score is the mean, over those and the harmonics, of power over the noise of an autoregressive model.
    """
    y, scores = eeg_uv.T - eeg_uv.mean(axis=1), []
    for hz in frequencies:
        x = sinusoids(hz, len(y), rate_hz)
        rest = y - x @ np.linalg.lstsq(x, y, rcond=None)[0]
        energy, directions = np.linalg.eigh(rest.T @ rest)
        alive = energy > 1e-9 * energy.max() + 1e-12
        energy, directions = energy[alive], directions[:, alive]
        weakest = directions[:, : max(1, int(np.sum(np.cumsum(energy) <= 0.1 * energy.sum())))]
        power = ((x.T @ y @ weakest) ** 2).reshape(x.shape[1] // 2, 2, weakest.shape[1]).sum(axis=1)
        noise = [_noise(channel, np.array(harmonics(hz, rate_hz)) * hz / rate_hz) for channel in (rest @ weakest).T]
        scores.append(np.mean(power / np.array(noise).T) if noise else 0.0)
    return np.array(scores)


def _noise(x: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """The expected power at these frequencies, in cycles a sample, from the Yule-Walker equations."""
    lags = np.array([x[: len(x) - lag] @ x[lag:] for lag in range(_AR_ORDER + 1)]) / len(x)
    weights = linalg.solve_toeplitz(lags[:-1], lags[1:])
    response = 1 - np.exp(-2j * np.pi * np.outer(cycles, np.arange(1, _AR_ORDER + 1))) @ weights
    return len(x) * (lags[0] - weights @ lags[1:]) / np.abs(response) ** 2


@cache
def filter_bank(rate_hz: float) -> list[tuple[float, np.ndarray]]:
    """Weights and sections of five bands, from 8, 16, ... Hz up to 88 Hz (Chen and others 2015)."""
    top_hz = min(88.0, 0.45 * rate_hz)
    return [
        (band**-1.25 + 0.25, chebyshev_band(8 * band - (band == 1) * 2, top_hz, rate_hz))
        for band in range(1, 6)
        if 8 * band < top_hz - 4
    ]


def filter_bank_cca(eeg_uv: np.ndarray, frequencies: Sequence[float], rate_hz: float) -> np.ndarray:
    """The weighted sum, over bands, of the squared first canonical correlation with the sinusoids."""
    references = [basis(sinusoids(hz, eeg_uv.shape[1], rate_hz)) for hz in frequencies]
    scores = np.zeros(len(frequencies))
    for weight, sections in filter_bank(rate_hz):
        band = basis(zero_phase(sections, eeg_uv, min(27, eeg_uv.shape[1] - 1)).T)
        scores += weight * np.array([np.linalg.norm(band.T @ each, 2) ** 2 for each in references])
    return scores
