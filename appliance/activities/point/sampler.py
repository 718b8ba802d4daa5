"""Metropolis sampling of which patches are the object, given the scores of the windows shown so far."""

import numba
import numpy as np

from appliance.activities.point.patches import Patches
from appliance.activities.point.windows import SEEN_SHARE


@numba.njit(cache=True, nogil=True, fastmath=True)
def _separation(inside: np.ndarray, total: np.ndarray) -> float:
    """The log likelihood of the colours under one histogram for the object and one for the rest."""
    fit = ours = theirs = 0.0
    for colour in range(len(total)):
        a, b = inside[colour] + 0.02, total[colour] - inside[colour] + 0.02
        fit += a * np.log(a) + b * np.log(b)
        ours, theirs = ours + a, theirs + b
    return fit - ours * np.log(ours) - theirs * np.log(theirs)


@numba.njit(cache=True, nogil=True, fastmath=True)
def _flip(
    graph: Patches, state: np.ndarray, patch: int, inside: np.ndarray, shares: np.ndarray, covered: np.ndarray
) -> float:
    """Flip one patch, keep the sums in step, and return the change in cost."""
    sign = -1.0 if state[patch] else 1.0
    change = sign * graph.own_cost[patch]
    for edge in range(graph.neighbour_starts[patch], graph.neighbour_starts[patch + 1]):
        change += graph.cut_costs[edge] * (1.0 if state[graph.neighbours[edge]] == state[patch] else -1.0)
    state[patch] = not state[patch]
    for colour in range(len(inside)):
        inside[colour] += sign * graph.colours[patch, colour]
    for window in range(len(covered)):
        covered[window] += sign * shares[patch, window]
    return change


@numba.njit(cache=True, nogil=True, fastmath=True)
def _evidence(covered: np.ndarray, log_ratios: np.ndarray) -> float:
    """Near the share at which a window is recognised, a patch's outline is too rough to tell, so it counts in part."""
    total = 0.0
    for window in range(len(covered)):
        total += log_ratios[window] * min(1.0, max(0.0, (covered[window] - SEEN_SHARE) / 0.16 + 0.45))
    return total


@numba.njit(cache=True, nogil=True, fastmath=True)
def sample(
    graph: Patches, start: np.ndarray, shares: np.ndarray, log_ratios: np.ndarray, steps: int, samples: int, seed: int
) -> tuple[np.ndarray, float]:
    """Samples from the second half of a chain, and their mean log posterior. `shares` is (patches, windows)."""
    np.random.seed(seed)
    state, total = np.zeros(len(start), np.bool_), graph.colours.sum(axis=0)
    inside, covered, flipped = np.zeros(len(total)), np.zeros(len(log_ratios)), np.empty(len(start), np.int64)
    cost = 0.0
    for patch in np.flatnonzero(start):
        cost += _flip(graph, state, int(patch), inside, shares, covered)
    merit = _separation(inside, total) + _evidence(covered, log_ratios) - cost
    kept, mean_merit, every = np.zeros((samples, len(start)), np.bool_), 0.0, steps // (2 * samples)
    for step in range(2 * samples * every):
        block = np.random.randint(len(graph.starts) - 1)
        first, last = graph.starts[block], graph.starts[block + 1]
        to, count, change = not state[graph.members[np.random.randint(first, last)]], 0, 0.0
        touches = last - first > 1 or not to
        for edge in range(
            graph.neighbour_starts[graph.members[first]], graph.neighbour_starts[graph.members[first] + 1]
        ):
            touches |= state[graph.neighbours[edge]]
        if touches:  # a lone patch far from the object would nearly always be refused
            for patch in graph.members[first:last]:
                if state[patch] != to:
                    change += _flip(graph, state, patch, inside, shares, covered)
                    flipped[count], count = patch, count + 1
            proposed = _separation(inside, total) + _evidence(covered, log_ratios) - cost - change
            if np.log(np.random.random() + 1e-300) < proposed - merit:
                merit, cost = proposed, cost + change
            else:
                for patch in flipped[:count]:
                    _flip(graph, state, patch, inside, shares, covered)
        if step >= samples * every and step % every == 0:
            kept[step // every - samples] = state
            mean_merit += merit / samples
    return kept, mean_merit
