"""One frame: the flash, the slide or the flicker that is due, drawn and flipped."""

import itertools
import random
from collections.abc import Callable
from dataclasses import replace

import cv2
import numpy as np
import pygame

from appliance.display.backdrop import Backdrop
from appliance.display.dots import arrange, grey_level
from appliance.display.frame import Frame, Spot
from appliance.display.painter import Painter
from appliance.display.schedule import FLASH_S, FlashSchedule
from appliance.display.slides import SlideShow
from appliance.events import Banner, Candidate, Stimulus, View


class Presenter:
    """`flip` is told whether the surface changed, and returns the time at which it was shown.

    With `on_demand` a frame is painted only if `picture` asks for it, which spares a simulation what nobody looks at.
    """

    def __init__(
        self,
        painter: Painter,
        surface: pygame.Surface,
        refresh_hz: float,
        flip: Callable[[bool], float],
        chance: random.Random,
        on_demand: bool = False,
    ) -> None:
        self.painter, self.surface, self._flip, self._hz = painter, surface, flip, refresh_hz
        self.frame: Frame | None = None
        self.changed = False  # whether the last frame differs from the one before
        self.flipped_s = 0.0
        self._on_demand, self._painted = on_demand, True
        self._schedule, self._slides = FlashSchedule(refresh_hz, chance), SlideShow(refresh_hz)
        self._serials = itertools.count(1)
        self._flicker = (0, 0.0)  # its trial, and when it began
        self._arranged: tuple[list[tuple[str, ...]], np.ndarray, int] = ([], np.zeros(0), 0)

    def present(self, view: View, banner: Banner | None, backdrop: Backdrop | None) -> Stimulus | None:
        """Returns the stimulus, if one began on this frame."""
        begun, slide = self._schedule.step(view), self._slides.step(view)
        frame = Frame.of(view, self._schedule.lit.places if self._schedule.lit else (), banner, backdrop)
        flicker_begins = any(dot.hz for dot in view.dots) and view.trial != self._flicker[0]
        if view.slides:
            frame = replace(frame, slide=self._slides.shown, patch_lit=self._slides.patch_lit)
        elif view.dots:
            frame = self._with_dots(
                frame, view, 0.0 if flicker_begins else self.flipped_s + 1 / self._hz - self._flicker[1]
            )
        elif frame.lit and not begun and self.frame and not frame.shows(frame.lit):
            frame = self.frame  # a flash is never cut short: the next screen waits for it
        self.changed = frame != self.frame
        self.frame, self._painted = frame, self._painted and not self.changed
        if not self._on_demand:
            self.picture()
        self.flipped_s = self._flip(self.changed)
        if flicker_begins:
            self._flicker = view.trial, self.flipped_s
            return Stimulus(
                next(self._serials), view.trial, Candidate(0, (), "flicker"), self.flipped_s, dots=view.dots
            )
        if slide:
            candidate, thumbnail = (
                Candidate(view.slides.index(slide), (), "slide", 0.0),
                cv2.resize(slide.picture.pixels, (100, 100)),
            )
            return Stimulus(next(self._serials), view.trial, candidate, self.flipped_s, None, thumbnail)
        if begun:
            is_target = view.cue in begun.places if view.cue else None
            return Stimulus(
                next(self._serials),
                view.trial,
                begun,
                self.flipped_s,
                is_target,
                self.painter.thumbnail(frame, begun.places[0]) if self.painter.settings.recording.enabled else None,
            )
        return None

    def picture(self) -> pygame.Surface:
        """The last frame's pixels."""
        if self.frame and not self._painted:
            self.painter.paint(self.surface, self.frame)
            self._painted = True
        return self.surface

    def _middle(self, frame: Frame, places: tuple[str, ...]) -> np.ndarray:
        """Among several tiles a dot goes where they meet, and so covers no word."""
        if len(places) > 1 and all(place.startswith("need:") for place in places):
            return np.mean([self.painter.inner_point(frame, place) for place in places], axis=0)
        return np.mean([self.painter.anchor(frame, x) or self.painter.layout.picture.center for x in places], axis=0)

    def _with_dots(self, frame: Frame, view: View, elapsed_s: float) -> Frame:
        """Dots stay where they are for as long as they stand for the same places. Their lines follow what moves."""
        layout, settings, places = self.painter.layout, self.painter.settings, [dot.places for dot in view.dots]
        if places != self._arranged[0]:
            anchors = [self._middle(frame, each) for each in places]
            # A need's dot on top of a thing would be taken for that thing's.
            areas = [layout.column if each[0].startswith("need:") else layout.picture for each in places]
            self._arranged = places, *arrange(np.array(anchors), areas, settings.display)
        _, centres, radius = self._arranged
        spots = (
            Spot(dot.places, (int(x), int(y)), radius, grey_level(dot, elapsed_s, self._hz, settings.flicker.contrast))
            for dot, (x, y) in zip(view.dots, centres, strict=True)
        )
        return replace(frame, spots=tuple(spots), patch_lit=bool(view.dots[0].hz) and elapsed_s < FLASH_S)
