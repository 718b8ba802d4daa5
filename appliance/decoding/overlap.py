"""Take the responses to other flashes out of training epochs, by linear deconvolution."""

import numpy as np
from scipy import sparse

from appliance.eeg.epochs import Recipe

_MOST_STEPS = 12  # flashes between two epochs that overlap
_SELDOM = 0.05  # where more targets follow a target, as in most spellers, both kinds of flash hold the edges
_DOUBT = 0.6  # the ridge, as a share of the targets. Regular flashes leave some shapes of response undetermined.


def without_overlap(epochs: np.ndarray, is_target: np.ndarray, onsets_s: np.ndarray, recipe: Recipe) -> np.ndarray:
    """`epochs` is (flashes, channels, times), in time order. Those with no known onset stay as they are.

    An option never flashes twice running, so at a quick pace the ignored flashes hold the edges of responses and the
    targets do not. A classifier would learn those edges, which an idle patient's EEG lacks.
    """
    count, channels, times = epochs.shape
    if np.sum(is_target[1:] & is_target[:-1]) > _SELDOM * is_target.sum():
        return epochs
    targets, steps = np.flatnonzero(is_target), np.delete(np.arange(-_MOST_STEPS, _MOST_STEPS + 1), _MOST_STEPS)
    flash, target = (targets[:, None] + steps).ravel(), np.repeat(targets, len(steps))
    inside = (flash >= 0) & (flash < count)
    flash, target = flash[inside], target[inside]
    shifts = (onsets_s[flash] - onsets_s[target]) * recipe.rate_hz
    close = (np.abs(shifts) < times) & (shifts * (flash - target) > 0)  # a clock that went back is another recording
    if not close.any():
        return epochs
    others = _design(flash[close], shifts[close], count, times)
    design = others + _design(targets, np.zeros(len(targets)), count, times)
    mean = (sparse.kron(np.ones((1, count)), sparse.eye_array(times)) @ design).toarray() / count
    limit = 6 * 1.4826 * np.median(np.abs(epochs), axis=(0, 2))[:, None]
    centred = np.clip(epochs, -limit, limit)
    centred = (centred - centred.mean(axis=0)).transpose(0, 2, 1).reshape(-1, channels)
    gram = (design.T @ design).toarray() - count * mean.T @ mean + _DOUBT * len(targets) * np.eye(times)
    response = np.linalg.solve(gram, design.T @ centred)
    return epochs - (others @ response).reshape(count, times, channels).transpose(0, 2, 1)


def _design(flashes: np.ndarray, shifts: np.ndarray, count: int, times: int) -> sparse.csr_array:
    """Maps a response's samples into the epochs that begin `shifts` samples after it."""
    rows, at = flashes[:, None] * times + np.arange(times), shifts[:, None] + np.arange(times)
    columns = np.stack([np.floor(at), np.floor(at) + 1]).astype(int)
    shares, inside = 1 - np.abs(at - columns), (columns >= 0) & (columns < times)
    return sparse.csr_array((shares[inside], (np.stack([rows, rows])[inside], columns[inside])), (count * times, times))
