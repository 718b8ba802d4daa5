"""A causal filter whose output does not depend on how the signal is cut into chunks."""

import numba
import numpy as np
from scipy import signal

MAINS_HZ = (50.0, 60.0)


@numba.njit(cache=True)
def _run(sections: np.ndarray, state: np.ndarray, chunk: np.ndarray) -> np.ndarray:
    channels, samples = chunk.shape
    out = np.empty((channels, samples))
    for channel in range(channels):
        for sample in range(samples):
            x = chunk[channel, sample]
            for s in range(sections.shape[0]):
                y = sections[s, 0] * x + state[channel, s, 0]
                state[channel, s, 0] = sections[s, 1] * x - sections[s, 4] * y + state[channel, s, 1]
                state[channel, s, 1] = sections[s, 2] * x - sections[s, 5] * y
                x = y
            out[channel, sample] = x
    return out


class StreamFilter:
    """Second-order sections in transposed direct form II, as `scipy.signal.sosfilt`, on (channels, samples).

    The state starts as if the first sample had always been there, so an electrode's offset does not ring.
    """

    def __init__(self, sections: np.ndarray) -> None:
        self._sections = np.ascontiguousarray(sections, dtype=np.float64)
        self._steady = signal.sosfilt_zi(self._sections)
        self._state: np.ndarray | None = None
        _run(self._sections, self._steady[None].copy(), np.zeros((1, 1)))  # compile now, not between flashes

    def __call__(self, chunk: np.ndarray) -> np.ndarray:
        chunk = np.ascontiguousarray(chunk, dtype=np.float64)
        if self._state is None:
            if chunk.shape[1] == 0:
                return chunk
            self._state = np.ascontiguousarray(chunk[:, :1, None] * self._steady)
        if len(chunk) != len(self._state):
            raise ValueError(f"This filter carries the state of {len(self._state)} channels, not {len(chunk)}.")
        return _run(self._sections, self._state, chunk)


def band_pass(low_hz: float, high_hz: float, rate_hz: float, low_order: int = 2) -> np.ndarray:
    """Butterworth sections, with a notch at both mains frequencies so that no setting can be wrong."""
    sections = [
        signal.butter(low_order, low_hz, "highpass", fs=rate_hz, output="sos"),
        signal.butter(4, min(high_hz, 0.45 * rate_hz), fs=rate_hz, output="sos"),
    ]
    sections += [signal.tf2sos(*signal.iirnotch(hz, 10, rate_hz)) for hz in MAINS_HZ if hz < 0.49 * rate_hz]
    return np.vstack(sections)


def flicker_band(rate_hz: float) -> np.ndarray:
    """A fourth-order high-pass at 3 Hz, and narrow notches that spare the harmonics beside them."""
    notches = [signal.tf2sos(*signal.iirnotch(hz, 30, rate_hz)) for hz in MAINS_HZ if hz < 0.49 * rate_hz]
    return np.vstack([signal.butter(4, 3, "highpass", fs=rate_hz, output="sos"), *notches])
