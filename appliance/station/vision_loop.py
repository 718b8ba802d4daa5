"""Two threads: one follows every picture, and the other runs the detector and the segmenter as often as it can."""

import contextlib
import queue
from collections.abc import Callable
from functools import partial

import numpy as np

from appliance.display.backdrop import Backdrop, BackdropMaker
from appliance.events import Clock, Scene
from appliance.memory import give_back_memory
from appliance.settings.schema import Settings
from appliance.vision.room import Pass, Room
from appliance.vision.sources import FreezeWatch, Source
from appliance.vision.tracing import Tracing
from firmware_bridge.errors import DeviceError

_RETRY_S = 1.0
_RESTING_INTERVAL_S, _STILL_INTERVAL_S = 0.5, 1.0
_WAKING_S = 0.25  # the longest that the rest keeps a picture from a patient who wakes
_PASS_INTERVAL_S = 0.25
_BLOCKED_S = 4.0


class VisionLoop:
    def __init__(self, camera: Source | None, room: Room, make_backdrop: BackdropMaker, clock: Clock) -> None:
        self.ready = camera is None  # true after the first detection, or the first fault
        self.watched = True  # while the patient sees no picture, two a second are enough, and one of a still room
        self.scene: Scene | None = None
        self.room = room
        self._backdrop: Backdrop | None = None
        self._problem: str | None = None
        self._camera, self._make_backdrop, self._clock = camera, make_backdrop, clock
        self._is_open = self._detecting = self._is_dozing = False
        self._freeze = FreezeWatch()
        self._due_s = self._read_s = self._passed_s = -1e9
        self._jobs: queue.Queue[Pass | Tracing] = queue.Queue(maxsize=1)
        self._results: queue.Queue[Callable[[], None]] = queue.Queue(maxsize=1)  # for the camera's thread to apply

    @property
    def problem(self) -> str | None:
        """A driver may block for ten seconds on a dead camera, and the picture must not seem live meanwhile."""
        if self._is_open and self._clock() - self._read_s > _BLOCKED_S:
            return "The camera sends no picture. Check its cable."
        return self._problem

    @property
    def backdrop(self) -> Backdrop | None:
        return None if self.problem else self._backdrop

    def watch(self, is_watched: bool) -> None:
        self.watched = is_watched

    def adopt(self, settings: Settings) -> None:
        self.room.settings, self.room.regions = settings.vision, settings.regions

    def step(self) -> float:
        if self._camera is None:
            return _RETRY_S / 4
        if self._is_dozing and not self.watched and (left_s := self._read_s + _STILL_INTERVAL_S - self._clock()) > 0:
            return min(left_s, _WAKING_S)
        self._is_dozing = False
        try:
            if not self._is_open:
                self._camera.open()
                self._read_s, self._is_open = self._clock(), True
            picture = self._camera.read()
            self._read_s = now_s = self._clock()
            changed = not self._camera.live or self._freeze.changed(picture, now_s)
        except DeviceError as error:
            self._problem, self.ready, self.scene = self._problem or str(error), True, None
            self.close()
            return _RETRY_S
        if changed:
            self._handle(picture, now_s)
            self._problem = None
        if self._is_dozing:
            return _WAKING_S
        interval_s = self._camera.interval_s if self.watched else _RESTING_INTERVAL_S
        self._due_s = max(self._due_s + interval_s, now_s)
        return min(1.0, max(0.0, self._due_s - self._clock()))

    def failed(self, error: Exception) -> None:
        """Whatever went wrong with a picture, the tiles remain. The next good one ends the fault."""
        self._problem, self.ready, self.scene = (
            f"The camera's picture cannot be used ({type(error).__name__}).",
            True,
            None,
        )

    def _handle(self, picture: np.ndarray, now_s: float) -> None:
        self.room.follow(picture, now_s)
        was_idle = not self._detecting and not self._problem
        with contextlib.suppress(queue.Empty):
            self._results.get_nowait()()
            self._detecting, self.ready = False, True
        idle = not self._detecting and now_s - self._passed_s >= _PASS_INTERVAL_S
        if idle and (
            job := self.room.next_tracing(picture, now_s) or self.room.next_pass(picture, now_s, self.watched)
        ):
            self._detecting, self._passed_s = True, now_s
            self._jobs.put(job)
        self.scene = self.room.scene(picture)
        self._is_dozing = not self.watched and was_idle and not self._detecting and self.room.is_known
        if not (self._is_dozing and self._backdrop):
            self._backdrop = self._make_backdrop(self.scene, now_s)

    def detect(self, wait_s: float = 0.25) -> None:
        with contextlib.suppress(queue.Empty):
            job = self._jobs.get(timeout=wait_s)
            result: Callable[[], None] = lambda: None  # noqa: E731
            try:
                if isinstance(job, Tracing):
                    result = partial(self.room.traced, self.room.trace(job))
                else:
                    result = partial(self.room.correct, job, [])  # if it fails, the things fade as if unseen
                    result = partial(self.room.correct, job, self.room.sight(job))
            finally:  # the camera's thread waits for an answer
                self._results.put(result)
            if isinstance(job, Tracing) or job.thorough:
                give_back_memory()

    def close(self) -> None:
        self._is_open = False
        if self._camera:
            self._camera.close()
