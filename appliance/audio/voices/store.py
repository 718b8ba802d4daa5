"""The Piper voices that a technician added."""

from pathlib import Path

from appliance.audio.voices.piper import Piper, description_of
from appliance.files import read_text, read_versioned, write_atomically, write_versioned
from appliance.model_names import is_model_name, model_name

VERSION = 1
_CARD, _MODEL = "voice.json", "voice.onnx"


class VoiceStore:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def voices(self) -> dict[str, str]:
        """Each one's language."""
        cards = sorted(self._folder.glob(f"*/{_CARD}"))
        return {card.parent.name: read_versioned(card, VERSION).get("language", "") for card in cards}

    def model(self, name: str) -> Path | None:
        is_there = is_model_name(name) and (self._folder / name / _CARD).is_file()
        return self._folder / name / _MODEL if is_there else None

    def add(self, path: Path, name: str | None = None) -> str:
        """Try the voice, then keep a copy. Adding under the same name again replaces it."""
        name = model_name(path, name, "voice")
        (piper := Piper(path)).speak("test", 1.0)
        write_atomically(model := self._folder / name / _MODEL, path.read_bytes(), mode=0o644)
        write_atomically(description_of(model), read_text(description_of(path), limit_mb=1).encode(), mode=0o644)
        write_versioned(model.with_name(_CARD), VERSION, {"language": piper.language})
        return name
