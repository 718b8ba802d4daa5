"""The simulated patient. It sees the rendered frames and never the schedule, and the station never reads its wish."""

from dataclasses import replace

import pygame

from appliance.display.painter import Frame, Painter
from appliance.events import BEACON, NO, YES
from appliance.simulation.brain import Brain

_WHITE = 250


class Patient:
    """Like a person, it knows where things are on the screen and what they are called, and reads the caption."""

    def __init__(self, brain: Brain, painter: Painter) -> None:
        self.wish: str | None = None  # a label; with none, it attends only to a calibration's cue
        self.labels_seen: set[str] = set()
        self._brain, self._painter = brain, painter
        self._thing: str | None = None
        self._wished_name = ""
        self._frame: Frame | None = None
        self._point: tuple[int, int] | None = None
        self._was_white = False

    def look(self, surface: pygame.Surface, frame: Frame, shown_s: float) -> None:
        frame = replace(frame, lit=())  # what is lit must be read from the pixels
        if frame != self._frame or self._point is None:
            self._frame, place = frame, self._attended(frame)
            self._point = self._painter.inner_point(frame, place) if place else None
        white = (
            self._point is not None
            and surface.get_rect().collidepoint(self._point)
            and min(surface.get_at(self._point)[:3]) >= _WHITE
        )
        if white and not self._was_white:
            self._brain.respond(shown_s)
        self._was_white = white

    def _attended(self, frame: Frame) -> str | None:
        things = frame.backdrop.things if frame.backdrop else {}
        self.labels_seen |= {thing.label for thing in things.values()}
        tiles = [
            place for place, need in self._painter.tiles.items() if need.label == self.wish and place in frame.offered
        ]
        if tiles:
            self._wished_name = self._painter.tiles[tiles[0]].name
            return tiles[0]
        if frame.cue:
            return frame.cue if frame.cue in things or frame.cue in self._painter.tiles else None
        if self.wish is None:
            return None
        if frame.layout == "question":
            return YES if self._wished_name and self._wished_name.lower() in frame.caption.lower() else NO
        if frame.layout == "rest":
            return BEACON if BEACON in frame.offered else None
        # It stays with one of several like things for as long as that one is on offer.
        wanted = [
            place
            for place, thing in things.items()
            if self.wish in (thing.label, thing.name) and place in frame.offered
        ]
        if wanted and self._thing not in wanted:
            self._thing = max(wanted, key=lambda place: things[place].score)
            self._wished_name = things[self._thing].name
        return self._thing if wanted else None
