"""Polygons on a white square."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

Colour = tuple[int, int, int]  # blue, green, red


class Polygon(NamedTuple):
    corners: tuple[tuple[float, float], ...]  # in shares of the canvas
    colour: Colour


def painted(polygons: Sequence[Polygon], side_px: int, over: np.ndarray | None = None) -> np.ndarray:
    canvas = np.full((side_px, side_px, 3), 255, np.uint8) if over is None else over.copy()
    for polygon in polygons:
        corners = np.round((np.array(polygon.corners) * side_px - 0.5) * 16).astype(np.int32)
        cv2.fillPoly(canvas, [corners], polygon.colour, cv2.LINE_AA if side_px > 200 else cv2.LINE_8, shift=4)
    return canvas


def svg(polygons: Sequence[Polygon]) -> bytes:
    lines = [
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 512 512">',
        '<rect width="512" height="512" fill="#fff"/>',
    ]
    for corners, (blue, green, red) in polygons:
        points = " ".join(f"{512 * x:.1f},{512 * y:.1f}" for x, y in corners)
        lines.append(f'<polygon points="{points}" fill="#{red:02x}{green:02x}{blue:02x}"/>')
    return "\n".join([*lines, "</svg>", ""]).encode()


def square(picture: np.ndarray, side_px: int) -> np.ndarray:
    return cv2.resize(picture, (side_px, side_px), interpolation=cv2.INTER_AREA)


def likeness(drawing: np.ndarray, wanted: np.ndarray) -> float:
    """1 less the drawing's summed RGB distance from the wanted picture, over that of a white canvas."""
    return float(1 - distances(drawing, wanted).sum() / max(1.0, distances(np.full_like(wanted, 255), wanted).sum()))


def distances(drawing: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """For each pixel, the straight distance between the two colours."""
    difference = drawing.astype(np.float32) - wanted
    return np.sqrt(np.einsum("...c,...c->...", difference, difference))
