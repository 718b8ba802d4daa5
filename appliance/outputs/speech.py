"""Speech through espeak-ng, and the station's own alarm."""

import contextlib
import queue
import subprocess
import time

import numpy as np
from scipy import signal

from appliance.outputs.speaker import RATE_HZ, Speaker, alarm_tone
from appliance.settings import SpeechSettings
from firmware_bridge.errors import DeviceError

_WAV_HEADER_BYTES = 44
_RETRY_S, _REOPEN_S = 10.0, 2.0


def synthesise(text: str, settings: SpeechSettings) -> np.ndarray:
    """The text goes in on standard input, so nothing in it can be an option, markup or phonemes."""
    pace = str(settings.words_per_minute)
    command = ["espeak-ng", "-v", settings.voice, "-s", pace, "-b", "1", "--stdin", "--stdout"]
    plain = "".join(each if each.isprintable() and each not in "[]" else " " for each in text)
    try:
        done = subprocess.run(command, input=plain.encode(), capture_output=True, timeout=10)
    except (OSError, subprocess.TimeoutExpired):
        raise DeviceError("Speech is not available. Install it with: apt install espeak-ng") from None
    if done.returncode:
        raise DeviceError(f'espeak-ng has no voice "{settings.voice}". `espeak-ng --voices` lists them.')
    wav = done.stdout
    samples = np.frombuffer(wav[_WAV_HEADER_BYTES : len(wav) // 2 * 2], "<i2")
    if (rate_hz := int.from_bytes(wav[24:28], "little")) in (0, RATE_HZ):
        return samples
    return signal.resample_poly(samples.astype(float), RATE_HZ, rate_hz).clip(-32767, 32767)


class Voice:
    """`say` and `alarm` may be set from any thread; `step` runs on the voice's own."""

    def __init__(self, settings: SpeechSettings) -> None:
        self.alarm: tuple[str, ...] = ()  # what to call out, for as long as it is not empty
        self.speaker = Speaker(settings.output)
        self.tried = False
        self._settings = settings
        self._speaker_problem: str | None = None
        self._speech_problem: str | None = None
        self._sounds: queue.Queue[str | np.ndarray] = queue.Queue(maxsize=8)
        self._opened_s = self._checked_s = -_RETRY_S

    @property
    def problem(self) -> str | None:
        return self._speaker_problem or self._speech_problem

    @property
    def audible(self) -> bool:
        return self.tried and self._speaker_problem is None

    def say(self, sound: str | np.ndarray) -> None:
        """Words, or samples."""
        with contextlib.suppress(queue.Full):
            self._sounds.put_nowait(sound)

    def _keep_speaker(self) -> None:
        if self.speaker.is_right:
            return
        if self.tried:
            self._speaker_problem = (
                self._speaker_problem or "The speaker has gone, so no speech and no alarm. Check its cable."
            )
        if time.monotonic() - self._opened_s >= _REOPEN_S:
            try:
                self.speaker.open()
                self._speaker_problem = None
            except DeviceError as error:
                self._speaker_problem = str(error)
            self._opened_s, self.tried = time.monotonic(), True

    def step(self) -> None:
        self._keep_speaker()
        if self.speaker.is_busy:
            time.sleep(0.05)
            return
        is_unsure = self._speech_problem or self._checked_s < 0
        if self._settings.enabled and is_unsure and time.monotonic() - self._checked_s >= _RETRY_S:
            self._checked_s = time.monotonic()
            self._spoken("test")
        with contextlib.suppress(queue.Empty):
            sound = self._sounds.get(timeout=0.25)
            if self.speaker.is_playing and (self._settings.enabled or not isinstance(sound, str)):
                self.speaker.play(self._spoken(sound) if isinstance(sound, str) else sound)
            return
        if names := self.alarm:
            self.speaker.play(alarm_tone())
            self.say(". ".join(names))

    def _spoken(self, text: str) -> np.ndarray:
        try:
            samples, self._speech_problem = synthesise(text, self._settings), None
        except DeviceError as error:
            samples, self._speech_problem = np.zeros(0, np.int16), str(error)
        return samples

    def close(self) -> None:
        self.speaker.close()
