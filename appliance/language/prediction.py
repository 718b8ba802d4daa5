"""The chances of the next letter, word and phrase, from a language and the patient's own messages."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from appliance.language.vocabulary import Chances, Vocabulary

SPACE = " "
_UNKNOWN_WORDS = 0.01
_FLOOR = 0.02  # shared by all letters, so that any name can be spelt
_CANDIDATES = 12
_MOST_OWN = 0.6  # of the chance, for the patient's own words
_TRUST = (400.0, 12.0, 4.0)  # how many of them earn half of that: anywhere, after the same word, and the same two
_OTHER_MESSAGES = 20.0  # how many the language stands for, beside the patient's own


@dataclass(frozen=True)
class Prediction:
    letters: dict[str, float]  # the space too; they sum to 1
    words: dict[str, float]  # that the word being written is this one, the likeliest first
    phrases: dict[str, float]  # that the whole message is
    end: float  # that nothing follows


class Predictor:
    def __init__(self, vocabulary: Vocabulary, messages: Mapping[str, int], phrases: Iterable[str] = ()) -> None:
        self.alphabet, self.rare, self._vocabulary = vocabulary.alphabet, vocabulary.rare, vocabulary
        self._word = re.compile(f"[{re.escape(self.alphabet)}]+")
        self._messages = dict.fromkeys(phrases, 0.05) | dict(messages)
        self._own: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)
        for message, count in messages.items():
            words = ["", "", *self._word.findall(message.lower())]
            for at in range(2, len(words)):
                for length in range(3):
                    self._own[tuple(words[at - length : at])][words[at]] += count

    def beginning(self, text: str) -> str:
        """Of the word that is being written."""
        return text[len(text.lower().rstrip(self.alphabet)) :].lower()

    def _sources(self, history: tuple[str, ...]) -> tuple[list[tuple[float, Chances]], float]:
        (general, end), sources, left = self._vocabulary.after(history), [], 1.0
        for length in (2, 1, 0):
            if own := self._own.get(("", "", *history)[len(history) + 2 - length :]):
                words, total = sorted(own), own.total()
                share = left * _MOST_OWN * total / (total + _TRUST[length])
                sources.append((share, Chances(words, np.array([own[word] for word in words]) / total)))
                left -= share
        return [*sources, (left, general)], end

    def _unknown(self, beginning: str) -> tuple[float, np.ndarray]:
        """The chance of an unknown word that begins so, and of what follows: as in words that begin like its end."""
        spelling, keys = self._vocabulary.spelling, len(self.alphabet)
        following = np.array([*(spelling.beginning_with(beginning[-1:] + x) for x in self.alphabet), 0.0])
        following = following / (following.sum() or 1) + 0.3 / keys
        following[-1] = 0.4 * min(1.0, len(beginning) / 4)
        return _UNKNOWN_WORDS * (2 / keys) ** len(beginning[:40]), following / following.sum()

    def predict(self, text: str, doubted: Mapping[str, float] | None = None) -> Prediction:
        """`doubted` words and phrases keep only this share of their chance, as do the letters that lead to them."""
        beginning, doubted = self.beginning(text), doubted or {}
        sentence = re.split(r"[.?!]", text[: len(text) - len(beginning)].lower())[-1]
        history = tuple(self._word.findall(sentence))[-2:]
        sources, end = self._sources(history)

        def chance(word: str) -> float:
            return sum(share * source.of(word) for share, source in sources)

        unknown, following = self._unknown(beginning)
        known = [sum(share * x.beginning_with(beginning + letter) for share, x in sources) for letter in self.alphabet]
        keys = self.alphabet + SPACE
        letters = dict(zip(keys, (np.array([*known, chance(beginning)]) + unknown * following).tolist(), strict=True))
        for word, kept in doubted.items():
            if word.startswith(beginning) and (letter := word[len(beginning) :][:1]) in letters:
                letters[letter] -= (1 - kept) * chance(word)
        total = sum(letters.values())
        found = {word for _, source in sources for word in source.likeliest(beginning, _CANDIDATES)}
        words = {word: chance(word) * doubted.get(word, 1.0) / total for word in found}
        if beginning:
            end = letters[SPACE] / total * self._vocabulary.after((*history, beginning)[-2:])[1]
        return Prediction(
            {key: (1 - _FLOOR) * max(0.0, each) / total + _FLOOR / len(keys) for key, each in letters.items()},
            _ranked(words),
            self._phrases(text.lower(), doubted),
            end if sentence.strip() or beginning else 0.6 * bool(text),
        )

    def _phrases(self, text: str, doubted: Mapping[str, float]) -> dict[str, float]:
        fitting = {
            message: count * doubted.get(message, 1.0)
            for message, count in self._messages.items()
            if message.lower().startswith(text) and SPACE in message[len(text) :]
        }
        others = max(0.3, _OTHER_MESSAGES * 0.5 ** len(text))  # each letter rules out about half
        total = others + sum(fitting.values())
        return _ranked({message: count / total for message, count in fitting.items()})


def _ranked(chances: dict[str, float]) -> dict[str, float]:
    return dict(sorted(chances.items(), key=lambda each: (-each[1], each[0]))[:_CANDIDATES])
