"""A language's letters and words: English by a trigram, and the others by their words' frequencies."""

import re
import unicodedata
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from string import ascii_lowercase

import numpy as np

from appliance.errors import InputError, nearest
from appliance.language.trigram import END, Trigram
from appliance.memory import give_back_memory

_MOST_LETTERS, _MOST_RARE = 47, 40
_FOLDED_AWAY = {"de": "ß", "el": "ς"}  # the frequencies are of words in one case
_LEAST_SHARE = 3e-4  # of all letters written, to get a key
_WORDS_A_MESSAGE = 6


@dataclass(frozen=True, eq=False)
class Chances:
    """Of words, which are in sorted order, so that those with the same beginning lie together."""

    words: Sequence[str]
    each: np.ndarray

    def _span(self, beginning: str) -> slice:
        return slice(bisect_left(self.words, beginning), bisect_left(self.words, beginning + "\U0010ffff"))

    def beginning_with(self, beginning: str) -> float:
        return float(self.each[self._span(beginning)].sum())

    def of(self, word: str) -> float:
        at = bisect_left(self.words, word)
        return float(self.each[at]) if at < len(self.words) and self.words[at] == word else 0.0

    def likeliest(self, beginning: str, count: int) -> list[str]:
        span = self._span(beginning)
        best = np.argpartition(-self.each[span], count)[:count] if span.stop - span.start > count else None
        return list(self.words[span]) if best is None else [self.words[span.start + at] for at in best]


@dataclass(frozen=True, eq=False)
class Vocabulary:
    alphabet: str
    rare: str  # letters that are a page away
    after: Callable[[tuple[str, ...]], tuple[Chances, float]]  # the next word, and the chance that none follows
    spelling: Chances  # every word alike, for how an unknown one may go on


def _alike(words: list[str]) -> Chances:
    return Chances(words, np.full(len(words), 1 / len(words)))


def _english() -> Vocabulary:
    trigram, is_word = Trigram(), re.compile(r"[a-z][a-z']*").fullmatch
    kept = np.array(sorted((n for n, x in enumerate(trigram.words) if is_word(x)), key=trigram.words.__getitem__))
    words, end = [trigram.words[number] for number in kept], trigram.words.index(END)

    @lru_cache(maxsize=8)
    def after(history: tuple[str, ...]) -> tuple[Chances, float]:
        chances = trigram.after(history)
        return Chances(words, chances[kept] / chances[kept].sum()), float(chances[end])

    return Vocabulary(ascii_lowercase + "'", "", after, _alike(words))


def check_language(language: str) -> None:
    if language == "en":
        return
    import wordfreq  # slow to import, and not needed for English

    known = sorted(set(wordfreq.available_languages("small")) - {"ja", "ko", "zh"})  # which no few keys can write
    if language not in known:
        raise InputError(f'There is no speller for "{language}". {nearest(language, known)}')


def _by_frequency(language: str) -> Vocabulary:
    check_language(language)
    import wordfreq

    bands = wordfreq.read_cBpack(wordfreq.available_languages("small")[language])  # a hundredth of a decade each
    counts = {word: 10 ** (-number / 100) for number, band in enumerate(bands) for word in band}
    written: dict[str, float] = defaultdict(float)
    for word, count in counts.items():
        for letter in word:
            written[letter] += count * (unicodedata.category(letter)[0] in "LM" or letter == "'")
    by_use, total = sorted(written, key=lambda x: -written[x]), sum(written.values())
    letters = {letter for letter in by_use[:_MOST_LETTERS] if written[letter] >= _LEAST_SHARE * total}
    latin = set(ascii_lowercase)
    letters = letters | latin if by_use[0] in latin else letters - latin
    words = sorted(word for word in counts if letters.issuperset(word))
    each = np.array([counts[word] for word in words])
    chances = Chances(words, each / each.sum())
    alphabet = "".join(sorted(letters, key=lambda letter: (letter == "'", letter)))
    others = [x for x in by_use if x not in letters and written[x] and x > "z"][:_MOST_RARE]
    rare = "".join(sorted(others)) + _FOLDED_AWAY.get(language, "")
    return Vocabulary(alphabet, rare, lambda history: (chances, bool(history) / _WORDS_A_MESSAGE), _alike(words))


@lru_cache(maxsize=1)
def vocabulary_of(language: str) -> Vocabulary:
    """Takes up to a second the first time."""
    vocabulary = _english() if language == "en" else _by_frequency(language)
    give_back_memory()
    return vocabulary
