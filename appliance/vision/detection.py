"""What a detector gives, and the geometry of boxes."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np


@dataclass(frozen=True, eq=False)
class Detection:
    label: str
    score: float
    box: np.ndarray  # x0, y0, x1, y1
    outline: tuple[np.ndarray, ...] | None = None  # None if the model has no masks


class Detector(Protocol):
    def detect(self, picture: np.ndarray, thorough: bool) -> list[Detection]:
        """Objects in a BGR picture, doubtful ones too. A thorough pass may take several times as long."""


def area(boxes: np.ndarray) -> np.ndarray:
    return (boxes[..., 2] - boxes[..., 0]) * (boxes[..., 3] - boxes[..., 1])


def overlap(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    sides = np.minimum(first[..., 2:], second[..., 2:]) - np.maximum(first[..., :2], second[..., :2])
    return np.prod(np.maximum(sides, 0), axis=-1)


def iou(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    shared = overlap(first, second)
    return shared / (area(first) + area(second) - shared + 1e-9)
