"""Run a classifier's ONNX model."""

import numpy as np
import onnxruntime


class OnnxScorer:
    """Creating one stalls every thread for a moment, so do it while nothing flashes."""

    def __init__(self, model: bytes) -> None:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        self._session = onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])

    def __call__(self, epochs: np.ndarray) -> np.ndarray:
        return self._session.run(["score"], {"epochs": epochs.astype(np.float32, copy=False)})[0]
