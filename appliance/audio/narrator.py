"""What the presenter is to the eye: it speaks the view's words, and says when each reached the ear."""

import itertools
import random
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

import numpy as np

from appliance.audio.speaker import RATE_HZ
from appliance.audio.speech import Voice
from appliance.audio.stream import LEAD
from appliance.audio.talkers import as_talker
from appliance.audio.word_order import WordOrder
from appliance.events import Clock, Flash, Stimulus, View, Word

_PERIOD_S, _GENTLE_S, _GAP_S, _JITTER_S = 0.4, 0.7, 0.04, 0.04
_AFTER_SPEECH_S, _PREVIEW_S = 0.5, 0.75
_POLL_S, _IDLE_S = 0.0073, 0.25  # the first shares no period with the device's blocks
_STUCK_S = 15.0
_MOST_WORDS = 200


class Narrator:
    """`voice` is the room's own, or that of the earphones, which is then stepped from here."""

    def __init__(
        self,
        voice: Voice,
        has_earphones: bool,
        view: Callable[[], View],
        heard: Callable[[Stimulus], None],
        clock: Clock,
        chance: random.Random,
    ) -> None:
        self.voice, self.has_earphones = voice, has_earphones
        self._view, self.listeners = view, [heard]
        self._clock, self._chance, self._order, self._serials = clock, chance, WordOrder(chance), itertools.count(10**9)
        self._sounds: dict[tuple[object, ...], Future[np.ndarray]] = {}
        self._placed: deque[tuple[int, int, Stimulus]] = deque()
        self._due, self._flowed_s, self._retried_s = 0, clock(), clock()

    @property
    def problem(self) -> str | None:
        """Why the patient cannot hear the words."""
        if not self.voice.settings.by_ear:
            return None
        if not self.voice.settings.speech.enabled:
            return "Speech is switched off, so there are no words to choose by. Set speech.enabled."
        if self.voice.tried and not self.voice.audible:
            return self.voice.problem
        if self.voice.stream.continuous and self._clock() - self._flowed_s > _STUCK_S:
            return self.voice.problem or "The words do not play. Check the speaker, and stop other programs."
        return None

    def _shaped(self, word: Word) -> np.ndarray:
        return as_talker(self.voice.synthesise(word.text), word.talker)

    def _sound(self, word: Word) -> np.ndarray | None:
        """None until it is made. One that came out silent is tried again."""
        if (key := (word.text, word.talker, self.voice.synthesise)) not in self._sounds:
            self._sounds = dict(list(self._sounds.items())[-_MOST_WORDS:])
            self._sounds[key] = self.voice.work(partial(self._shaped, word))
        if not (made := self._sounds[key]).done():
            return None
        if made.exception() or not len(made.result()):
            if self._clock() - self._retried_s > _STUCK_S / 3:
                self._retried_s = self._clock()
                self._sounds.clear()
            return None
        return made.result()

    def say(self, text: str, words: Sequence[Word] = ()) -> None:
        """A sentence, and then each word as it will sound."""

        def preview() -> np.ndarray:
            sounds = [self._shaped(word) * self.voice.settings.listen.volume for word in words]
            return np.concatenate([np.pad(x, ((round(_PREVIEW_S * RATE_HZ) - len(x), 0), (0, 0))) for x in sounds])

        self.voice.say(text)
        if words:
            self.voice.say(preview)

    def step(self) -> float:
        stream, settings, view = self.voice.stream, self.voice.settings, self._view()
        self._flowed_s = self._flowed_s if stream.continuous else self._clock()
        stream.continuous = settings.by_ear
        if self.has_earphones and settings.by_ear:
            self.voice.step(wait=False)
        if not settings.by_ear:
            return _IDLE_S
        sounds = {word.place: self._sound(word) for word in view.words}
        can_flow = stream.is_steady and all(each is not None for each in sounds.values())
        self._flowed_s = self._clock() if can_flow else self._flowed_s
        if self.voice.is_busy:
            self._due = stream.taken + LEAD + round(_AFTER_SPEECH_S * RATE_HZ)
        elif can_flow and view.words and view.candidates and self._due < stream.taken + LEAD:
            self._speak(view, sounds)
        stream.feed()
        while self._placed and (self._placed[0][0] < stream.taken or self._placed[0][1] != stream.breaks):
            position, breaks, stimulus = self._placed.popleft()
            onset_s = stream.taken_s(position) + settings.listen.delay_ms / 1000
            for listener in self.listeners if breaks == stream.breaks else ():
                listener(replace(stimulus, onset_s=onset_s))
        return _POLL_S

    def _speak(self, view: View, sounds: dict[str, np.ndarray | None]) -> None:
        candidate, stream = self._order.next(view), self.voice.stream
        sound, gain = sounds[candidate.place], self.voice.settings.listen.volume * view.loudness
        assert sound is not None
        position, breaks = stream.place(sound * gain, self._due)
        period_s = max(_GENTLE_S if view.pace.by_suns_rules else _PERIOD_S, len(sound) / RATE_HZ + _GAP_S)
        self._due = position + round((period_s + self._chance.uniform(0, _JITTER_S)) * RATE_HZ)
        is_target = view.cue == candidate.place if view.cue else None
        stimulus = Stimulus(
            next(self._serials), view.trial, 0.0, Flash((candidate.id,)), None, is_target, is_timed=True
        )
        self._placed.append((position, breaks, stimulus))

    @property
    def is_waiting(self) -> bool:
        """For nothing to be placed or reported."""
        return not (self._placed or self._view().candidates or self.voice.is_busy)
