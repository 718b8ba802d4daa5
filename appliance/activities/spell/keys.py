"""What is on each of the speller's screens, and how likely the patient is to want it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from appliance.events import PHRASE_SLOTS, WORD_SLOTS, Tile
from appliance.language.prediction import SPACE, Prediction
from appliance.settings.schema import PhrasePage
from appliance.settings.texts import Texts

SIGNS = "1234567890.,?!:-'\"/@&+%"
CLOSING = ".,?!:"  # these take the place of a space before them
_TOPICS = 0.25  # of an empty draft's prior


class Does(StrEnum):
    """The commands' values are their places' and their texts' names."""

    WRITE = "write"
    OPEN = "open"
    DELETE = "delete"
    SPEAK = "speak"
    SIGNS = "signs"
    LETTERS = "letters"
    TOPICS = "topics"
    CALL = "call"
    LEAVE = "leave"
    SEND = "send"
    AGAIN = "again"


@dataclass(frozen=True)
class Key:
    tile: Tile
    prior: float
    does: Does = Does.WRITE
    text: str = ""  # the whole draft, once it is written


def command(does: Does, prior: float, texts: Texts) -> Key:
    place = Does.SIGNS if does is Does.LETTERS else does
    return Key(Tile(f"command:{place}", does, getattr(texts, does), ""), prior, does)


def _character(character: str, prior: float, draft: str, texts: Texts) -> Key:
    name = texts.space if character == SPACE else character if len(character.upper()) > 1 else character.upper()
    before = draft.removesuffix(SPACE) if character in CLOSING else draft
    return Key(Tile(f"key:{character}", character, name, ""), prior, text=before + character)


def signs(draft: str, rare_letters: str, texts: Texts) -> list[Key]:
    characters = SIGNS + rare_letters + SPACE
    return [_character(each, 0.9 / len(characters), draft, texts) for each in characters]


def phrases(choices: Sequence[str], before: str) -> list[Key]:
    tiles = (Tile(f"key:{number}.", text, text, "") for number, text in enumerate(choices))
    return [Key(tile, 0.9 / len(choices), text=f"{before}{tile.name} ") for tile in tiles]


def topic_keys(pages: Sequence[PhrasePage], share: float) -> list[Key]:
    tiles = (Tile(f"topic:{number}", page.name, page.name, page.picture) for number, page in enumerate(pages))
    return [Key(tile, share / len(pages), Does.OPEN) for tile in tiles]


def _slots(kind: str, chosen: Sequence[str], count: int, before: Mapping[str, str]) -> dict[str, str]:
    """One that is offered again stays where it was."""
    kept = {text: before[text] for text in chosen if before.get(text, "").startswith(kind)}
    free = (place for number in range(count) if (place := f"{kind}:{number}") not in kept.values())
    return {text: kept.get(text) or next(free) for text in chosen}


def keyboard(
    draft: str,
    beginning: str,
    prediction: Prediction,
    topics: Sequence[PhrasePage],
    least_chance: float,
    before: Mapping[str, str],
    texts: Texts,
) -> list[Key]:
    """A suggestion under `least_chance` is not worth reading. `before` is the place of each on the last screen."""
    letters, stem = dict(prediction.letters), draft[: len(draft) - len(beginning)]
    wholes = [x for x, chance in prediction.phrases.items() if chance >= least_chance / 2 and not topics][:PHRASE_SLOTS]
    words = [x for x, chance in prediction.words.items() if chance >= least_chance and x != beginning][:WORD_SLOTS]
    rest = 1 - sum(prediction.phrases[each] for each in wholes) - _TOPICS * bool(topics)
    keys = [
        Key(Tile(place, text, text, ""), prediction.phrases[text], text=text + SPACE)
        for text, place in _slots("phrase", wholes, PHRASE_SLOTS, before).items()
    ]
    keys += topic_keys(topics, _TOPICS)
    for word, place in _slots("word", words, WORD_SLOTS, before).items():
        taken = 0.92 * prediction.words[word]  # a patient may overlook it, and spell on
        letters[word[len(beginning)]] -= taken
        keys.append(Key(Tile(place, word, word, ""), rest * taken, text=stem + word + SPACE))
    return keys + [_character(letter, rest * chance, draft, texts) for letter, chance in letters.items()]
