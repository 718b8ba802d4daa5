"""The paper's way: every window once, then a threshold, a blur and GrabCut."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from appliance.activities.point.measures import jaccard
from appliance.activities.point.windows import Window, contrast, grab_cut, grid, zoomed
from appliance.vision.sources import fit_width

WINDOWS = 192
STAGES = ("threshold", "blur", "grabcut")
_BURST = 48
_MAP_PX = 160
_CLEAR = 2.5


@dataclass(frozen=True)
class Parameters:
    threshold: float = 0.67  # of the map as it is
    sigma: float = 0.046  # of the picture's longer side: the paper's 22 pixels of 481
    blurred_threshold: float = 0.75  # of the blurred map's range
    seed_threshold: float = 0.62  # the same, as GrabCut's probable foreground


def scaled(values: np.ndarray) -> np.ndarray:
    return (values - values.min()) / (np.ptp(values) + 1e-12)


def blurred(score_map: np.ndarray, sigma: float) -> np.ndarray:
    return scaled(cv2.GaussianBlur(score_map, (0, 0), sigma * max(score_map.shape)))


def segment(picture: np.ndarray, score_map: np.ndarray, stage: str, parameters: Parameters) -> np.ndarray:
    if stage == "grabcut":
        likely = blurred(score_map, parameters.sigma) > parameters.seed_threshold
        return grab_cut(picture, np.where(likely, cv2.GC_PR_FGD, cv2.GC_PR_BGD))
    if stage == "blur":
        score_map = blurred(score_map, parameters.sigma)
    return cv2.resize(score_map, picture.shape[1::-1]) > (
        parameters.blurred_threshold if stage == "blur" else parameters.threshold
    )


def learn(examples: Sequence[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> Parameters:
    """The parameters with the best mean Jaccard index on (picture, map, true mask) examples, stage by stage."""
    small = [
        (fit_width(picture, _MAP_PX), score_map, fit_width(mask.astype(np.uint8), _MAP_PX) > 0)
        for picture, score_map, mask in examples
    ]

    def best(stage: str, options: Sequence[Parameters]) -> Parameters:
        return max(
            options, key=lambda x: sum(jaccard(segment(picture, each, stage, x), mask) for picture, each, mask in small)
        )

    levels = np.arange(0.45, 0.86, 0.05).round(2).tolist()
    threshold = best("threshold", [Parameters(level) for level in levels]).threshold
    blur = best("blur", [Parameters(threshold, *pair) for pair in itertools.product((0.03, 0.046, 0.06, 0.08), levels)])
    return best("grabcut", [Parameters(threshold, blur.sigma, blur.blurred_threshold, level) for level in levels[1:-1]])


class PaperPoint:
    """A budget under 192 makes the grid coarser. Each further 192 is another viewing, and the maps are averaged."""

    on_s, off_s = 0.2, 0.0

    def __init__(
        self,
        picture: np.ndarray,
        budget: int,
        random: np.random.Generator,
        stage: str = "grabcut",
        parameters: Parameters | None = None,
    ) -> None:
        self._picture, self._stage, self._parameters = picture, stage, parameters or Parameters()
        self._grid = grid(picture.shape, min(budget, WINDOWS))
        self._queue = [
            self._grid[x] for _ in range(max(1, budget // WINDOWS)) for x in random.permutation(len(self._grid))
        ]
        self._seen: list[tuple[Window, float, float]] = []

    def burst(self) -> list[Window]:
        return self._queue[len(self._seen) : len(self._seen) + _BURST]

    def picture(self, item: Window) -> np.ndarray:
        return zoomed(self._picture, item)

    def take(self, items: Sequence[Window], scores: np.ndarray, weights: np.ndarray) -> None:
        self._seen += zip(items, scores, weights, strict=True)

    def map(self) -> np.ndarray:
        sums, counts = np.zeros((2, *fit_width(self._picture, _MAP_PX).shape[:2]))
        for window, score, weight in self._seen:
            sums[window.part(sums.shape)] += score * weight
            counts[window.part(sums.shape)] += weight
        return scaled(sums / np.maximum(counts, 1))

    def result(self) -> tuple[np.ndarray, bool]:
        """The mask, and whether the map was clear."""
        mask = segment(self._picture, self.map(), self._stage, self._parameters)
        windows, scores, weights = zip(*self._seen, strict=True)
        return mask, contrast(mask, list(windows), np.array(scores), np.array(weights)) >= _CLEAR
