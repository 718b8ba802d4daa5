"""A picture as a graph of patches: the prior over what an object may be."""

from typing import NamedTuple

import cv2
import numpy as np
from scipy import ndimage, sparse

from appliance.vision.superpixels import superpixels

_PATCHES = 380
_COLOURS = 28
# In nats, for one patch's width of outline or one patch's area.
_OUTLINE, _SMOOTH_OUTLINE, _FRAME, _COLOUR, _AREA = 0.08, 1.1, 0.55, 0.22, 0.04


class Patches(NamedTuple):
    """An outline costs little along an edge and more across a smooth area or the frame. The object earns a reward
    as far as its colours differ from the rest. `members` and `starts` list blocks of like patches, to flip as one.
    """

    sizes: np.ndarray  # in pixels
    own_cost: np.ndarray  # of being in the object
    neighbours: np.ndarray
    neighbour_starts: np.ndarray
    cut_costs: np.ndarray
    colours: np.ndarray  # (patches, colours), weighted counts
    members: np.ndarray
    starts: np.ndarray


def patches_of(picture: np.ndarray) -> tuple[np.ndarray, Patches]:
    """Each pixel's patch, and the graph."""
    lab = cv2.cvtColor(picture.astype(np.float32) / 255, cv2.COLOR_BGR2Lab) * np.array([0.8, 1.2, 1.2], np.float32)
    labels = superpixels(cv2.GaussianBlur(lab, (0, 0), 0.7), _PATCHES)
    count, flat = labels.max() + 1, labels.ravel()
    sizes, width = np.bincount(flat).astype(float), np.sqrt(labels.size / _PATCHES)
    means = np.array([ndimage.mean(lab[:, :, channel], labels, np.arange(count)) for channel in range(3)]).T
    first = np.r_[labels[:, :-1].ravel(), labels[:-1].ravel()]
    second = np.r_[labels[:, 1:].ravel(), labels[1:].ravel()]
    apart = first != second
    lengths = sparse.csr_array((np.ones(apart.sum()), (first[apart], second[apart])), shape=(count, count))
    lengths = (lengths + lengths.T).tocsr()
    rows = np.repeat(np.arange(count), np.diff(lengths.indptr))
    colours = _colour_counts(lab, flat, count)
    roots = np.sqrt(colours / sizes[:, None])
    unlike = np.linalg.norm(means[rows] - means[lengths.indices], axis=1)
    likeness = (
        np.exp(-unlike / (1.3 * unlike.mean() + 1e-6))
        * (0.5 + np.sum(roots[rows] * roots[lengths.indices], axis=1))
        / 1.5
    )
    frame = np.bincount(np.r_[labels[0], labels[-1], labels[:, 0], labels[:, -1]], minlength=count)
    blocks = _blocks(means, sizes, set(zip(rows.tolist(), lengths.indices.tolist(), strict=True)))
    return labels, Patches(
        sizes,
        _FRAME * frame / width + _AREA * sizes / width**2,
        lengths.indices.astype(np.int64),
        lengths.indptr.astype(np.int64),
        lengths.data / width * (_OUTLINE + _SMOOTH_OUTLINE * likeness),
        _COLOUR * colours / width**2,
        np.concatenate(blocks).astype(np.int64),
        np.cumsum([0, *map(len, blocks)]),
    )


def _colour_counts(lab: np.ndarray, patch_of: np.ndarray, count: int) -> np.ndarray:
    pixels = np.ascontiguousarray(lab.reshape(-1, 3))
    cv2.setRNGSeed(0)
    centres = cv2.kmeans(
        np.resize(pixels[:: max(1, len(pixels) // 4000)], (4000, 3)),
        _COLOURS,
        None,
        (3, 10, 0.5),
        1,
        cv2.KMEANS_PP_CENTERS,
    )[2]
    nearest = np.argmin(np.sum(centres**2, axis=1) - 2 * pixels @ centres.T, axis=1)
    return np.bincount(patch_of * _COLOURS + nearest, minlength=count * _COLOURS).reshape(count, _COLOURS).astype(float)


def _blocks(means: np.ndarray, sizes: np.ndarray, touching: set[tuple[int, int]]) -> list[list[int]]:
    """Every patch, and every region met while merging neighbours by Ward's rule, up to a third of the picture."""
    blocks, mean, size = [[patch] for patch in range(len(sizes))], list(means), list(sizes)

    def cost(a: int, b: int) -> float:
        return float(np.sum((mean[a] - mean[b]) ** 2) * (size[a] * size[b] / (size[a] + size[b])) ** 0.6)

    costs = {(a, b): cost(a, b) for a, b in sorted(touching) if a < b}
    while costs:
        a, b = min(costs, key=costs.__getitem__)
        blocks.append(blocks[a] + blocks[b])
        size.append(size[a] + size[b])
        mean.append((mean[a] * size[a] + mean[b] * size[b]) / size[-1])
        gone = [pair for pair in costs if a in pair or b in pair]
        for pair in gone:
            del costs[pair]
        costs |= {
            (other, len(blocks) - 1): cost(other, len(blocks) - 1)
            for pair in gone
            for other in pair
            if other not in (a, b)
        }
    return [block for block, pixels in zip(blocks, size, strict=True) if pixels < sizes.sum() / 3 or len(block) == 1]
