"""Whether some words tell of trouble with breathing, of bad pain, or ask for help.

Any mention of such a matter is urgent, unless every other word of its clause is known to be reassuring or idle. So no
list of negations has to be complete: "not", a misspelling or any other unknown word makes it call.
"""

import re
import unicodedata
from dataclasses import fields
from functools import cache, lru_cache

from appliance.calls.lexicon import LEXICONS, SHORT_LEXICONS, Lexicon

_CLAUSE = re.compile(r"[^.,;:!?]+\??")
_ASKS = re.compile(r"(is|are|ist|sind|sitzt|geht) ")  # a question, whose mark is slow to spell
_UNMARKED = str.maketrans("łøđ\u0131æœ", "lodiao")  # letters whose marks Unicode does not take apart


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(each for each in letters if unicodedata.category(each)[0] != "M").translate(_UNMARKED)


@lru_cache(maxsize=1024)
def plain(text: str) -> str:
    """In lower case, with no accents, and a space for any punctuation."""
    return " ".join(re.findall(r"[^\W_]+", _folded(text)))


def _whole_words(*lists: str) -> re.Pattern[str]:
    entries = {x.strip() for each in lists for x in _folded(each).split(",")} - {""}
    either = "|".join(sorted(entries, key=lambda x: (-len(x), x))).replace("*", "[^ ]*")
    return re.compile(rf"\b(?:{either or '(?!)'})\b")


class _Reader:
    """It knows the full lexicons all at once, since a family may write its pages in any language."""

    def __init__(self, languages: tuple[str, ...]) -> None:
        known = LEXICONS | {code: x for code, x in SHORT_LEXICONS.items() if code in languages}
        self._kinds = {x.name: _whole_words(*(getattr(y, x.name) for y in known.values())) for x in fields(Lexicon)}
        self._false_friends = [_whole_words(known[x].false_friends if x in known else "") for x in languages]

    def clauses(self, text: str) -> list[str]:
        """Without what only looks urgent. One that is a question ends in a question mark."""
        clauses = []
        for written in _CLAUSE.findall(text):
            words = [x for x in plain(written).split() if not all(y.fullmatch(x) for y in self._false_friends)]
            parts = map(str.strip, self._kinds["joining"].split(self._kinds["harmless"].sub("", " ".join(words))))
            clauses += [x + "?" * bool(written.endswith("?") or _ASKS.match(x)) for x in parts if x]
        return clauses

    def has(self, kind: str, clauses: list[str]) -> bool:
        return any(map(self._kinds[kind].search, clauses))

    def is_only(self, kind: str, clauses: list[str]) -> bool:
        return bool(clauses) and all(map(self._kinds[kind].fullmatch, clauses))

    def _reassures(self, clause: str) -> bool:
        if not self.has("calm", [clause]) or self.has("deed", [clause]):
            return False
        left = list(clause)
        for kind in ("calm", "vital", "pain", "idle"):
            for found in self._kinds[kind].finditer(clause):
                left[found.start() : found.end()] = " " * len(found[0])
        return not "".join(left).strip()

    def unsettled(self, clauses: list[str]) -> list[str]:
        return [each for each in clauses if not self._reassures(each)]

    def worries(self, clauses: list[str]) -> bool:
        rest = self.unsettled(clauses)
        if self.has("vital", [" ".join(rest)]):  # joined, so that a stray comma hides no phrase
            return True
        if len(rest) < len(clauses) and self.has("vital", clauses):  # good news, which what follows may undo
            return self.has("severe", rest) or any(self.is_only("no", [each]) for each in rest)
        return self.has("severe", rest) and self.has("pain", clauses)


_reader = cache(_Reader)


@lru_cache(maxsize=1024)
def is_urgent(text: str, languages: tuple[str, ...]) -> bool:
    """`languages` are those that the text may be in. A word is passed over only if it is harmless in each."""
    reader = _reader(languages)
    return reader.worries(reader.clauses(text))


@lru_cache(maxsize=256)
def answer_is_urgent(question: str, answer: str, languages: tuple[str, ...]) -> bool:
    """Yes to "Do you need suction?", no to "Can you breathe?", or "awful" to "How is the pain?".

    Where it is unclear which of yes and no is the bad news, both are.
    """
    reader = _reader(languages)
    asked = [each.rstrip("?") for each in reader.clauses(question)]
    if not ((is_vital := reader.has("vital", asked)) or reader.has("pain", asked)):
        return False
    said = reader.unsettled(reader.clauses(answer))
    if reader.is_only("yes", said):
        return reader.worries(asked)
    if reader.is_only("no", said):
        asks_of_trouble = reader.has("trouble", asked) or reader.has("severe", asked)
        return is_vital and (reader.has("calm", asked) or not asks_of_trouble)
    if is_vital:
        return bool(said)
    return reader.has("severe", said) or (reader.worries(asked) and reader.has("yes", said))
