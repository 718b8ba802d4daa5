"""Linear algebra that several classifiers share."""

import numpy as np

from appliance.decoding.classifiers.graph import Graph


class LinearScore:
    """Scoring and export for a classifier whose steps fold into one weight for each channel and time."""

    _weights: np.ndarray
    _bias: float

    def score(self, epochs: np.ndarray) -> np.ndarray:
        return epochs.reshape(len(epochs), -1) @ self._weights.ravel() + self._bias

    def export(self) -> dict[str, bytes]:
        op = Graph(*self._weights.shape)
        return op.finish(op("Add", op("MatMul", op("Flatten", op.input), self._weights.ravel()), self._bias))


def average_reference(channels: int) -> np.ndarray:
    """The matrix that takes the mean over channels away. A lone channel is left as it is."""
    return np.eye(channels) - (1 / channels if channels > 1 else 0)


def shrinkage_lda(features: np.ndarray, is_target: np.ndarray) -> tuple[np.ndarray, float]:
    """Weights and bias of the log-likelihood ratio, with Ledoit and Wolf's shrinkage of the covariance."""
    means = np.array([features[~is_target].mean(axis=0), features[is_target].mean(axis=0)])
    residuals = features - means[is_target.astype(int)]
    count, size = residuals.shape
    covariance = residuals.T @ residuals / count
    sphere = np.eye(size) * (np.trace(covariance) / size + 1e-12)
    scatter = (np.mean(np.sum(residuals**2, axis=1) ** 2) - np.sum(covariance**2)) / count
    shrinkage = np.clip(scatter / (np.sum((covariance - sphere) ** 2) + 1e-30), 1e-4, 1)
    weights = np.linalg.solve((1 - shrinkage) * covariance + shrinkage * sphere, means[1] - means[0])
    return weights, float(-weights @ means.mean(axis=0))


def toeplitz_covariance(residuals: np.ndarray, shrinkage: float = 0.05) -> np.ndarray:
    """Covariance of (flashes, channels, times), flattened channel by channel, that depends on lag and not on time.

    Background EEG is stationary over an epoch, so each lag is estimated from every pair of times that far apart,
    and tapered linearly (Sosulski and Tangermann 2022).
    """
    count, channels, times = residuals.shape
    rows = residuals.transpose(0, 2, 1)
    ahead = [
        rows[:, : times - lag].reshape(-1, channels).T @ rows[:, lag:].reshape(-1, channels) / (count * times)
        for lag in range(times)
    ]
    by_lag = np.array([block.T for block in ahead[:0:-1]] + ahead)
    lags = np.arange(times)[None, :] - np.arange(times)[:, None] + times - 1
    covariance = by_lag[lags].transpose(2, 0, 3, 1).reshape(channels * times, -1)
    level = np.trace(covariance) / len(covariance) + 1e-12
    return (1 - shrinkage) * covariance + shrinkage * level * np.eye(len(covariance))


def robust_spread(epochs: np.ndarray) -> np.ndarray:
    """Each channel's standard deviation, from its median magnitude: (channels, 1). A flat channel gets infinity."""
    spread = 1.4826 * np.median(np.abs(epochs), axis=(0, 2))[:, None]
    return np.where(spread > 1e-4 * spread.max(), spread, np.inf)


def whitener(epochs: np.ndarray, most: int) -> np.ndarray:
    """A (components, channels) matrix that decorrelates the channels, keeping the `most` strongest directions."""
    covariance = np.einsum("nct,ndt->cd", epochs, epochs, optimize=True) / (len(epochs) * epochs.shape[2])
    variances, directions = np.linalg.eigh(covariance)
    variances, directions = variances[-most:], directions[:, -most:]
    return (directions / np.sqrt(np.abs(variances) + 1e-3 * variances.mean() + 1e-12)).T
