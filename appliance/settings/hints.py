"""What to say about a settings file that is no TOML, or has a key in the wrong place."""

import dataclasses
import re
import tomllib
import typing
from collections.abc import Iterator
from typing import Any

from appliance.errors import InputError, likest, nearest
from appliance.settings.schema import Settings

_MOST_PARTS = 50  # of a dotted key, on which tomllib spends their square
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{_MOST_PARTS}}}""")
_CAUSES = {
    "Cannot declare": "this section stands twice. Put its keys under one heading",
    "Cannot (overwrite|mutate|redefine)|Duplicate": "this key or section stands twice. Keep one",
    "Unescaped|Invalid hex|Escaped": "a backslash is misread in double quotes. Put the text in single quotes",
    "Invalid date": "there is no such date",
    "Invalid value": 'the value is missing or misspelt. Text needs plain quotes, as in "Room 12"',
    "Illegal character|Unterminated|Expected [\"']['\"]": "a quotation mark is missing",
    "Found invalid": "there is a character that is not text",
    "Unclosed|Expected '\\]": "a bracket or a comma is missing",
    "Expected newline": "something follows the value. Decimals take a point, and text takes quotes",
}


def parse_toml(text: str) -> dict[str, Any]:
    if _LONG_KEY.search(text):
        raise InputError("a key is nested too deeply.")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        usual = "a line must be a [section], or key = value"
        cause = next((words for pattern, words in _CAUSES.items() if re.match(pattern, str(error))), usual)
        place = found[1] if (found := re.search(r"at (line \d+)", str(error))) else "its end"
        raise InputError(f"it is not valid TOML, at {place}: {cause}.") from None
    except RecursionError:
        raise InputError("its brackets are nested too deeply.") from None
    except ValueError:
        raise InputError("a number has too many digits.") from None


def shown(value: Any) -> str:
    """As the file has it, and short."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a table"
    if isinstance(value, str):
        return f'"{value[:60]}"'
    return "empty" if value is None else str(value).lower()[:60]


def _section_of(hint: Any) -> tuple[type | None, bool]:
    """The dataclass within a type, and whether there is a list of them."""
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return hint, False
    kind, is_list = next((x for x in map(_section_of, typing.get_args(hint)) if x[0]), (None, False))
    return kind, is_list or typing.get_origin(hint) is tuple


def _places(kind: type, path: str = "", heading: str = "") -> Iterator[tuple[str, str]]:
    """Each key with where it belongs."""
    for name, hint in typing.get_type_hints(kind).items():
        inner, is_list = _section_of(hint)
        own = f"[[{path}{name}]]" if is_list else f"[{path}{name}]"
        if inner and not heading:
            yield name, f"is a section of its own, {own}"
        else:
            yield name, f"belongs under {heading}" if heading else "belongs at the top, above the first section"
        if inner:
            yield from _places(inner, f"{path}{name}.", own)


def hint_for(name: str, valid: list[str]) -> str:
    """For an unknown key: a slip of the pen here, or else the section that has it."""
    key, places = name[:200].lower().replace("-", "_"), list(_places(Settings))
    is_elsewhere = any(key == each for each, _ in places)
    if not likest(key, valid, 0.85 if is_elsewhere else 0.7) and (meant := likest(key, dict(places), 0.85)):
        homes = " or ".join(place for each, place in places if each == meant).replace("or belongs under", "or")
        return f"It {homes}." if meant == key else f'The key "{meant}" {homes}.'
    return nearest(key, valid)
