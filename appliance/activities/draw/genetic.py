"""The paper's genetic algorithm, which takes a drawing apart into opaque polygons."""

from functools import lru_cache

import numba
import numpy as np

from appliance.activities.draw.canvas import Polygon, distances, painted, square

SIDE_PX = 48
LEAST_INFORMATION = 0.03
_MOST_POLYGONS, _LEAST_CORNERS, _MOST_CORNERS = 12, 3, 7
_GENERATIONS = 30_000
_PRICE = 0.006  # of a polygon, in shares of the white canvas's misfit


@numba.njit(cache=True, nogil=True, fastmath=True)
def _misfit(genes: np.ndarray, count: int, wanted: np.ndarray, owner: np.ndarray) -> float:
    """A gene is the number of corners, three colours, and the corners' x and y."""
    owner[:] = -1
    crossings = np.empty(_MOST_CORNERS)
    for number in range(count):
        corners = int(genes[number, 0])
        for y in range(SIDE_PX):
            found, level = 0, (y + 0.5) / SIDE_PX
            for a in range(corners):
                b = (a + 1) % corners
                x0, y0, x1, y1 = (
                    genes[number, 4 + 2 * a],
                    genes[number, 5 + 2 * a],
                    genes[number, 4 + 2 * b],
                    genes[number, 5 + 2 * b],
                )
                if (y0 <= level) != (y1 <= level):
                    at, x = found, (x0 + (level - y0) / (y1 - y0) * (x1 - x0)) * SIDE_PX
                    while at > 0 and crossings[at - 1] > x:
                        crossings[at] = crossings[at - 1]
                        at -= 1
                    crossings[at], found = x, found + 1
            for pair in range(0, found - 1, 2):
                owner[y, int(crossings[pair] + 0.5) : int(crossings[pair + 1] + 0.5)] = number
    total = 0.0
    for y in range(SIDE_PX):
        for x in range(SIDE_PX):
            squared = 0.0
            for channel in range(3):
                squared += (
                    (genes[owner[y, x], 1 + channel] if owner[y, x] >= 0 else 255.0) - wanted[y, x, channel]
                ) ** 2
            total += np.sqrt(squared)
    return total


@numba.njit(cache=True, nogil=True)
def _mutate(genes: np.ndarray, count: int, wanted: np.ndarray) -> int:
    """Add, remove, swap, recolour, or move a corner. Returns the new count."""
    luck, which = np.random.random(), np.random.randint(max(1, count))
    if count == 0 or (luck < 0.1 and count < _MOST_POLYGONS):
        x, y, radius = np.random.random(), np.random.random(), np.random.uniform(0.04, 0.35)
        genes[count, 0] = corners = np.random.randint(_LEAST_CORNERS, _MOST_CORNERS + 1)
        for channel in range(3):
            genes[count, 1 + channel] = wanted[int(y * SIDE_PX), int(x * SIDE_PX), channel]
        for corner in range(corners):
            angle = 2 * np.pi * (corner + np.random.random()) / corners
            genes[count, 4 + 2 * corner] = min(1.0, max(0.0, x + radius * np.cos(angle)))
            genes[count, 5 + 2 * corner] = min(1.0, max(0.0, y + radius * np.sin(angle)))
        return count + 1
    if luck < 0.17:
        other = np.random.randint(count)
        for number in range(which, count - 1 if luck < 0.13 else which + 1):
            other = number + 1 if luck < 0.13 else other
            for gene in range(genes.shape[1]):
                genes[number, gene], genes[other, gene] = genes[other, gene], genes[number, gene]
        return count - (luck < 0.13)
    if luck < 0.3:
        channel = 1 + np.random.randint(3)
        genes[which, channel] = min(255.0, max(0.0, genes[which, channel] + np.random.normal(0, 14)))
        return count
    corner, reach = 4 + 2 * np.random.randint(int(genes[which, 0])), 0.15 if luck < 0.5 else 0.03
    for axis in range(corner, corner + 2):
        genes[which, axis] = min(1.0, max(0.0, genes[which, axis] + np.random.normal(0, reach)))
    return count


@numba.njit(cache=True, nogil=True)
def _evolve(wanted: np.ndarray, seed: int) -> np.ndarray:
    np.random.seed(seed)
    genes, count, owner = np.zeros((_MOST_POLYGONS, 4 + 2 * _MOST_CORNERS)), 0, np.empty((SIDE_PX, SIDE_PX), np.int8)
    best = _misfit(genes, 0, wanted, owner)
    price = _PRICE * best
    for _ in range(_GENERATIONS):
        child = genes.copy()
        child_count = _mutate(child, count, wanted)
        misfit = _misfit(child, child_count, wanted, owner) + price * child_count
        if misfit < best:
            genes, count, best = child, child_count, misfit
    return genes[:count]


@lru_cache(maxsize=32)
def _genes(pixels: bytes) -> np.ndarray:
    return _evolve(np.frombuffer(pixels, np.uint8).reshape(SIDE_PX, SIDE_PX, 3).astype(np.float64), 0)


def visual_information(polygons: list[Polygon], wanted: np.ndarray) -> np.ndarray:
    """Each polygon's share of the fit that is lost when polygons are left out, one at a time."""

    def misfit(some: list[Polygon]) -> float:
        return float(distances(painted(some, len(wanted)), wanted).sum())

    losses = np.maximum(
        0, [misfit(polygons[:number] + polygons[number + 1 :]) - misfit(polygons) for number in range(len(polygons))]
    )
    return losses / (losses.sum() + 1e-9)


def decompose(drawing: np.ndarray, least_information: float = LEAST_INFORMATION) -> list[Polygon]:
    """The polygons that matter, in the order in which they are painted."""
    polygons = []
    for gene in _genes(square(drawing, SIDE_PX).tobytes()):
        blue, green, red = np.round(gene[1:4]).astype(int).tolist()
        polygons.append(
            Polygon(tuple(map(tuple, gene[4 : 4 + 2 * int(gene[0])].reshape(-1, 2).tolist())), (blue, green, red))
        )
    information = visual_information(polygons, square(drawing, 2 * SIDE_PX))
    return [polygon for polygon, share in zip(polygons, information, strict=True) if share > least_information]
