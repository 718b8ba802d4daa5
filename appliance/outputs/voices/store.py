"""The Piper voices that a technician added."""

import re
from pathlib import Path

from appliance.errors import InputError
from appliance.files import read_text, read_versioned, write_atomically, write_versioned
from appliance.outputs.voices.piper import Piper, description_of

VERSION = 1
_CARD, _MODEL = "voice.json", "voice.onnx"
_NAME = re.compile(r"\w[\w.-]{0,59}")


class VoiceStore:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def voices(self) -> dict[str, str]:
        """Each one's language."""
        cards = sorted(self._folder.glob(f"*/{_CARD}"))
        return {card.parent.name: read_versioned(card, VERSION).get("language", "") for card in cards}

    def model(self, name: str) -> Path | None:
        is_there = _NAME.fullmatch(name) and (self._folder / name / _CARD).is_file()
        return self._folder / name / _MODEL if is_there else None

    def add(self, path: Path, name: str | None = None) -> str:
        """Try the voice, then keep a copy. Adding under the same name again replaces it."""
        name = name or re.sub(r"[^\w.-]+", "-", path.stem).strip(".-")[:60]
        if not _NAME.fullmatch(name):
            raise InputError(f'"{name}" cannot name a voice. Give --name a word of letters, digits, dots and dashes.')
        (piper := Piper(path)).speak("test", 1.0)
        write_atomically(model := self._folder / name / _MODEL, path.read_bytes(), mode=0o644)
        write_atomically(description_of(model), read_text(description_of(path), limit_mb=1).encode(), mode=0o644)
        write_versioned(model.with_name(_CARD), VERSION, {"language": piper.language})
        return name
