"""What every classifier provides."""

from typing import ClassVar, Protocol

import numpy as np

from appliance.eeg.epochs import Recipe


class Classifier(Protocol):
    """Epochs are (flashes, channels, times) in microvolts, in time order, cut by `recipe`."""

    name: ClassVar[str]
    recipe: ClassVar[Recipe]
    folds: ClassVar[int]  # of its cross-validation

    def fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None: ...

    def score(self, epochs: np.ndarray) -> np.ndarray:
        """(flashes,), higher for targets."""

    def export(self) -> dict[str, bytes]:
        """ONNX models by role. "flash" equals `score`; "pair" is optional, and compares two candidates."""
