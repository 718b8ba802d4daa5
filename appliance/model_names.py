"""The names under which a technician's detectors and voices are kept. Each becomes a file's name."""

import re
from collections.abc import Container
from pathlib import Path

from appliance.errors import InputError

is_model_name = re.compile(r"\w[\w.-]{0,59}").fullmatch


def model_name(path: Path, given: str | None, kind: str, reserved: Container[str] = ()) -> str:
    """The one given, or else one made from the file's."""
    name = given or re.sub(r"[^\w.-]+", "-", path.stem).strip(".-")[:60]
    if not is_model_name(name) or name in reserved:
        raise InputError(f'"{name}" cannot name a {kind}. Give --name a word of letters, digits, dots and dashes.')
    return name
