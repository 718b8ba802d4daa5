"""The plain forms of Home Assistant's Jinja templates. They come from the broker, so they are matched and never run."""

import re
from collections.abc import Mapping

from appliance.capabilities import Value
from appliance.home.wires import LEVEL, OTHERWISE, Source

_LONGEST = 4096
_PART = r"""(?:\.\w+|\[['"][^'"]+['"]\])"""
_FILTERS = r"(?:\s*\|\s*(?:lower|upper|trim|int|float|string)(?:\(\d*\))?)*"
_VALUE = rf"(?:value|value_json(?P<path>{_PART}+)){_FILTERS}"
_TEST = rf"""{_VALUE}(?:\s*==\s*['"]?(?P<equals>[\w.-]+)['"]?)?"""
_PLAIN = re.compile(rf"\{{\{{-?\s*{_VALUE}\s*-?\}}\}}")
_CHOICES = (
    re.compile(
        rf"\{{%-?\s*if {_TEST}\s*-?%\}}(?P<then>[^{{]*)\{{%-?\s*else\s*-?%\}}(?P<other>[^{{]*)\{{%-?\s*endif\s*-?%\}}"
    ),
    re.compile(rf"""\{{\{{\s*['"](?P<then>[^'"]*)['"] if {_TEST} else ['"](?P<other>[^'"]*)['"]\s*\}}\}}"""),
)
_OPTIONAL = re.compile(r"\{%-?\s*if [\w ]{1,80} is defined\s*-?%\}(?:(?!\{%).){0,400}\{%-?\s*endif\s*-?%\}", re.S)
_SLOT = re.compile(r"\{\{\s*(?:value|position)\s*(?:\|\s*int\s*)?\}\}")


def _key(found: re.Match[str]) -> str:
    return ".".join(each.strip(".[]'\"") for each in re.findall(_PART, found["path"] or ""))


def source_for(topic: str, template: str, words: Mapping[str, Value] | None = None) -> Source | None:
    """`words` are the meanings of what the template gives. None if there is no topic, or the template is too clever."""
    template = " ".join(template.split()) or LEVEL
    if not topic or len(template) > _LONGEST:
        return None
    if found := _PLAIN.fullmatch(template):
        return Source(topic, _key(found), words or {})
    if not (words and (found := next(filter(None, (each.fullmatch(template) for each in _CHOICES)), None))):
        return None
    then, other = (words.get(found[each].strip().casefold()) for each in ("then", "other"))
    if then is None or other is None:
        return None
    if found["equals"]:
        return Source(topic, _key(found), {found["equals"].casefold(): then, OTHERWISE: other})
    return Source(topic, _key(found), {"true": then, "false": other, "0": other, "": other, OTHERWISE: then})


def payload_for(template: str, value: str) -> str:
    """With no brightness or colour asked for, the optional parts fall away. Raises ValueError if more is left open."""
    parts = _SLOT.split(_OPTIONAL.sub("", template[:_LONGEST]).strip() or LEVEL)
    if re.search(r"\{\{|\{%", "".join(parts) + value.replace(LEVEL, "")):
        raise ValueError("only Home Assistant could fill this in")
    return value.join(parts)
