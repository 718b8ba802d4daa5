"""The mean response to a target, estimated from few noisy epochs."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from appliance.decoding.classifiers.linear import toeplitz_covariance
from appliance.eeg.epochs import Recipe

_SMOOTH_S = 0.025


class Template(NamedTuple):
    ignored: np.ndarray  # (components, times): the mean of the ignored flashes
    response: np.ndarray  # what a target adds to that, denoised in two ways, which are averaged
    covariance: np.ndarray  # of the background, block-Toeplitz


def template_of(z: np.ndarray, is_target: np.ndarray, recipe: Recipe) -> Template:
    """`z` is (flashes, components, times), whitened across its components."""
    ignored, attended = z[~is_target].mean(axis=0), z[is_target].mean(axis=0)
    covariance = toeplitz_covariance(z - np.where(is_target[:, None, None], attended, ignored))
    noise, difference = covariance * (1 / is_target.sum() + 1 / (~is_target).sum()), attended - ignored
    response = (_wiener(difference, np.trace(noise) / len(noise), recipe) + _likeliest(difference, noise, recipe)) / 2
    return Template(ignored, response, covariance)


def _wiener(difference: np.ndarray, noise: float, recipe: Recipe) -> np.ndarray:
    """The mean of two Wiener gains over time: one shared by all sources, one for each source."""
    width = 0.05 * recipe.rate_hz
    sources = np.linalg.svd(difference, full_matrices=False)[0]
    courses = sources.T @ difference
    each = gaussian_filter1d(courses**2, width, axis=1)
    shared = gaussian_filter1d(np.mean(difference**2, axis=0), width)
    return sources @ (courses * (each / (each + 3 * noise) + shared / (shared + 6 * noise)) / 2)


def _likeliest(difference: np.ndarray, noise: np.ndarray, recipe: Recipe) -> np.ndarray:
    """The posterior mean under a Gaussian process: a smooth wave around 0.3 s. Its sources and its envelope are
    then fitted to that mean, twice. This counts most where the response is weak and the targets are few.
    """
    times_s, count = recipe.times_s, len(difference)
    smooth = np.exp(-0.5 * (np.subtract.outer(times_s, times_s) / _SMOOTH_S) ** 2)
    usual = envelope = np.exp(-0.5 * ((times_s - 0.3) / 0.2) ** 4) + 0.05
    power, sources = max(np.sum(difference**2) - np.trace(noise), 0.1 * np.trace(noise)), np.eye(count)
    for _ in range(3):
        prior = np.kron(sources, smooth * np.outer(envelope, envelope))
        prior *= power / np.trace(prior)
        mean = (prior @ np.linalg.solve(prior + noise, difference.ravel())).reshape(difference.shape)
        sources = 0.7 * mean @ mean.T / (np.sum(mean**2) + 1e-30) + 0.3 * np.eye(count) / count
        course = gaussian_filter1d(np.sum(mean**2, axis=0), 0.05 * recipe.rate_hz)
        envelope = np.sqrt(course / (course.max() + 1e-30) + 0.1 * usual**2)
    return mean
