"""Build the search for each rapid activity, by the paper's method or the adaptive one."""

from collections.abc import Mapping

import numpy as np

from appliance.activities.draw.free import FreeDraw
from appliance.activities.draw.genetic import decompose
from appliance.activities.draw.paper import PaperDraw
from appliance.activities.find.adaptive import AdaptiveFind
from appliance.activities.find.paper import PaperFind
from appliance.activities.point.adaptive import AdaptivePoint
from appliance.activities.point.paper import PaperPoint
from appliance.activities.rapid.search import LEAST_SEPARATION
from appliance.vision.album import Album


class Methods:
    def __init__(self, method: str, budget: int, seed: int, separation: float) -> None:
        self.is_paper = method == "paper"
        self.budget, self.random, self._separation = (
            budget,
            np.random.default_rng(seed),
            max(LEAST_SEPARATION, separation),
        )

    def point(self, picture: np.ndarray) -> AdaptivePoint | PaperPoint:
        if self.is_paper:
            return PaperPoint(picture, self.budget, self.random)
        return AdaptivePoint(picture, self.budget, self.random, self._separation)

    def find(self, album: Album) -> AdaptiveFind | PaperFind:
        return (PaperFind if self.is_paper else AdaptiveFind)(album, self.budget, self.random, self._separation)

    def draw(self, library: Mapping[str, np.ndarray]) -> FreeDraw | PaperDraw:
        if self.is_paper:
            return PaperDraw({name: decompose(drawing) for name, drawing in library.items()}, self.budget, self.random)
        return FreeDraw(self.budget, self.random, self._separation)
