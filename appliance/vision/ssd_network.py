"""One look of the built-in detector: its network on onnxruntime, then its anchors and non-maximum suppression."""

from pathlib import Path

import cv2
import numpy as np
import onnxruntime

from appliance.vision.ssd_graph import INPUT, SIDE_PX, Layer, as_onnx, layers_in

_LEAST_SCORE, _SAME_IOU, _MOST = 0.05, 0.6, 100
_VARIANCE = np.array([0.1, 0.1, 0.2, 0.2])


def _anchors(prior: Layer, cells: int) -> np.ndarray:
    """Rows of y, x, height and width in shares of the picture, in the order of the head's outputs."""
    sizes = np.c_[prior.values("height"), prior.values("width")] / SIDE_PX
    centres = (np.indices((cells, cells)).reshape(2, -1).T + 0.5) / cells
    return np.c_[np.repeat(centres, len(sizes), axis=0), np.tile(sizes, (len(centres), 1))]


class SsdNetwork:
    def __init__(self, graph: Path, layout: Path) -> None:
        options, layers = onnxruntime.SessionOptions(), layers_in(layout)
        options.intra_op_num_threads, options.enable_cpu_mem_arena, options.log_severity_level = 1, False, 3
        options.enable_mem_pattern = False
        self._session = onnxruntime.InferenceSession(as_onnx(graph, layers), options, ["CPUExecutionProvider"])
        self._session._model_bytes = None  # kept only to fall back to another provider, and there is none
        priors, shapes = [x for x in layers if x.operator == "PriorBox"], self._session.get_outputs()
        cells = {output.name: output.shape[-1] for output in shapes}
        self._anchors = np.vstack([_anchors(prior, cells[prior.inputs[0]]) for prior in priors])
        self._heads = [x.inputs[0].replace("BoxEncoding", kind) for kind in ("BoxEncoding", "Class") for x in priors]

    def __call__(self, picture: np.ndarray) -> np.ndarray:
        """For a BGR picture of SIDE_PX: rows of category, score and box in shares of it, by category."""
        heads = self._session.run(self._heads, {INPUT: cv2.dnn.blobFromImage(picture, swapRB=True)})
        flat = [head[0].transpose(1, 2, 0).ravel() for head in heads]
        moves, odds = (
            np.concatenate(half).reshape(len(self._anchors), -1)
            for half in (flat[: len(flat) // 2], flat[len(flat) // 2 :])
        )
        moves, sizes = moves * _VARIANCE, self._anchors[:, 2:]
        centres, sizes = (self._anchors[:, :2] + moves[:, :2] * sizes)[:, ::-1], (np.exp(moves[:, 2:]) * sizes)[:, ::-1]
        boxes, is_likely = np.c_[centres - sizes / 2, sizes], odds > np.log(_LEAST_SCORE / (1 - _LEAST_SCORE))
        rows = [np.zeros((0, 6))]
        for category in 1 + np.flatnonzero(is_likely[:, 1:].any(axis=0)):  # 0 is the background
            found, scores = boxes[is_likely[:, category]], 1 / (1 + np.exp(-odds[is_likely[:, category], category]))
            kept = list(cv2.dnn.NMSBoxes(found.tolist(), scores.tolist(), 0, _SAME_IOU, top_k=_MOST))
            corners = np.c_[found[kept, :2], found[kept, :2] + found[kept, 2:]]
            rows.append(np.c_[np.full(len(kept), category), scores[kept], corners])
        table = np.vstack(rows)
        return table[np.sort(np.argsort(-table[:, 1], kind="stable")[:_MOST])]
