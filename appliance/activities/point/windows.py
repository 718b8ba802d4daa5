"""Windows of a picture, and cutting an object out from a map."""

from typing import NamedTuple

import cv2
import numpy as np

from appliance.vision.sources import fit_width

SEEN_SHARE = 0.1  # a window with this much of the object in it is recognised
_CUT_PX = 400


class Window(NamedTuple):
    """In shares of the picture."""

    left: float
    top: float
    right: float
    bottom: float

    def part(self, shape: tuple[int, ...]) -> tuple[slice, slice]:
        """Its pixels, never fewer than one."""
        y, x = min(round(self.top * shape[0]), shape[0] - 1), min(round(self.left * shape[1]), shape[1] - 1)
        return slice(y, max(y + 1, round(self.bottom * shape[0]))), slice(x, max(x + 1, round(self.right * shape[1])))


def grid(shape: tuple[int, ...], count: int, overlap: int = 1) -> list[Window]:
    """At most `count` nearly square windows that tile the picture; with `overlap`, shifted copies in between."""
    options = [(columns, count // columns) for columns in range(1, count + 1)]
    columns, rows = min(
        options, key=lambda x: abs(np.log(x[0] / x[1] * shape[0] / shape[1])) + 4 * (1 - x[0] * x[1] / count)
    )
    lefts, tops = (np.arange((side - 1) * overlap + 1) / (side * overlap) for side in (columns, rows))
    return [Window(left, top, left + 1 / columns, top + 1 / rows) for top in tops.tolist() for left in lefts.tolist()]


def zoomed(picture: np.ndarray, window: Window) -> np.ndarray:
    return picture[window.part(picture.shape)]


def grab_cut(picture: np.ndarray, labels: np.ndarray, rounds: int = 4) -> np.ndarray:
    """GrabCut from a map of its four labels, of any size. The mask has the picture's size."""
    small = fit_width(picture, _CUT_PX)
    labels = cv2.resize(labels.astype(np.uint8), small.shape[1::-1], interpolation=cv2.INTER_NEAREST)
    if 10 < np.sum(labels & 1) < labels.size - 10:
        cv2.setRNGSeed(0)
        labels = cv2.grabCut(small, labels, None, None, None, rounds, cv2.GC_INIT_WITH_MASK)[0]
    return cv2.resize((labels & 1) * 255, picture.shape[1::-1], interpolation=cv2.INTER_LINEAR) > 127


def contrast(mask: np.ndarray, windows: list[Window], scores: np.ndarray, weights: np.ndarray) -> float:
    """How many standard errors higher the windows on the mask scored than the others."""
    on = np.array([mask[window.part(mask.shape)].mean() >= SEEN_SHARE for window in windows], bool)
    inside, outside = weights[on].sum(), weights[~on].sum()
    if min(inside, outside) < 2:
        return 0.0
    difference = weights[on] @ scores[on] / inside - weights[~on] @ scores[~on] / outside
    return float(difference / np.sqrt(1 / inside + 1 / outside))


def outlined(picture: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """The object as it is, with a green line around it, and all else dimmed."""
    shown = np.where(mask[:, :, None], picture, picture // 3)
    contours = cv2.findContours(mask.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    return cv2.drawContours(shown, contours, -1, (110, 190, 46), max(2, max(mask.shape) // 200), cv2.LINE_AA)
