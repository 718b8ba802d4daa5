"""The sinusoids that a flicker evokes."""

import numpy as np

from appliance.eeg.filters import MAINS_HZ

HARMONICS = 3
_MAINS_CLEARANCE_HZ = 1.5


def harmonics(hz: float, rate_hz: float) -> list[int]:
    """Those below Nyquist and clear of the mains, where even a notch leaves enough to wreck a decoder."""
    return [
        number
        for number in range(1, HARMONICS + 1)
        if number == 1
        or (number * hz < 0.45 * rate_hz and all(abs(number * hz - x) > _MAINS_CLEARANCE_HZ for x in MAINS_HZ))
    ]


def sinusoids(hz: float, samples: int, rate_hz: float) -> np.ndarray:
    """(samples, 2 x harmonics): the sine and the cosine of each."""
    angles = 2 * np.pi * hz * np.arange(samples) / rate_hz
    return np.array([wave(number * angles) for number in harmonics(hz, rate_hz) for wave in (np.sin, np.cos)]).T


def basis(x: np.ndarray) -> np.ndarray:
    """Orthonormal columns that span the centred columns of `x`, without those that a dead channel would add."""
    left, sizes, _ = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)
    return left * (sizes > 1e-7 * sizes.max())
