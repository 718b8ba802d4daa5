"""Gather more options than there are dots into groups."""

import math
from collections.abc import Sequence

import numpy as np

from appliance.activities.contract import Option
from appliance.activities.select.options import thing_option
from appliance.events import Thing

Group = tuple[Option, ...]
"""Has one dot."""


def grouped(needs: Sequence[Option], things: Sequence[Thing], most: int) -> list[Group]:
    """At most `most` groups, of neighbours. Needs are gathered first, so that a few things take only one step."""
    total = len(needs) + len(things)
    if total <= most:
        return [(option,) for option in (*needs, *map(thing_option, things))]
    size = max(3, math.ceil(total / most))
    for_needs = min(len(needs), max(most - len(things), min(math.ceil(len(needs) / size), most // 2), 1))
    width = 2 if 2 * for_needs <= len(needs) + 1 else 1  # tiles stand in rows of two, which stay together if they can
    runs = np.array_split(np.arange(0, len(needs), width), for_needs) if needs else []
    return [tuple(needs[run[0] : run[-1] + width]) for run in runs] + _split(list(things), most - for_needs)


def _split(things: list[Thing], parts: int) -> list[Group]:
    """Cut across the direction in which the things are most spread, again and again."""
    if len(things) <= parts:
        return [(thing_option(thing),) for thing in things]
    if parts == 1:
        return [tuple(map(thing_option, things))]
    boxes = np.array([thing.box for thing in things])
    centres = boxes[:, :2] + boxes[:, 2:]
    ordered = [things[index] for index in np.argsort(centres[:, np.argmax(np.ptp(centres, axis=0))])]
    cut = round(len(things) * (parts // 2) / parts)
    return _split(ordered[:cut], parts // 2) + _split(ordered[cut:], parts - parts // 2)
