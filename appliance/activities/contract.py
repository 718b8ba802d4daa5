"""What every activity shares."""

import itertools
import random
from collections.abc import Callable, Generator
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

import numpy as np

from appliance.decoding.decoder import Decoder
from appliance.decoding.examples import Examples
from appliance.decoding.flicker.codes import Codes
from appliance.decoding.flicker.decision import FlickerDecoder
from appliance.decoding.learning import Verdict
from appliance.events import Choice, Response, Stimulus, Stretch, Thing, TrialBegan, TrialEnded, View
from appliance.settings import Settings


class Activity(Protocol):
    """Says what to show, takes the evidence for what was shown, and ends. Its outcome is its own attribute."""

    done: bool

    def view(self) -> View: ...

    def advance(self) -> None:
        """Time has passed, and the room may have changed."""

    def take(self, stimulus: Stimulus, response: Response | Stretch) -> None: ...

    def cancel(self) -> None: ...


T = TypeVar("T")
Script = Generator[Activity, None, T]
"""Yields activities, and is resumed when each is done."""


class Trainer(Protocol):
    """Trains profiles somewhere else."""

    def calibrate(self, examples: Examples, final: bool) -> Future[Verdict]:
        """Unless `final`, the profile is stored only if it is good enough to stop at."""

    def confirmed(self, examples: Examples) -> None: ...


@dataclass(frozen=True)
class Say:
    text: str


@dataclass(frozen=True)
class Keep:
    """A file to store, by its path within the state folder."""

    name: str
    content: bytes


Happening = Choice | TrialBegan | TrialEnded | Say | Keep


@dataclass
class Stage:
    """The world as activities see it. Whoever runs them keeps `now_s`, `picture` and `things` fresh."""

    settings: Settings
    decoder: Decoder
    trainer: Trainer
    emit: Callable[[Happening], None]
    chance: random.Random
    work: Callable[[Callable[[], Any]], Future[Any]]  # starts something slow, elsewhere
    channels: tuple[str, ...]
    flicker_decoder: FlickerDecoder
    codes: Codes
    refresh_hz: float
    method: str = "flash"  # or "flicker"
    now_s: float = 0.0
    picture: np.ndarray | None = None  # the camera's
    things: tuple[Thing, ...] = ()
    state: str = "starting"
    trials: "itertools.count[int]" = field(default_factory=lambda: itertools.count(1))


class Notice:
    """A view with no flashes, shown for at least `seconds` and until `ready` says so."""

    def __init__(self, stage: Stage, view: View, seconds: float, ready: Callable[[], bool] = lambda: True) -> None:
        self._stage, self._view, self._ready = stage, view, ready
        self._until_s = stage.now_s + seconds
        self.done = False

    def view(self) -> View:
        return self._view

    def advance(self) -> None:
        self.done = self._stage.now_s >= self._until_s and self._ready()

    def take(self, stimulus: Stimulus, response: Response | Stretch) -> None:
        pass

    def cancel(self) -> None:
        pass
