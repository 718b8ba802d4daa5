"""Speech through espeak-ng, and the station's own alarm."""

import contextlib
import io
import os
import queue
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pygame

from appliance.settings import SpeechSettings
from firmware_bridge.boards import DeviceError

_RATE_HZ = 22050
_WAV_HEADER_BYTES = 44
_RETRY_S = 10.0


def synthesise(text: str, settings: SpeechSettings) -> bytes:
    """A WAV file. The text goes in on standard input, so nothing in it can be an option, markup or phonemes."""
    command = [
        "espeak-ng",
        "-v",
        settings.voice,
        "-s",
        str(settings.words_per_minute),
        "-b",
        "1",
        "--stdin",
        "--stdout",
    ]
    plain = "".join(each if each.isprintable() and each not in "[]" else " " for each in text)
    try:
        done = subprocess.run(command, input=plain.encode(), capture_output=True, timeout=10)
    except (OSError, subprocess.TimeoutExpired):
        raise DeviceError("Speech is not available. Install it with: apt install espeak-ng") from None
    if done.returncode:
        raise DeviceError(f'espeak-ng has no voice "{settings.voice}". `espeak-ng --voices` lists them.')
    return done.stdout


def has_sound() -> bool:
    """Asked first, because ALSA fills the log each time that it looks for a card in vain."""
    named = os.environ.get("SDL_AUDIODRIVER") or os.environ.get("PULSE_SERVER")
    return bool(named) or sys.platform != "linux" or any(Path("/dev/snd").glob("pcm*p"))


def open_speaker() -> None:
    with contextlib.suppress(pygame.error):
        if has_sound():
            pygame.mixer.init(_RATE_HZ, size=-16, channels=1, buffer=2048, allowedchanges=0)
            return
    raise DeviceError("There is no sound output, so no speech and no alarm. Connect a speaker.")


def play(wav: bytes) -> None:
    if len(wav) > _WAV_HEADER_BYTES:
        pygame.mixer.Sound(file=io.BytesIO(wav)).play()


def alarm_tone() -> pygame.mixer.Sound:
    times_s = np.arange(_RATE_HZ // 4) / _RATE_HZ
    envelope = np.minimum(1, 50 * np.minimum(times_s, times_s[::-1]))
    notes = [envelope * np.sin(2 * np.pi * hz * times_s) for hz in (880, 660, 880, 0, 880, 660)]
    return pygame.mixer.Sound(buffer=(28000 * np.concatenate(notes)).astype(np.int16).tobytes())


class Voice:
    """`say` and `alarm` may be set from any thread; `step` runs on the voice's own."""

    def __init__(self, settings: SpeechSettings) -> None:
        self.alarm: tuple[str, ...] = ()  # what to call out, for as long as it is not empty
        self.problem: str | None = None
        self.audible = False
        self._settings = settings
        self._phrases: queue.Queue[str] = queue.Queue(maxsize=8)
        self._tried_s = -_RETRY_S

    def say(self, text: str) -> None:
        with contextlib.suppress(queue.Full):
            self._phrases.put_nowait(text)

    def step(self) -> None:
        try:
            if (self.problem or not self.audible) and time.monotonic() - self._tried_s >= _RETRY_S:
                self._tried_s = time.monotonic()
                open_speaker()
                self.audible = True
                if self._settings.enabled:
                    synthesise("test", self._settings)
                self.problem = None
            if self.audible and pygame.mixer.get_busy():
                time.sleep(0.05)
                return
            with contextlib.suppress(queue.Empty):
                self._speak(self._phrases.get(timeout=0.25))
                return
            if self.audible and (names := self.alarm):
                alarm_tone().play()
                self.say(". ".join(names))
        except DeviceError as error:
            self.problem = str(error)

    def _speak(self, text: str) -> None:
        if self.audible and self._settings.enabled:
            play(synthesise(text, self._settings))

    def close(self) -> None:
        pygame.mixer.quit()
