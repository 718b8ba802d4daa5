"""Run a classifier's ONNX model."""

import math
from collections.abc import Callable

import numpy as np
import onnxruntime

from appliance.decoding.compiled import compiled

Scorer = Callable[[np.ndarray], float]
_PROBES_UV = (5.0, 200.0)  # ordinary EEG, and some that is clipped


class OnnxScorer:
    """Scores one epoch at a time, on one thread, through buffers that are bound once, which is a quarter faster.

    Creating one stalls every thread for a moment, so do it while nothing flashes.
    """

    def __init__(self, model: bytes) -> None:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        options.add_free_dimension_override_by_name("flashes", 1)
        self._session = onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
        self._epoch = np.zeros((1, *self._session.get_inputs()[0].shape[1:]), np.float32)
        self.shape, self._score = self._epoch.shape[1:], np.zeros(1, np.float32)
        self._binding = self._session.io_binding()
        self._binding.bind_input("epochs", "cpu", 0, np.float32, self._epoch.shape, self._epoch.ctypes.data)
        self._binding.bind_output("score", "cpu", 0, np.float32, (1,), self._score.ctypes.data)

    def __call__(self, eeg_uv: np.ndarray) -> float:
        self._epoch[0] = eeg_uv
        self._session.run_with_iobinding(self._binding)
        return self._score.item()


def scorer_of(model: bytes) -> Scorer:
    """The compiled function where it gives this model's own scores, and otherwise onnxruntime."""
    general = OnnxScorer(model)
    if not (quick := compiled(model, general.shape)):
        return general
    probes = (np.random.default_rng(0).normal(0, size_uv, general.shape) for size_uv in _PROBES_UV)
    return quick if all(math.isclose(quick(x), general(x), rel_tol=1e-4, abs_tol=1e-4) for x in probes) else general
