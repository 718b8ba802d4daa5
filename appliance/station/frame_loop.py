"""The main thread: compose what the patient is to see, and flip."""

import contextlib
import logging
import random
import threading
from collections.abc import Callable

import numpy as np
import pygame

from appliance.display.painter import Painter
from appliance.display.presenter import Presenter
from appliance.display.screen import Screen
from appliance.events import Banner, Stimulus, View
from appliance.settings.schema import Settings
from appliance.station.vision_loop import VisionLoop

log = logging.getLogger(__name__)


class FrameLoop:
    """`shown` is told of each stimulus that reached the screen. `watchers` are called after each flip."""

    def __init__(
        self,
        screen: Screen,
        painter: Painter,
        vision: VisionLoop,
        view: Callable[[], View],
        banner: Callable[[], Banner | None],
        shown: Callable[[Stimulus], None],
        chance: random.Random,
    ) -> None:
        self.watchers: list[Callable[[Presenter], None]] = []
        self.presenter = Presenter(
            painter, screen.surface, screen.refresh_hz, screen.flip, chance, screen.paints_on_demand
        )
        self._screen, self._painter, self._vision = screen, painter, vision
        self._view, self._banner, self._shown = view, banner, shown
        self._copy = np.zeros((9, 16, 4), np.uint8)
        self._copy_wanted, self._copied = False, threading.Event()

    def adopt(self, settings: Settings) -> None:
        """From any thread but this one, since a painter takes long to make."""
        old = self._painter.settings
        if (settings.tiles, settings.texts, settings.display.face) != (old.tiles, old.texts, old.display.face):
            self._painter = Painter(settings)

    def step(self) -> Stimulus | None:
        """Returns the stimulus, if one began on this frame."""
        presenter, backdrop = self.presenter, self._vision.backdrop
        presenter.follow(self._screen)
        if presenter.painter is not self._painter and not presenter.schedule.lit:
            presenter.use(self._painter)
        try:
            stimulus = presenter.present(self._view(), self._banner(), backdrop)
        except Exception as error:
            if backdrop is None:
                raise
            log.exception("The camera's picture cannot be drawn.")
            self._vision.failed(error)
            return None
        if stimulus:
            self._shown(stimulus)
        for watcher in self.watchers:
            watcher(presenter)
        if self._copy_wanted and presenter.frame and not presenter.frame.lit:
            self._make_copy(presenter.picture())
        return stimulus

    def _make_copy(self, surface: pygame.Surface) -> None:
        with contextlib.suppress(ValueError, pygame.error):
            self._copy = np.frombuffer(surface.get_buffer().raw, np.uint8).reshape(surface.height, -1, 4)
        self._copy_wanted = False
        self._copied.set()

    def picture(self) -> np.ndarray:
        """For another thread: what the patient sees between flashes, as BGRA. It waits for a second at most."""
        self._copied.clear()
        self._copy_wanted = True
        self._copied.wait(1.0)
        return self._copy
