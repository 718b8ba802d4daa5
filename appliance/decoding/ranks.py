"""The area under the ROC curve, from ranks."""

import numpy as np


def auc(scores: np.ndarray, is_target: np.ndarray) -> float:
    """The chance that a target outscores another flash. A tie counts half."""
    if np.isnan(scores).any():
        return np.nan
    is_target = is_target.astype(bool)
    targets, others = scores[is_target], np.sort(scores[~is_target])
    beaten = np.searchsorted(others, targets, "left") + np.searchsorted(others, targets, "right")
    return float(beaten.sum() / 2 / (len(targets) * len(others)))
