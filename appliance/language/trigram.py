"""The English word trigram that pocketsphinx carries, read straight from its file.

pocketsphinx itself answers for one word at a time, which for the whole vocabulary takes a tenth of a second.
"""

import importlib.util
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from appliance.errors import BeckonError

START, END = "<s>", "</s>"
_MAGIC = b"Trie Language Model\x03"
_LEVELS = 2**16  # of a quantised number
_LOG_BASE = np.log(1.0001)
_CHUNK = 100_000


class _Packed:
    """`count` records of whole numbers with these widths in bits, with no padding between."""

    def __init__(self, content: bytes, at: int, count: int, widths: Sequence[int]) -> None:
        size = ((count + 1) * sum(widths) + 7) // 8
        self.end, self._widths = at + size + 8, widths
        self._from_each_byte = np.ndarray(size, "<u8", content, at, (1,))

    def field(self, number: int, count: int) -> np.ndarray:
        width, before, whole = self._widths[number], sum(self._widths[:number]), sum(self._widths)
        values = np.empty(count, np.uint16 if width <= 16 else np.int32)
        for first in range(0, count, _CHUNK):
            bits = np.arange(first, min(count, first + _CHUNK), dtype=np.uint64) * whole + before
            values[first : first + _CHUNK] = self._from_each_byte[bits >> 3] >> (bits & 7) & (2**width - 1)
        return values


class _ByLastWord:
    """Columns of n-grams, sorted by the last word of their history."""

    def __init__(self, last: np.ndarray, words: int, columns: Sequence[np.ndarray]) -> None:
        self._starts = np.r_[0, np.cumsum(np.bincount(last, minlength=words))]
        order = np.argsort(last).astype(np.int32)
        self._columns = [column[order] for column in columns]

    def following(self, last: int) -> list[np.ndarray]:
        return [column[self._starts[last] : self._starts[last + 1]] for column in self._columns]


class Trigram:
    """The file is a trie that runs backwards: from a word to those before it, and from each to those before that."""

    def __init__(self) -> None:
        package = importlib.util.find_spec("pocketsphinx")  # found without running its code
        path = Path(package.origin if package and package.origin else ".").parent / "model/en-us/en-us.lm.bin"
        if not path.is_file() or not (content := path.read_bytes()).startswith(_MAGIC):
            raise BeckonError("The English language model is missing or damaged. Reinstall Beckon.")
        ones, twos, threes = np.frombuffer(content, "<u4", 3, len(_MAGIC)).tolist()
        at = len(_MAGIC) + 16
        tables = np.frombuffer(content, "<f4", 3 * _LEVELS, at).reshape(3, -1)
        self._pair_levels, self._back_off_levels, self._triple_levels = np.exp(_LOG_BASE * tables.astype(float))
        single = np.frombuffer(content, "<f4, <f4, <i4", ones + 1, at := at + tables.nbytes)
        self._alone, self._back_off = (np.exp(_LOG_BASE * single[x][:-1].astype(float)) for x in ("f0", "f1"))
        first_pair = single["f2"]
        pairs = _Packed(content, at + single.nbytes, twos, (ones.bit_length(), 16, 16, threes.bit_length()))
        triples = _Packed(content, pairs.end, threes, (ones.bit_length(), 16))
        twos = int(first_pair[-1])  # the header counts a few more than there are
        word, last = np.repeat(np.arange(ones, dtype=np.int32), np.diff(first_pair)), pairs.field(0, twos)
        self._pairs = _ByLastWord(last, ones, (word, pairs.field(2, twos), pairs.field(1, twos)))
        longer = np.diff(pairs.field(3, twos + 1))
        threes = int(longer.sum())
        columns = triples.field(0, threes), np.repeat(word, longer), triples.field(1, threes)
        self._triples = _ByLastWord(np.repeat(last, longer), ones, columns)
        self.words = content[triples.end + 4 :].decode().split("\0")[:ones]
        self._numbers = {word: number for number, word in enumerate(self.words)}

    def after(self, history: Sequence[str]) -> np.ndarray:
        """The chance of each of `words`."""
        second, last = (self._numbers.get(word) for word in ["", START, *history][-2:])
        if last is None:
            return self._alone
        chances, (words, levels, _) = self._alone * self._back_off[last], self._pairs.following(last)
        chances[words] = self._pair_levels[levels]
        if second is not None:
            words, _, back_offs = self._pairs.following(second)
            chances *= self._back_off_levels[back_offs[words == last]].prod()
            seconds, words, levels = self._triples.following(last)
            chances[words[seconds == second]] = self._triple_levels[levels[seconds == second]]
        return chances
