"""Errors that are shown to a person. Each message names the cause and, where there is one, the remedy."""

import difflib
from collections.abc import Iterable

_MOST_LISTED = 40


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
    """A sentence that offers the valid word most like `word`. Where none is like it, it lists them instead."""
    by_lower = {each.lower(): each for each in valid}
    wanted = word[:200].lower()
    holding = [each for each in by_lower if len(each) > 2 < len(wanted) and (wanted in each or each in wanted)]
    if match := likest(wanted, by_lower, 0.75) or likest(wanted, holding, 0) or likest(wanted, by_lower, 0.6):
        return f'Did you mean "{by_lower[match]}"?'
    listed = ", ".join(each[:40] for each in list(by_lower.values())[:_MOST_LISTED])
    return f"The choices are: {listed}{', and more' if len(by_lower) > _MOST_LISTED else ''}." if listed else ""


def likest(word: str, valid: Iterable[str], least_likeness: float) -> str | None:
    return next(iter(difflib.get_close_matches(word, list(valid), n=1, cutoff=least_likeness)), None)


def counted(number: int, one: str, several: str) -> str:
    return f"{number} {one if number == 1 else several}"
