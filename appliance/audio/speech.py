"""Speech, and the station's own alarm."""

import contextlib
import math
import queue
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from appliance.audio.mixer import Level
from appliance.audio.speaker import Speaker, alarm_tone
from appliance.audio.stream import Stream
from appliance.audio.talkers import levelled
from appliance.audio.voices.synthesiser import Synthesiser
from appliance.events import Clock
from appliance.settings.schema import Settings
from firmware_bridge.errors import DeviceError

_RETRY_S, _REOPEN_S, _MIXER_S = 10.0, 2.0, 30.0
_BUSY_S, _IDLE_S = 0.05, 0.25
Sound = str | np.ndarray | Callable[[], np.ndarray]
"""Words, samples, or something slow that makes samples."""


def synthesiser_for(settings: Settings) -> Synthesiser:
    return Synthesiser(settings.speech, settings.voices_dir, settings.speller.language)


class Voice:
    """`say` and `call_out` are for any thread; `step` runs on the voice's own.

    Words are turned into sound on yet another, or by `work`, so that the alarm never waits for them. The alarm cuts
    speech short, and from then on its tone comes between any two sounds.
    """

    def __init__(
        self,
        settings: Settings,
        clock: Clock = time.monotonic,
        speaker: Speaker | None = None,
        work: Callable[[Callable[[], Any]], Future[Any]] | None = None,
    ) -> None:
        self.alarm: tuple[str, ...] = ()  # what to call out, for as long as it is not empty
        self.speaker = speaker or Speaker(settings.speech.output)
        self.stream, self.tried = Stream(self.speaker, clock), False
        self.settings, self.synthesise = settings, synthesiser_for(settings)
        self._clock, self._pool = clock, ThreadPoolExecutor(1, "synthesiser")
        self.work = work or self._pool.submit
        self._coming: Future[np.ndarray] | None = None
        self._speaker_problem: str | None = None
        self.level: Level | None = None
        self._sounds: queue.Queue[Sound] = queue.Queue(maxsize=8)
        self._woken = threading.Event()
        self._opened_s = self._checked_s = -_RETRY_S
        self._turned_up_s = -math.inf
        self._end, self._alarming, self._toned = 0, False, False

    def adopt(self, settings: Settings) -> None:
        """From any thread. The old voice ends on the synthesiser's own, after whatever it is saying."""
        before, self.settings = self.settings, settings
        same_volume = replace(settings.speech, volume=before.speech.volume)  # which is not the synthesiser's affair
        if (same_volume, settings.speller.language) != (before.speech, before.speller.language):
            old, self.synthesise, self._checked_s = self.synthesise, synthesiser_for(settings), -_RETRY_S
            self.work(old.close)

    @property
    def problem(self) -> str | None:
        return self._speaker_problem or (self.level and self.level.problem) or self.synthesise.problem

    @property
    def audible(self) -> bool:
        return self.tried and self._speaker_problem is None and not (self.level and self.level.is_muted)

    @property
    def is_busy(self) -> bool:
        return bool(self.alarm or self._sounds.unfinished_tasks or self.stream.taken < min(self._end, self.stream.end))

    def call_out(self, names: Iterable[str]) -> None:
        self.alarm = tuple(names)

    def say(self, sound: Sound) -> None:
        with contextlib.suppress(queue.Full):
            self._sounds.put_nowait(sound)
        self._woken.set()

    def _keep_speaker(self) -> None:
        if self.speaker.is_right:
            self.tried = True
            return
        if self.tried:
            gone = "The speaker has gone, so no speech and no alarm. Check its cable."
            self._speaker_problem = self._speaker_problem or gone
        if self._clock() - self._opened_s >= _REOPEN_S:
            try:
                self.speaker.open()
                self._speaker_problem = None
            except DeviceError as error:
                self._speaker_problem = str(error)
            self._opened_s, self._turned_up_s, self.tried = self._clock(), -math.inf, True

    def _keep_volume(self) -> None:
        """Now and then, and as the alarm begins. Earphones are left as they are."""
        is_due = self._clock() - self._turned_up_s >= _MIXER_S or (self.alarm and not self._alarming)
        if is_due and self.speaker.wanted == self.settings.speech.output:
            self.level, self._turned_up_s = self.speaker.turn_up(), self._clock()

    def step(self, wait: bool = True) -> None:
        if wait:
            self._woken.wait(_BUSY_S if self.is_busy else _IDLE_S)
            self._woken.clear()
        self._keep_speaker()
        self._keep_volume()
        self.stream.feed()
        if (names := self.alarm) and not self._alarming:
            self.stream.cut()
        self._alarming, self._toned = bool(names), self._toned and bool(names)
        if self.stream.taken < min(self._end, self.stream.end):
            return
        self._begin_next()
        if self._coming and self._coming.done() and (self._toned or not names):
            coming, self._coming, self._toned = self._coming, None, False
            try:
                self._play(coming.result())
            finally:
                self._sounds.task_done()
        elif names:
            self._play(alarm_tone())
            self._toned = True
            if not self._sounds.unfinished_tasks:
                self.say(". ".join(names))

    def _play(self, samples: np.ndarray) -> None:
        if len(samples):
            self._end = self.stream.place(samples)[0] + len(samples)
            self.stream.feed()

    def _begin_next(self) -> None:
        if self._coming:
            return
        is_unsure = self.synthesise.problem or self._checked_s < 0
        if is_unsure and self._sounds.empty() and self._clock() - self._checked_s >= _RETRY_S:
            self._checked_s = self._clock()
            self.say(lambda: self._spoken("test")[:0])
        with contextlib.suppress(queue.Empty):
            if isinstance(sound := self._sounds.get_nowait(), np.ndarray):
                self._coming = Future()
                self._coming.set_result(sound)
            else:
                self._coming = self.work(partial(self._spoken, sound) if isinstance(sound, str) else sound)
                self._coming.add_done_callback(lambda _: self._woken.set())

    def _spoken(self, text: str) -> np.ndarray:
        """By ear it may go into earphones, so it is no louder than the words."""
        settings = self.settings
        samples = self.synthesise(text) if settings.speech.enabled and self.speaker.is_playing else np.zeros(0)
        if self.alarm:
            return samples
        return (
            levelled(samples) * settings.listen.volume if self.stream.continuous else samples * settings.speech.volume
        )

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        self.synthesise.close()
        self.speaker.close()
