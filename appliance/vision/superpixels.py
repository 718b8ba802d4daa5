"""Cut a picture into small patches of like colour (SLIC, Achanta and others 2012)."""

import numba
import numpy as np
from scipy import ndimage

_COMPACTNESS = 14.0


@numba.njit(cache=True, nogil=True)
def _assign(lab: np.ndarray, centres: np.ndarray, step: float) -> np.ndarray:
    height, width = lab.shape[:2]
    labels = np.zeros((height, width), np.int32)
    for _ in range(8):
        best = np.full((height, width), np.inf)
        for k in range(len(centres)):
            cy, cx = centres[k, 0], centres[k, 1]
            for y in range(max(0, int(cy - 1.5 * step)), min(height, int(cy + 1.5 * step) + 1)):
                for x in range(max(0, int(cx - 1.5 * step)), min(width, int(cx + 1.5 * step) + 1)):
                    distance = ((y - cy) ** 2 + (x - cx) ** 2) * (_COMPACTNESS / step) ** 2
                    for c in range(3):
                        distance += (lab[y, x, c] - centres[k, 2 + c]) ** 2
                    if distance < best[y, x]:
                        best[y, x], labels[y, x] = distance, k
        sums = np.zeros((len(centres), 6))
        for y in range(height):
            for x in range(width):
                k = labels[y, x]
                sums[k, 0] += y
                sums[k, 1] += x
                sums[k, 5] += 1
                for c in range(3):
                    sums[k, 2 + c] += lab[y, x, c]
        for k in range(len(centres)):
            for c in range(5 * (sums[k, 5] > 0)):
                centres[k, c] = sums[k, c] / sums[k, 5]
    return labels


def superpixels(lab: np.ndarray, count: int) -> np.ndarray:
    """Labels from 0, for about `count` connected patches. Crumbs join their nearest patch."""
    step = np.sqrt(lab.shape[0] * lab.shape[1] / count)
    ys, xs = (
        x.ravel().astype(int)
        for x in np.meshgrid(*(np.arange(min(step, side) / 2, side, step) for side in lab.shape[:2]))
    )
    rough = _assign(lab.astype(np.float64), np.c_[ys, xs, lab[ys, xs]].astype(np.float64), step)
    labels, total = np.zeros_like(rough), 0
    for number, where in enumerate(ndimage.find_objects(rough + 1)):
        if where:
            parts, found = ndimage.label(rough[where] == number)
            labels[where] += np.where(parts > 0, parts + total, 0)
            total += found
    sizes = np.bincount(labels.ravel())
    nearest = ndimage.distance_transform_edt(
        sizes[labels] < min(sizes.max(), step**2 / 6), return_distances=False, return_indices=True
    )
    return np.unique(labels[tuple(nearest)], return_inverse=True)[1].reshape(labels.shape)
