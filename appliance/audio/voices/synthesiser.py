"""The voice that the settings name, with espeak-ng behind it."""

import contextlib
import json
import os
import struct
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np

from appliance.audio.speaker import RATE_HZ
from appliance.audio.voices import espeak
from appliance.audio.voices.resampling import resampled
from appliance.audio.voices.store import VoiceStore
from appliance.settings.schema import SpeechSettings
from firmware_bridge.errors import DeviceError

PICO = {"en": "en-GB", "en-gb": "en-GB", "en-us": "en-US", "de": "de-DE", "es": "es-ES", "fr": "fr-FR", "it": "it-IT"}
_ESPEAK = "espeak:"
_USUAL_WORDS_A_MINUTE = 150
_PATIENCE_S, _BENCHED_S = 30.0, 60.0
_THRIFTY = {
    "MALLOC_MMAP_THRESHOLD_": "131072"
}  # so that glibc keeps nothing of a long sentence, or of the model's file
_MARKUP = "[]<>"  # espeak-ng's phonemes, and Pico's tags, which can read and write files


class Synthesiser:
    """`problem` says why the named voice is not the one that speaks. `language` is espeak-ng's, if it stands in."""

    def __init__(self, settings: SpeechSettings, voices_dir: Path, language: str = "en") -> None:
        self.problem: str | None = None
        self._settings, self._last_resort, self._failed_s = settings, language, -_BENCHED_S
        self._child: subprocess.Popen[bytes] | None = None
        self._engine: tuple[str, str] | None = None
        self._espeak = settings.voice.removeprefix(_ESPEAK)
        if model := VoiceStore(voices_dir).model(settings.voice):
            self._engine, self._espeak = ("piper", str(model)), language
        elif settings.voice.lower() in PICO:
            self._engine = "pico", PICO[settings.voice.lower()]

    def __call__(self, text: str) -> np.ndarray:
        """Samples for the speaker. None at all if there is no voice."""
        plain = "".join(each if each.isprintable() and each not in _MARKUP else " " for each in text).strip()
        content, rate_hz = self._speak(plain) if plain else (b"", RATE_HZ)
        samples = np.frombuffer(content, "<i2")
        if rate_hz == RATE_HZ or not content:
            return samples
        return resampled(samples.astype(float), RATE_HZ, rate_hz).clip(-32767, 32767)

    def _speak(self, text: str) -> tuple[bytes, int]:
        problem = None
        if self._engine:
            if time.monotonic() - self._failed_s >= _BENCHED_S and (spoken := self._ask_child(text)):
                self.problem = None
                return spoken
            problem = f'The voice "{self._settings.voice}" does not work, so a plainer one speaks. Install it again.'
        for voice in (self._espeak, self._last_resort):
            try:
                spoken, self.problem = espeak.speak(text, voice, self._settings.words_per_minute), problem
                return spoken
            except DeviceError as error:
                self.problem = problem = str(error)
        return b"", RATE_HZ

    def _ask_child(self, text: str) -> tuple[bytes, int] | None:
        pace = str(self._settings.words_per_minute / _USUAL_WORDS_A_MINUTE)
        command = [sys.executable, "-m", "appliance.audio.voices.child", *(self._engine or ()), pace]
        (watchdog := threading.Timer(_PATIENCE_S, self._kill)).start()
        try:
            child = self._child = self._child or subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | _THRIFTY,
            )
            assert child.stdin and child.stdout
            child.stdin.write(json.dumps(text).encode() + b"\n")
            child.stdin.flush()
            rate_hz, size = struct.unpack("<II", child.stdout.read(8))
            return struct.unpack(f"{size}s", child.stdout.read(size))[0], rate_hz
        except (OSError, ValueError, struct.error):
            self._failed_s = time.monotonic()
            self.close()
            return None
        finally:
            watchdog.cancel()

    def _kill(self) -> None:
        if child := self._child:
            child.kill()

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            with contextlib.suppress(OSError), child:
                child.kill()
