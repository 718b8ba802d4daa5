"""How well a mask or a map fits the truth."""

import numpy as np
from scipy import ndimage


def jaccard(mask: np.ndarray, truth: np.ndarray) -> float:
    return float(np.sum(mask & truth) / max(1, np.sum(mask | truth)))


def weighted_f(score_map: np.ndarray, truth: np.ndarray) -> float:
    """Margolin, Zelnik-Manor and Tal 2014, for a map from 0 to 1.

    An error on the object counts less among correct neighbours, and one outside counts more far from the object.
    """
    if not truth.any():
        return 0.0
    error = np.abs(score_map - truth)
    distance, nearest = ndimage.distance_transform_edt(~truth, return_indices=True)
    among_neighbours = ndimage.gaussian_filter(error[tuple(nearest)], 5, radius=3)
    error = np.where(truth, np.minimum(error, among_neighbours), error * (2 - 0.5 ** (distance / 5)))
    hit = truth.sum() - error[truth].sum()
    recall, precision = hit / truth.sum(), hit / (hit + error[~truth].sum() + 1e-12)
    return float(2 * recall * precision / (recall + precision + 1e-12))
