"""One frame: what the schedule lights, drawn and flipped."""

import itertools
import random
from collections.abc import Callable

import numpy as np
import pygame

from appliance.display.backdrop import Backdrop
from appliance.display.painter import Frame, Painter
from appliance.display.schedule import FlashSchedule
from appliance.events import Banner, Candidate, Stimulus, View


class Presenter:
    """`flip` is told whether the surface changed, and returns the time at which it was shown."""

    def __init__(
        self,
        painter: Painter,
        surface: pygame.Surface,
        refresh_hz: float,
        flip: Callable[[bool], float],
        chance: random.Random,
    ) -> None:
        self.painter, self.surface, self._flip = painter, surface, flip
        self.frame: Frame | None = None
        self.flipped_s = 0.0
        self._schedule = FlashSchedule(refresh_hz, chance)
        self._serials = itertools.count(1)

    def present(self, view: View, banner: Banner | None, backdrop: Backdrop | None) -> Stimulus | None:
        """Returns the stimulus, if one began on this frame."""
        begun = self._schedule.step(view)
        frame = Frame.of(view, self._schedule.lit.places if self._schedule.lit else (), banner, backdrop)
        if frame.lit and not begun and self.frame and not frame.shows(frame.lit):
            frame = self.frame  # a flash is never cut short: the next screen waits for it
        changed = frame != self.frame
        if changed:
            self.painter.paint(self.surface, frame)
        self.frame = frame
        self.flipped_s = self._flip(changed)
        if begun is None:
            return None
        is_target = view.cue in begun.places if view.cue else None
        return Stimulus(
            next(self._serials), view.trial, begun, self.flipped_s, is_target, self._thumbnail(begun, frame)
        )

    def _thumbnail(self, candidate: Candidate, frame: Frame) -> np.ndarray | None:
        place = candidate.places[0]
        if frame.backdrop and place in frame.backdrop.things:
            return frame.backdrop.thumbnail(place)
        return self.painter.thumbnail(place) if frame.layout != "rest" else None
