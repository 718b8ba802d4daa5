"""The words of a trial: who says each, and the fillers that keep the wanted one rare."""

import itertools
import math
import re
from collections.abc import Sequence

from appliance.activities.contract import Option
from appliance.events import DECOYS, Word
from appliance.settings.texts import Texts

WORDS, PAGE = 5, 3  # in every stream; the most options beside Help, which leaves room for a filler


def _fillers(texts: Texts) -> list[str]:
    return [each for each in re.split(r"\s*[,;]\s*", texts.fillers.strip()) if each]


def words_for(options: Sequence[Option], texts: Texts) -> tuple[Word, ...]:
    """Help is always in the middle. The others go by their order: yes is left and high, and no right and low."""
    ordered = sorted(options, key=lambda option: not option.is_help)
    taken = {option.name.casefold() for option in options}
    fillers = [each for each in (*_fillers(texts), *_fillers(Texts())) if each.casefold() not in taken]
    named = [(option.place, option.name) for option in ordered] + list(zip(DECOYS, fillers, strict=False))
    return tuple(Word(place, text, talker) for talker, (place, text) in enumerate(named[:WORDS]))


def pages_of(options: Sequence[Option]) -> list[list[Option]]:
    """In their order, and evenly filled."""
    count = max(1, math.ceil(len(options) / PAGE))
    ends = [math.ceil(len(options) * number / count) for number in range(count + 1)]
    return [list(options[first:last]) for first, last in itertools.pairwise(ends)]
