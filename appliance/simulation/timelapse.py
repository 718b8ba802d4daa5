"""The station's dialogue, schedule, filter and decoder on a simulated clock, with no screen: an hour in seconds."""

import random
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from appliance.activities.contract import Happening, Stage
from appliance.decoding import learning
from appliance.decoding.classifiers import DEFAULT
from appliance.decoding.decoder import Decoder, ProfileDecoder
from appliance.decoding.examples import Examples
from appliance.decoding.flicker.codes import USED, Codes, pool
from appliance.decoding.flicker.decision import FlickerDecoder
from appliance.decoding.learning import Verdict
from appliance.decoding.profile import ProfileStore
from appliance.display.dots import grey_level
from appliance.display.schedule import FlashSchedule
from appliance.display.slides import SlideShow
from appliance.errors import BeckonError
from appliance.events import BEACON, YES, Candidate, Choice, Stimulus, Stretch, Thing, View
from appliance.session.session import Dialogue
from appliance.settings import Settings
from appliance.simulation.brain import Brain, SeeingBrain
from appliance.station.cutter import Cutter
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


def _at_once(job: Callable[[], Any]) -> Future[Any]:
    future: Future[Any] = Future()
    try:
        future.set_result(job())
    except BeckonError as error:
        future.set_exception(error)
    return future


@dataclass
class InlineTrainer:
    store: ProfileStore | None
    channels: Sequence[str]
    taught: list[Examples] = field(default_factory=list)
    fresh: Decoder | None = None

    def calibrate(self, examples: Examples, final: bool) -> Future[Verdict]:
        assert self.store is not None
        future = _at_once(partial(learning.calibrate, self.store, examples, self.channels, DEFAULT, final))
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
        self.trainer = InlineTrainer(store, decoder.channels)
        self.fancies: Callable[[Any], bool] = lambda item: False  # which slides the patient wants
        flicker = (
            decoder.channels,
            FlickerDecoder(settings.flicker.decoder, RATE_HZ),
            Codes(pool(REFRESH_HZ)[:USED]),
            REFRESH_HZ,
        )
        self.stage = Stage(
            settings, decoder, self.trainer, self._emit, random.Random(seed), _at_once, *flicker, things=tuple(things)
        )
        self.dialogue = Dialogue(self.stage)
        self._brain = SeeingBrain(brain)
        self._schedule, self._slides = FlashSchedule(REFRESH_HZ, random.Random(seed)), SlideShow(REFRESH_HZ)
        self._cutter = Cutter(decoder.recipe, RATE_HZ, len(decoder.channels), settings.flicker.approved)
        self._flicker = (0, 0.0)
        self._due_s: deque[float] = deque()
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
                self._frame(view)
            stage.now_s = self._schedule.frame / REFRESH_HZ
            self._decode()
            if self.trainer.fresh and not view.stimulates:
                stage.decoder, self.trainer.fresh = self.trainer.fresh, None
            self.dialogue.advance()
            view = self.dialogue.view()
        return stage.now_s - started_s

    def _frame(self, view: View) -> None:
        candidate, wanted = self._schedule.step(view), False
        now_s = self._schedule.frame / REFRESH_HZ
        if candidate:
            wanted = self.attention(view) in candidate.places
        elif view.slides and (slide := self._slides.step(view)):
            candidate, wanted = Candidate(view.slides.index(slide), (), "slide"), self.fancies(slide.item)
        elif view.dots and view.dots[0].hz:
            if view.trial != self._flicker[0]:
                self._flicker, candidate = (view.trial, now_s), Candidate(0, (), "flicker")
            for dot in (dot for dot in view.dots if self.attention(view) in dot.places):
                level = grey_level(dot, now_s - self._flicker[1], REFRESH_HZ, self.stage.settings.flicker.contrast)
                self._brain.see(now_s, (level / 255) ** 2.2)
        if wanted:
            self._brain.respond(now_s)
        if candidate:
            self._cutter.expect(
                Stimulus(self._schedule.frame, view.trial, candidate, now_s, dots=view.dots), now_s * RATE_HZ
            )
            self._due_s.append(now_s + self.stage.decoder.recipe.stop_s)

    def _decode(self) -> None:
        """EEG is made only when an epoch is due, or half a second has gathered."""
        cutter, arrived = self._cutter, int(self.stage.now_s * RATE_HZ)
        if not (self._due_s and self._due_s[0] <= self.stage.now_s) and arrived - cutter.count < RATE_HZ / 2:
            return
        self._due_s = deque(each for each in self._due_s if each > self.stage.now_s)
        times_s = np.arange(cutter.count, arrived) / RATE_HZ
        cutter.push(self._brain.scalp(times_s)[: len(self.stage.channels)], np.zeros(len(times_s), bool))
        for stimulus, cut in cutter.ready():
            self.dialogue.take(stimulus, cut if isinstance(cut, Stretch) else self.stage.decoder.respond(cut))
