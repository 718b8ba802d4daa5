"""Change a signal's sample rate."""

import math

import numpy as np

_LOBES, _KAISER_BETA = 10, 5.0


def resampled(samples: np.ndarray, up: int, down: int) -> np.ndarray:
    """At up / down times the rate, as by `scipy.signal.resample_poly`, whose import takes a station 25 MB."""
    if up == down:
        return samples
    up, down = up // (common := math.gcd(up, down)), down // common
    half = _LOBES * max(up, down)
    taps = np.sinc(np.arange(-half, half + 1) / max(up, down)) * np.kaiser(2 * half + 1, _KAISER_BETA)
    by_phase = np.pad(taps * up / taps.sum(), (0, -len(taps) % up)).reshape(-1, up)
    newest, phase = np.divmod(np.arange(-(-len(samples) * up // down)) * down + half, up)
    padded, result = np.pad(samples, len(by_phase)), np.zeros(len(newest))
    for back, row in enumerate(by_phase):
        result += row[phase] * padded[newest + (len(by_phase) - back)]
    return result
