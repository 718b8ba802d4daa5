"""Run the matched filter's ONNX model as one compiled function, since onnxruntime spends its time between the nodes."""

from collections.abc import Callable

import numba
import numpy as np

from appliance.protobuf import numbers, parts

_GRAPH, _INITIALIZER, _DIMS, _RAW_DATA = 7, 5, 1, 9  # field numbers in onnx.proto


def _constants(model: bytes) -> list[np.ndarray]:
    """All but the last, which is the shape of the result."""
    tensors = parts(parts(model, _GRAPH)[0], _INITIALIZER)[:-1]
    return [np.frombuffer(parts(x, _RAW_DATA)[0], "<f4").reshape(numbers(x, _DIMS)).copy() for x in tensors]


@numba.njit(cache=True, error_model="numpy")
def _score(
    eeg_uv: np.ndarray,
    gain: np.ndarray,
    whitener: np.ndarray,
    ballast: np.ndarray,
    steps: np.ndarray,
    weights: np.ndarray,
    bias: np.ndarray,
    scalars: tuple[float, float, float],
) -> float:
    """The steps of `MatchedFilter.export`."""
    clip, start, spread = scalars
    clipped = np.zeros((len(gain), ballast.shape[1]), np.float32)
    for row in range(len(gain)):
        for time in range(eeg_uv.shape[1]):
            value = eeg_uv[row, time] * gain[row]
            clipped[row, time] = clip if value > clip else -clip if value < -clip else value
    w = np.dot(whitener, clipped)
    flat = w.reshape(w.size)
    for at, extra in enumerate(ballast.reshape(w.size)):
        flat[at] += extra
    scale = np.float32(start / np.sqrt(np.dot(flat, flat)))
    for at in range(len(flat)):
        flat[at] *= scale
    for constant in steps:
        gram = np.dot(w, w.T)
        for row in range(len(gram)):
            for column in range(len(gram)):
                gram[row, column] = constant * (row == column) - gram[row, column]
        w = np.dot(gram, w)
    total = -np.inf
    for at, odds in enumerate(np.dot(weights, w.reshape(w.size))):
        total = np.logaddexp(total, odds + bias[at])
    return total / spread


def compiled(model: bytes, shape: tuple[int, ...]) -> Callable[[np.ndarray], float] | None:
    """For epochs of this shape. None unless the model's constants are laid out as a matched filter's."""
    try:
        gain, _, clip, whitener, _, ballast, start, *steps, weights, bias, spread = _constants(model)
        (channels, times), (components, width) = shape, ballast.shape
        scalars, diagonal = (clip.item(), start.item(), spread.item()), np.array([x[0, 0] for x in steps], np.float32)
        gain, whitener = gain.reshape(channels), whitener.reshape(components, channels)
        weights, bias = weights.reshape(ballast.size, bias.size).T.copy(), bias.ravel()
    except (ValueError, IndexError):
        return None

    def score(eeg_uv: np.ndarray) -> float:
        if eeg_uv.shape != shape:  # compiled code checks no bounds
            raise ValueError(f"This model takes epochs of the shape {shape}, not {eeg_uv.shape}.")
        return _score(
            np.ascontiguousarray(eeg_uv, np.float32), gain, whitener, ballast, diagonal, weights, bias, scalars
        )

    return score if width >= times else None
