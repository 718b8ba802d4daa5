"""Nearest neighbours among photos, with no all-pairs matrix."""

import cv2
import numpy as np
from scipy import sparse

_EXACT_UP_TO = 4_000_000  # pairs


def nearest(among: np.ndarray, queries: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The indices and the squared distances of each query's nearest rows, nearest first."""
    count = min(count, len(among))
    if len(among) * len(queries) <= _EXACT_UP_TO or len(among) < 500:
        squared = np.sum(queries**2, axis=1)[:, None] - 2 * queries @ among.T + np.sum(among**2, axis=1)
        order = np.argsort(squared, axis=1)[:, :count]
        return order, np.maximum(0, np.take_along_axis(squared, order, axis=1))
    cv2.setRNGSeed(0)
    return cv2.flann_Index(among, {"algorithm": 1, "trees": 4}).knnSearch(queries, count, params={"checks": 96})


def links(indices: np.ndarray, squared: np.ndarray, size: int, scale: float) -> sparse.csr_array:
    """Gaussian weights from each photo to its neighbours."""
    rows = np.repeat(np.arange(len(indices)), indices.shape[1])
    return sparse.csr_array(
        (np.exp(-squared.ravel() / (scale + 1e-9)) + 1e-6, (rows, indices.ravel())), shape=(len(indices), size)
    )


def spread_apart(order: np.ndarray, likely: int, random: np.random.Generator) -> list[int]:
    """Shuffle so that the first `likely` photos stand evenly apart: a target after a target is decoded worse."""
    slots = np.round(np.linspace(0, len(order) - 1, min(likely, len(order)))).astype(int)
    burst = np.full(len(order), -1)
    burst[slots] = random.permutation(order[: len(slots)])
    burst[burst < 0] = random.permutation(order[len(slots) :])
    return burst.tolist()
