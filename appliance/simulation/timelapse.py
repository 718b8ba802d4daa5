"""The station's dialogue, schedule, filter and decoder on a simulated clock, with no screen: an hour in seconds."""

import random
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field

import numpy as np

from appliance.activities.dialogue import Dialogue
from appliance.activities.stage import Happening, Stage
from appliance.decoding import learning
from appliance.decoding.classifiers import DEFAULT
from appliance.decoding.decoder import Decoder, ProfileDecoder
from appliance.decoding.examples import Examples
from appliance.decoding.learning import Verdict
from appliance.decoding.profile import ProfileStore
from appliance.display.schedule import FlashSchedule
from appliance.eeg.epochs import Epocher
from appliance.events import BEACON, YES, Choice, Stimulus, Thing, View
from appliance.settings import Settings
from appliance.simulation.brain import Brain
from firmware_bridge.emulators.cyton import RATE_HZ

REFRESH_HZ = 60.0
_TICK_FRAMES = 6

Attention = Callable[[View], str | None]
"""The place that the patient attends to, given what is on the screen."""


def wanting(place: str) -> Attention:
    """A patient who wakes the station, follows any cue, attends to `place`, and confirms."""

    def attention(view: View) -> str | None:
        return view.cue or next((each for each in (place, BEACON, YES) if each in view.offered), None)

    return attention


def things_in_rows(count: int) -> tuple[Thing, ...]:
    boxes = ((100.0 * (n % 6), 100.0 * (n // 6), 100.0 * (n % 6) + 80, 100.0 * (n // 6) + 80) for n in range(count))
    return tuple(Thing(n, f"thing {n}", f"thing {n}", 0.9, "detector", box, ()) for n, box in enumerate(boxes))


@dataclass
class InlineTeacher:
    store: ProfileStore | None
    channels: Sequence[str]
    taught: list[Examples] = field(default_factory=list)
    fresh: Decoder | None = None

    def calibrate(self, examples: Examples, final: bool) -> Future[Verdict]:
        assert self.store is not None
        future: Future[Verdict] = Future()
        future.set_result(learning.calibrate(self.store, examples, self.channels, DEFAULT, final))
        if future.result().stored:
            self.fresh = ProfileDecoder(self.store.load())
        return future

    def confirmed(self, examples: Examples) -> None:
        self.taught.append(examples)


class Timelapse:
    """With no pixels to read, the brain is told directly when the attended place lights up."""

    def __init__(
        self,
        settings: Settings,
        decoder: Decoder,
        brain: Brain,
        things: Sequence[Thing],
        seed: int,
        store: ProfileStore | None = None,
    ) -> None:
        self.attention: Attention = lambda view: None
        self.choices: list[tuple[float, Choice]] = []
        self.listeners: list[Callable[[Happening], None]] = []
        self.teacher = InlineTeacher(store, decoder.channels)
        self.stage = Stage(settings, decoder, self.teacher, self._emit, random.Random(seed), things=tuple(things))
        self.dialogue = Dialogue(self.stage)
        self._brain = brain
        self._schedule = FlashSchedule(REFRESH_HZ, random.Random(seed))
        self._epocher = Epocher(decoder.recipe, RATE_HZ, len(decoder.channels))
        self._waiting: deque[Stimulus] = deque()
        self.dialogue.release()

    def _emit(self, happening: Happening) -> None:
        if isinstance(happening, Choice):
            self.choices.append((self.stage.now_s, happening))
        for listener in self.listeners:
            listener(happening)

    def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> float:
        """Returns how long it ran."""
        stage, started_s = self.stage, self.stage.now_s
        view = self.dialogue.view()
        while stage.now_s - started_s < seconds and not until():
            for _ in range(_TICK_FRAMES):
                if candidate := self._schedule.step(view):
                    onset_s = self._schedule.frame / REFRESH_HZ
                    self._waiting.append(Stimulus(self._schedule.frame, view.trial, candidate, onset_s))
                    if self.attention(view) in candidate.places:
                        self._brain.respond(onset_s)
            stage.now_s = self._schedule.frame / REFRESH_HZ
            self._decode()
            if self.teacher.fresh and not view.candidates:
                stage.decoder, self.teacher.fresh = self.teacher.fresh, None
            self.dialogue.advance()
            view = self.dialogue.view()
        return stage.now_s - started_s

    def _decode(self) -> None:
        epocher, arrived = self._epocher, int(self.stage.now_s * RATE_HZ)
        ready = bool(self._waiting) and epocher.needs(self._waiting[0].onset_s * RATE_HZ) <= arrived
        if ready or arrived - epocher.count > RATE_HZ:
            times_s = np.arange(epocher.count, arrived) / RATE_HZ
            epocher.push(self._brain.scalp(times_s)[: len(self.stage.decoder.channels)], np.zeros(len(times_s), bool))
        if ready:
            stimulus = self._waiting.popleft()
            self.dialogue.take(stimulus, self.stage.decoder.respond(epocher.cut(stimulus.onset_s * RATE_HZ)))
