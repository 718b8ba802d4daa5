"""Ensemble task-related component analysis (Nakanishi and others 2018), for flickers that differ in phase."""

import numpy as np
from scipy import linalg

from appliance.decoding.flicker.classic import filter_bank
from appliance.eeg.filters import zero_phase


class Trca:
    """Trials are (trials, channels, samples), locked to the flicker's start.

    In each band, a class's filter maximises the covariance between its trials over their variance. A trial is
    compared with each class's mean through all classes' filters at once. With few trials a class, a little of the
    pooled covariance steadies each filter.
    """

    def __init__(self, trials: np.ndarray, classes: np.ndarray, rate_hz: float) -> None:
        self.classes, self._rate_hz = np.unique(classes), rate_hz
        self._models = []
        for weight, band in self._bands(trials):
            means = np.array([band[classes == each].mean(axis=0) for each in self.classes])
            pooled = np.einsum("ncs,nds->cd", band, band, optimize=True) / len(band)
            pooled += np.eye(len(pooled)) * (1e-6 * np.trace(pooled) + 1e-12)
            filters = []
            for each, mean in zip(self.classes, means, strict=True):
                own = band[classes == each]
                within = np.einsum("ncs,nds->cd", own, own, optimize=True) / len(own)
                filters.append(linalg.eigh(mean @ mean.T - within / len(own), (within + pooled) / 2)[1][:, -1])
            self._models.append((weight, np.array(filters), _unit(np.array(filters) @ means)))

    def _bands(self, trials: np.ndarray) -> list[tuple[float, np.ndarray]]:
        bands = [(weight, zero_phase(sections, trials)) for weight, sections in filter_bank(self._rate_hz)]
        return [(weight, band - band.mean(axis=2, keepdims=True)) for weight, band in bands]

    def scores(self, trials: np.ndarray) -> np.ndarray:
        """(trials, classes): the weighted sum over bands of the correlation with each class."""
        bands = zip(self._bands(trials), self._models, strict=True)
        return np.sum(
            [weight * _unit(filters @ band) @ means.T for (_, band), (weight, filters, means) in bands], axis=0
        )


def _unit(x: np.ndarray) -> np.ndarray:
    flat = x.reshape(len(x), -1)
    return flat / (np.linalg.norm(flat, axis=1, keepdims=True) + 1e-12)
