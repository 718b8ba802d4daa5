"""Errors that are shown to a person. Each message names the cause and, where there is one, the remedy."""

import difflib
from collections.abc import Iterable


class BeckonError(Exception):
    """A check or the job failed."""

    exit_code = 1


class InputError(BeckonError):
    """A file, a setting or an argument is unusable."""

    exit_code = 2


class ChanceError(BeckonError):
    """A calibration was no better than chance."""

    exit_code = 3


def nearest(word: str, valid: Iterable[str]) -> str:
    """A sentence that offers the valid word most like `word`."""
    match = difflib.get_close_matches(word, list(valid), n=1, cutoff=0)
    return f'Did you mean "{match[0]}"?' if match else ""
