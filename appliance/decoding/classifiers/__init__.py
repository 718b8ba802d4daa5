"""The classifiers that `beckon train --model` offers."""

import importlib

from appliance.decoding.classifiers.contract import Classifier
from appliance.errors import InputError, nearest

DEFAULT = "matched"
_CLASSES = {
    "matched": "MatchedFilter",
    "eegnet": "EegNet",
    "svm": "LinearSvm",
    "lda": "IntervalLda",
    "prototypes": "GaussianPrototypes",
    "ensemble": "LdaEnsemble",
}
NAMES = tuple(_CLASSES)


def classifier_named(name: str) -> type[Classifier]:
    """Imports on demand, so that only EEGNet's training needs PyTorch."""
    name = DEFAULT if name == "default" else name
    if name not in _CLASSES:
        raise InputError(f'There is no model "{name}". {nearest(name, NAMES)}')
    try:
        return getattr(importlib.import_module(f"{__name__}.{name}"), _CLASSES[name])
    except ModuleNotFoundError as error:
        if error.name != "torch":
            raise
        raise InputError(
            "Training EEGNet needs PyTorch. Install Beckon with its extra: pip install '.[eegnet]'"
        ) from None
