"""The camera picture made ready for the screen, off the frame thread."""

from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np
import pygame

from appliance.display.guard import FlashMeter
from appliance.events import Scene, Thing
from appliance.settings.schema import DisplaySettings

_DIMMING = 0.74  # so that a white flash stands out, even on a white object
_PICTURE_TURNS = 2  # an object's own flashes take four of the six turns that a second may hold
_LEAST_VISIBLE = 0.2


@dataclass(frozen=True, eq=False)
class Backdrop:
    surface: pygame.Surface
    rect: pygame.Rect  # on the screen
    pixels: np.ndarray  # BGRA, the memory behind `surface`
    things: dict[str, Thing]  # by place, in the pixels of `surface`
    _masks: dict[str, tuple[np.ndarray, pygame.Rect]] = field(default_factory=dict)

    @cached_property
    def boxes(self) -> dict[str, pygame.Rect]:
        """On the screen."""
        return {place: _rect(thing).move(self.rect.topleft) for place, thing in self.things.items()}

    @cached_property
    def areas_px(self) -> dict[str, float]:
        return {
            place: sum(cv2.contourArea(each.astype(np.float32)) for each in thing.outline)
            for place, thing in self.things.items()
        }

    def mask(self, place: str) -> tuple[np.ndarray, pygame.Rect]:
        """A thing's pixels within its box, less the smaller things in front, so that a table does not light its cup."""
        if place not in self._masks:
            self._masks[place] = self._mask(self.things[place])
        return self._masks[place]

    def _mask(self, thing: Thing) -> tuple[np.ndarray, pygame.Rect]:
        rect = _rect(thing)

        def fill(mask: np.ndarray, which: Thing, value: int) -> np.ndarray:
            return cv2.fillPoly(mask, [(each - rect.topleft).round().astype(np.int32) for each in which.outline], value)

        whole = fill(np.zeros(rect.size[::-1], np.uint8), thing, 255)
        visible = whole.copy()
        for other in self.things.values():
            if (_area(other), other.id) < (_area(thing), thing.id) and rect.colliderect(_rect(other)):
                fill(visible, other, 0)
        if cv2.countNonZero(visible) < _LEAST_VISIBLE * cv2.countNonZero(whole):
            # Only its rim: if all of it lit, the same pixels would flash for two things, and so too often.
            corners = [(each - rect.topleft).round().astype(np.int32) for each in thing.outline]
            visible = cv2.polylines(visible, corners, True, 255, max(2, self.rect.height // 60))
        return visible, rect

    def thumbnail(self, place: str) -> np.ndarray:
        """100 x 100 BGR pixels around a thing."""
        x0, y0, x1, y1 = map(int, self.things[place].box)
        height, width = self.pixels.shape[:2]
        return cv2.resize(self.pixels[min(y0, height - 1) : y1 + 1, min(x0, width - 1) : x1 + 1], (100, 100))[:, :, :3]


def _rect(thing: Thing) -> pygame.Rect:
    x0, y0, x1, y1 = thing.box
    return pygame.Rect(x0, y0, x1 - x0 + 2, y1 - y0 + 2)


def _area(thing: Thing) -> float:
    return (thing.box[2] - thing.box[0]) * (thing.box[3] - thing.box[1])


class BackdropMaker:
    def __init__(self, settings: DisplaySettings, area: pygame.Rect) -> None:
        self._area = area
        self._meter = FlashMeter(settings, _PICTURE_TURNS)
        self._picture: np.ndarray | None = None
        self._shown: Backdrop | None = None

    def __call__(self, scene: Scene, now_s: float) -> Backdrop | None:
        """A picture that would flash, as a television or a failing lamp can, is held back and the last one stays."""
        rect = pygame.Rect(0, 0, *scene.picture.shape[1::-1]).fit(self._area)
        rect.size = max(1, rect.width), max(1, rect.height)
        if scene.picture is self._picture and self._shown:
            pixels, surface = self._shown.pixels, self._shown.surface
        else:
            dimmed = cv2.convertScaleAbs(cv2.resize(scene.picture, rect.size), alpha=_DIMMING)
            if not self._meter.admit(dimmed, now_s):
                return self._shown
            pixels = cv2.cvtColor(dimmed, cv2.COLOR_BGR2BGRA)
            surface = pygame.image.frombuffer(pixels.data, rect.size, "BGRA")
            surface.set_alpha(None)  # a plain copy, not a blend
        scale = np.array(rect.size) / scene.picture.shape[1::-1]
        self._picture = scene.picture
        self._shown = Backdrop(surface, rect, pixels, {thing.place: thing.scaled(scale) for thing in scene.things})
        return self._shown
