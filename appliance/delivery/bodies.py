"""JSON bodies that come from outside, and the text in them."""

import json
from typing import Any

from appliance.errors import InputError

MAX_BYTES = 4096


def parse_object(payload: bytes, most: int = MAX_BYTES) -> dict[str, Any]:
    """A JSON object of modest size. Nothing at all counts as an empty one."""
    if len(payload) > most:
        raise InputError(f"it has {len(payload)} bytes, and the limit is {most}")
    try:
        body = json.loads(payload) if payload.strip() else {}
    except (ValueError, RecursionError):
        raise InputError("it is not JSON") from None
    if not isinstance(body, dict):
        raise InputError("it is not a JSON object")
    return body


def text_in(body: dict[str, Any], key: str, most: int) -> str:
    """One line of printable text, or nothing."""
    value = body.get(key, "")
    if not isinstance(value, str) or len(value) > most:
        raise InputError(f'"{key}" must be text of at most {most} characters')
    return " ".join("".join(each if each.isprintable() or each in "\u200c\u200d" else " " for each in value).split())
