"""YOLO detection and instance-segmentation models, in the ONNX layouts that Ultralytics exports."""

import ast
from pathlib import Path

import cv2
import numpy as np
import onnxruntime

from appliance.errors import InputError
from appliance.files import check_file
from appliance.vision.detection import Detection
from appliance.vision.outline import polygons
from appliance.vision.ssd import COCO_LABELS

_FLOOR = 0.1
_SUPPRESS_IOU = 0.7
_MOST = 100
_EXPECTED = (
    "Expected one input (1, 3, height, width), an output (1, 4 + classes [+ masks], boxes) or (1, boxes, 6 [+ masks]), "
    "and for masks a second output (1, masks, height, width). Export with `yolo export format=onnx`."
)


class YoloDetector:
    """Reads both the raw head, which needs suppression, and the end-to-end head of boxes, score and class."""

    def __init__(self, path: Path) -> None:
        check_file(path, limit_mb=1000)
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        options.log_severity_level = 4
        try:
            self._session = onnxruntime.InferenceSession(path.read_bytes(), options, ["CPUExecutionProvider"])
        except Exception as error:  # onnxruntime's errors have no common base
            raise InputError(f"{path} is not an ONNX model that can be run: {str(error)[:200]}") from error
        notes = self._session.get_modelmeta().custom_metadata_map
        self.licence = notes.get("license", "")
        inputs = self._session.get_inputs()
        shapes = f"inputs {[x.shape for x in inputs]} and outputs {[x.shape for x in self._session.get_outputs()]}"
        wrong = InputError(f"{path} has the wrong shape for a YOLO detector: {shapes}. {_EXPECTED}")
        if notes.get("task", "detect") not in ("detect", "segment"):
            raise InputError(f'{path} is a "{notes["task"]}" model. Detection and segmentation models can be added.')
        if len(inputs) != 1 or len(inputs[0].shape) != 4:
            raise wrong
        try:
            sizes = zip(inputs[0].shape[2:], ast.literal_eval(notes.get("imgsz", "[640, 640]")), strict=True)
            self._height, self._width = (fixed if isinstance(fixed, int) else int(noted) for fixed, noted in sizes)
            names = ast.literal_eval(notes["names"]) if "names" in notes else COCO_LABELS
            self.labels = tuple(str(names[number])[:60] for number in range(len(names)))
            self._type = np.float16 if "float16" in inputs[0].type else np.float32
            head, *rest = self._run(np.zeros((self._height, self._width, 3), np.uint8))
        except Exception as error:  # as above, and whatever odd metadata raises
            raise wrong from error
        self.has_masks = bool(rest)
        if head.ndim != 3 or len(rest) > 1 or (rest and rest[0].ndim != 4):
            raise wrong
        masks = rest[0].shape[1] if rest else 0
        self._raw = head.shape[1] == 4 + len(self.labels) + masks and head.shape[2] != 6 + masks
        if not self._raw and head.shape[2] != 6 + masks:
            raise wrong

    def _run(self, padded: np.ndarray) -> list[np.ndarray]:
        blob = cv2.dnn.blobFromImage(padded, 1 / 255, swapRB=True).astype(self._type)
        outputs = self._session.run(None, {self._session.get_inputs()[0].name: blob})
        return sorted((output.astype(np.float32) for output in outputs), key=np.ndim)

    def detect(self, picture: np.ndarray, thorough: bool) -> list[Detection]:
        height, width = picture.shape[:2]
        scale = min(self._width / width, self._height / height)
        size = max(1, round(width * scale)), max(1, round(height * scale))
        left, top = (self._width - size[0]) // 2, (self._height - size[1]) // 2
        padded = np.full((self._height, self._width, 3), 114, np.uint8)
        padded[top : top + size[1], left : left + size[0]] = cv2.resize(picture, size)
        head, *rest = self._run(padded)
        found = []
        for row in self._suppressed(head[0].T) if self._raw else head[0][head[0, :, 4] >= _FLOOR][:_MOST]:
            box = np.clip((row[:4].astype(float) - [left, top] * 2) / scale, 0, [width, height] * 2)
            if not (np.all(box[2:] - box[:2] >= 1) and 0 <= row[5] < len(self.labels)):
                continue
            outline = None
            if rest:
                logits = cv2.resize(np.tensordot(row[6:], rest[0][0], 1), (self._width, self._height))
                x0, y0, x1, y1 = np.maximum(np.ceil(row[:4]), 0).astype(int)
                mask = logits[y0:y1, x0:x1] > 0
                shift = np.array([x0 - left, y0 - top]) + 0.5
                found_polygons = polygons(mask) if mask.size else []
                outline = tuple(np.clip((each + shift) / scale, box[:2], box[2:]) for each in found_polygons) or None
            found.append(Detection(self.labels[int(row[5])], float(row[4]), box, outline))
        return found

    def _suppressed(self, rows: np.ndarray) -> np.ndarray:
        """Turn the raw head into the end-to-end head's rows."""
        classes = slice(4, 4 + len(self.labels))
        rows = rows[rows[:, classes].max(axis=1) >= _FLOOR]
        scores, kinds = rows[:, classes].max(axis=1), rows[:, classes].argmax(axis=1)
        corner = rows[:, :2] - rows[:, 2:4] / 2
        keep = cv2.dnn.NMSBoxesBatched(
            np.c_[corner, rows[:, 2:4]].tolist(), scores.tolist(), kinds.tolist(), 0, _SUPPRESS_IOU
        )
        table = np.c_[corner, corner + rows[:, 2:4], scores, kinds, rows[:, classes.stop :]]
        return table[np.array(keep, int)[:_MOST]].astype(np.float32)
