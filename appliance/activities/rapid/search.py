"""What point, find and draw have in common: each asks for bursts of pictures, and learns from their scores."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

import numpy as np

Item = TypeVar("Item")
METHODS = ("adaptive", "paper")
LEAST_SEPARATION = 0.3  # assumed of a patient whose calibration shows less


class Plan:
    """What any search is set up with: the method, how many stimuli it may show, and how clear the signal is."""

    def __init__(
        self,
        method: str,
        budget: int,
        seed: int,
        separation: float,
        recovery: Callable[[float], float] = lambda gap_s: 1.0,
    ) -> None:
        self.is_paper = method == "paper"
        self.budget = budget
        self.random = np.random.default_rng(seed)
        self._separation, self._recovery = separation, recovery

    def separation(self, gap_s: float) -> float:
        """Of wanted pictures this far apart. A method that expected more would take them for ignored ones."""
        return max(LEAST_SEPARATION, self._separation * self._recovery(gap_s))


class Search(Protocol[Item]):
    """Scores are standardised: about 0 for what the patient ignores, and about `separation` for what they want."""

    on_s: float
    off_s: float  # 0 if one picture follows the other directly

    def burst(self) -> Sequence[Item]:
        """What to show next. Empty when the search is over."""

    def picture(self, item: Item) -> np.ndarray: ...

    def take(self, items: Sequence[Item], scores: np.ndarray, weights: np.ndarray) -> None:
        """The evidence for a burst. A weight of 0 marks an artefact, or a picture that was never shown."""
