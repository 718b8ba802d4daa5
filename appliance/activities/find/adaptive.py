"""The default way to find: a posterior over which part of the album the patient means."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.special import expit, logit, softmax

from appliance.activities.find.graph import links, nearest, spread_apart
from appliance.vision.album import Album

_BURST = 20
_MOST_VIEWS = 12  # of each photo on average, which ends the search of a tiny album early
_NEIGHBOURS = 10
_DIMENSIONS = 48
_THEMES = 300
_SHARES = (0.03, 0.06, 0.11, 0.2)  # of the album, that a theme may hold
_SPACE_WEIGHTS = (0.5, 0.35, 1.0)  # of colour patterns, edges and subjects
_STAY, _STEPS = 0.88, 12
_OUTSIDE, _INSIDE, _STEEPNESS = 0.008, 0.92, 3.0
_TEMPER = 0.75
_EXPLORE = 0.4
_SHARING = 1.0


class AdaptiveFind:
    """A theme is a photo and a size: it holds the photos that a random walk on the neighbour graph reaches first.

    Scores are soft evidence on the themes and on each photo. Memory is a few hundred numbers for each photo.
    """

    on_s, off_s = 0.25, 0.0
    target_gap_s = 0.6

    def __init__(self, album: Album, budget: int, random: np.random.Generator, separation: float) -> None:
        self._album, self._random, self._separation = album, random, separation
        size = len(album.names)
        self._left = min(budget, _MOST_VIEWS * size)
        self._walk = _walk(album)
        anchors = random.permutation(size)[:_THEMES]
        reach = seeds = (np.arange(size)[:, None] == anchors).astype(np.float32)
        for _ in range(_STEPS + 6 * int(np.log2(max(1, size / 500)))):
            reach = _STAY * (self._walk @ reach) + (1 - _STAY) * seeds
        self._log_rank = np.empty_like(reach)
        np.put_along_axis(
            self._log_rank, np.argsort(-reach, axis=0), np.log((np.arange(size)[:, None] + 0.5) / size), axis=0
        )
        self._evidence, self._views = np.zeros((2, size))
        self._chance = np.full(size, float(np.mean(_SHARES)))
        self._dispute = np.ones(size)

    def picture(self, item: int) -> np.ndarray:
        return self._album.photo(item)

    def _membership(self, log_rank: np.ndarray, share: float) -> np.ndarray:
        return _OUTSIDE + (_INSIDE - _OUTSIDE) * expit(_STEEPNESS * (float(np.log(share)) - log_rank))

    def burst(self) -> list[int]:
        """Photos on which the themes disagree, and photos that are in doubt by themselves."""
        gain = (self._dispute + _EXPLORE * self._chance * (1 - self._chance) / 4) * self._random.uniform(
            0.6, 1.4, len(self._views)
        )
        gain /= 1 + 0.25 * self._views
        chosen = []
        for _ in range(min(_BURST, self._left, len(gain))):
            chosen.append(best := int(np.argmax(gain)))
            gain[self._walk.indices[self._walk.indptr[best] : self._walk.indptr[best + 1]]] *= 0.8
            gain[best] = -1
        order = np.array(chosen, int)
        return spread_apart(order[np.argsort(-self._chance[order])], _BURST // 3, self._random)

    def take(self, items: Sequence[int], scores: np.ndarray, weights: np.ndarray) -> None:
        self._left -= len(items)
        self._views[items] += weights
        self._evidence[items] += (
            weights * self._separation * (np.clip(scores, -3, self._separation + 3) - self._separation / 2)
        )
        seen = np.flatnonzero(self._views)
        excess = np.expm1(np.clip(self._evidence[seen], -15, 15))[:, None]
        fits = np.array(
            [np.log1p(self._membership(self._log_rank[seen], share) * excess).sum(axis=0) for share in _SHARES]
        )
        belief = softmax(_TEMPER * fits)
        mean, square = np.zeros((2, len(self._views)))
        for share, weight in zip(_SHARES, belief, strict=True):
            likely = np.flatnonzero(weight > 1e-5)
            member = self._membership(self._log_rank[:, likely], share)
            mean += member @ weight[likely].astype(np.float32)
            square += member**2 @ weight[likely].astype(np.float32)
        self._dispute, prior = np.maximum(0, square - mean**2), np.clip(mean, 1e-4, 1 - 1e-4)
        # No theme fits exactly, so what a photo's own scores add is passed on to its neighbours.
        chance = expit(logit(prior) + self._evidence)
        for _ in range(3):
            nearby = self._walk @ chance / self._walk.sum(axis=1)
            chance = expit(
                (logit(prior) + _SHARING * logit(np.clip(nearby, 1e-3, 1 - 1e-3))) / (1 + 0.7 * _SHARING)
                + self._evidence
            )
        self._chance = chance

    def ranking(self) -> np.ndarray:
        return np.argsort(-self._chance, kind="stable")


def _walk(album: Album) -> sparse.csr_array:
    """The neighbour graph, symmetrically normalised. A link that both photos agree on counts more."""
    spaces = zip((*album.spaces, album.subjects), _SPACE_WEIGHTS, strict=True)
    points = np.hstack(
        [(x - x.mean(axis=0)) * (weight / (np.sqrt(x.var(axis=0).sum()) + 1e-9)) for x, weight in spaces]
    )
    levels, axes = np.linalg.eigh(points.T @ points)
    points = points @ (axes[:, -_DIMENSIONS:] / (np.abs(levels[-_DIMENSIONS:]) + 1e-6) ** 0.12)
    points = (points / (np.linalg.norm(points, axis=1, keepdims=True) + 1e-9)).astype(np.float32)
    indices, squared = nearest(points, points, _NEIGHBOURS + 1)
    skip = int(len(points) > 1)
    graph = links(indices[:, skip:], squared[:, skip:], len(points), float(squared.mean()))
    graph = (graph + graph.T) * 0.25 + graph.minimum(graph.T)
    scale = sparse.diags_array(1 / np.sqrt(graph.sum(axis=1)))
    return (scale @ graph @ scale).tocsr().astype(np.float32)
