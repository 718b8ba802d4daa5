"""Speech, and the station's own alarm."""

import contextlib
import queue
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait

import numpy as np

from appliance.outputs.speaker import Speaker, alarm_tone
from appliance.outputs.voices.synthesiser import Synthesiser
from appliance.settings import Settings
from firmware_bridge.errors import DeviceError

_RETRY_S, _REOPEN_S = 10.0, 2.0


def synthesiser_for(settings: Settings) -> Synthesiser:
    return Synthesiser(settings.speech, settings.voices_dir, settings.speller.language)


class Voice:
    """`say` and `alarm` may be set from any thread; `step` runs on the voice's own.

    Words are turned into sound on yet another, so that the alarm never waits for them.
    """

    def __init__(self, settings: Settings) -> None:
        self.alarm: tuple[str, ...] = ()  # what to call out, for as long as it is not empty
        self.speaker = Speaker(settings.speech.output)
        self.tried = False
        self._settings, self._synthesise = settings.speech, synthesiser_for(settings)
        self._language = settings.speller.language
        self._pool = ThreadPoolExecutor(1, "synthesiser")
        self._coming: Future[np.ndarray] | None = None
        self._speaker_problem: str | None = None
        self._sounds: queue.Queue[str | np.ndarray] = queue.Queue(maxsize=8)
        self._opened_s = self._checked_s = -_RETRY_S

    def adopt(self, settings: Settings) -> None:
        """From any thread. The old voice ends on the synthesiser's own, after whatever it is saying."""
        if (settings.speech, settings.speller.language) != (self._settings, self._language):
            old, self._synthesise = self._synthesise, synthesiser_for(settings)
            self._settings, self._language, self._checked_s = settings.speech, settings.speller.language, -_RETRY_S
            self._pool.submit(old.close)

    @property
    def problem(self) -> str | None:
        return self._speaker_problem or self._synthesise.problem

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
        is_unsure = self._synthesise.problem or self._checked_s < 0
        if self._settings.enabled and is_unsure and not self._coming and time.monotonic() - self._checked_s >= _RETRY_S:
            self._checked_s = time.monotonic()
            self._coming = self._pool.submit(lambda: self._synthesise("test")[:0])
        if len(sound := self._next_sound()):
            self.speaker.play(sound)
        elif names := self.alarm:
            self.speaker.play(alarm_tone())
            if self._sounds.empty() and not self._coming:
                self.say(". ".join(names))

    def _next_sound(self) -> np.ndarray:
        if not self._coming:
            with contextlib.suppress(queue.Empty):
                if not isinstance(sound := self._sounds.get(timeout=0.25), str):
                    return sound
                if self._settings.enabled and self.speaker.is_playing:
                    self._coming = self._pool.submit(self._synthesise, sound)
        if self._coming and wait([self._coming], 1.0).done:
            coming, self._coming = self._coming, None
            return coming.result() * (1.0 if self.alarm else self._settings.volume)
        return np.zeros(0)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        self._synthesise.close()
        self.speaker.close()
