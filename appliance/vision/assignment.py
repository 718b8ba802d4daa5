"""The Hungarian method, by shortest augmenting paths (Crouse 2016). scipy's would take a station 16 MB to import."""

import numpy as np


def cheapest_pairs(cost: np.ndarray) -> list[tuple[int, int]]:
    """As many rows and columns as can be paired, by row, for the least sum of their finite costs."""
    if len(cost) > cost.shape[1]:
        return sorted((row, column) for column, row in cheapest_pairs(cost.T))
    prices, owners = np.zeros(width := cost.shape[1]), np.full(width, -1)
    for new in range(len(cost)):
        distances, before, is_open = cost[new] - prices, np.full(width, -1), np.ones(width, bool)
        while True:
            nearest = np.flatnonzero(is_open & (distances == distances[is_open].min()))
            if (row := owners[column := nearest[owners[nearest].argmin()]]) < 0:  # among equals, a free one
                break
            is_open[column], reduced = False, cost[row] - prices
            through = distances[column] + reduced - reduced[column]
            is_shorter = is_open & (through < distances)
            distances[is_shorter], before[is_shorter] = through[is_shorter], column
        prices[~is_open] += distances[~is_open] - distances[column]
        while before[column] >= 0:
            owners[column], column = owners[before[column]], before[column]
        owners[column] = new
    return sorted((row, column) for column, row in enumerate(owners.tolist()) if row >= 0)
