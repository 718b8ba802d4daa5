"""A causal filter whose output does not depend on how the signal is cut into chunks, and its designs."""

import numba
import numpy as np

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


def _steady_state(sections: np.ndarray) -> np.ndarray:
    """Each section's two delays, once an input of 1 has lasted for ever."""
    outputs = np.cumprod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1))
    inputs = np.r_[1.0, outputs[:-1]]
    first, second = (sections[:, 1:3] * inputs[:, None] - sections[:, 4:] * outputs[:, None]).T
    return np.c_[first + second, second]


class StreamFilter:
    """Second-order sections in transposed direct form II, as `scipy.signal.sosfilt`, on (channels, samples).

    The state starts as if the first sample had always been there, so an electrode's offset does not ring.
    """

    def __init__(self, sections: np.ndarray) -> None:
        self._sections = np.ascontiguousarray(sections, dtype=np.float64)
        self._steady = _steady_state(self._sections)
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


def zero_phase(sections: np.ndarray, eeg_uv: np.ndarray, padding: int | None = None) -> np.ndarray:
    """Forwards and backwards along the last axis, as `scipy.signal.sosfiltfilt`, from ends that are mirrored oddly."""
    padding = 3 * (2 * len(sections) + 1) if padding is None else padding
    rows = np.pad(eeg_uv.reshape(-1, eeg_uv.shape[-1]), [(0, 0), (padding, padding)], "reflect", reflect_type="odd")
    for _ in range(2):
        rows = StreamFilter(sections)(rows)[:, ::-1]
    return rows[:, padding : rows.shape[1] - padding].reshape(eeg_uv.shape)


def _warped(edge_hz: float, rate_hz: float) -> float:
    """For the bilinear transform. `scipy.signal` would design the same filters, but its import takes 25 MB."""
    if not 0 < edge_hz < rate_hz / 2:
        raise ValueError(f"A filter's edge of {edge_hz:g} Hz is not between 0 and half the rate of {rate_hz:g} Hz.")
    return float(np.tan(np.pi * edge_hz / rate_hz))


def chebyshev_band(low_hz: float, high_hz: float, rate_hz: float) -> np.ndarray:
    """Type I, from a fourth-order prototype with 0.5 dB of ripple."""
    low, high, ripple = _warped(low_hz, rate_hz), _warped(high_hz, rate_hz), np.sqrt(10**0.05 - 1)
    prototype = -np.sinh(np.arcsinh(1 / ripple) / 4 + 1j * np.pi * np.array([1, 3]) / 8) * (high - low) / 2
    poles = np.concatenate([prototype + sign * np.sqrt(prototype**2 - low * high) for sign in (1, -1)])
    gain = (np.prod(np.abs(2 * prototype) ** 2) / np.hypot(1, ripple) / np.prod(np.abs(1 - poles) ** 2)) ** 0.25
    return np.array([[gain, 0, -gain, 1, -2 * z.real, abs(z) ** 2] for z in (1 + poles) / (1 - poles)])


def _butterworth(order: int, edge_hz: float, rate_hz: float, is_high_pass: bool) -> list[np.ndarray]:
    k = _warped(edge_hz, rate_hz)
    sections = [np.r_[(1, -1) if is_high_pass else (k, k), 0, 1 + k, k - 1, 0]] * (order % 2)
    for pair in reversed(range(order // 2)):
        damping = 2 * k * np.sin(np.pi * (2 * pair + 1) / (2 * order))
        zeros = (1, -2, 1) if is_high_pass else (k**2, 2 * k**2, k**2)
        sections.append(np.r_[zeros, 1 + damping + k**2, 2 * (k**2 - 1), 1 - damping + k**2])
    return [each / each[3] for each in sections]


def _mains_notches(quality: float, rate_hz: float) -> list[np.ndarray]:
    """Each is its frequency / `quality` wide at -3 dB (Orfanidis 1996)."""
    sections = []
    for angle in (2 * np.pi * hz / rate_hz for hz in MAINS_HZ if hz < 0.49 * rate_hz):
        gain = 1 / (1 + np.tan(angle / quality / 2))
        middle = -2 * gain * np.cos(angle)
        sections.append(np.array([gain, middle, gain, 1, middle, 2 * gain - 1]))
    return sections


def band_pass(low_hz: float, high_hz: float, rate_hz: float, low_order: int = 2) -> np.ndarray:
    """Butterworth sections, with a notch at both mains frequencies so that no setting can be wrong."""
    high_pass = _butterworth(low_order, low_hz, rate_hz, is_high_pass=True)
    low_pass = _butterworth(4, min(high_hz, 0.45 * rate_hz), rate_hz, is_high_pass=False)
    return np.vstack([*high_pass, *low_pass, *_mains_notches(10, rate_hz)])


def flicker_band(rate_hz: float) -> np.ndarray:
    """A fourth-order high-pass at 3 Hz, and narrow notches that spare the harmonics beside them."""
    return np.vstack([*_butterworth(4, 3, rate_hz, is_high_pass=True), *_mains_notches(30, rate_hz)])
