"""The simulated patient. It sees the rendered frames and never the schedule, and the station never reads its wish."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from appliance.display.frame import Frame
from appliance.display.painter import Painter
from appliance.events import BEACON, NO, YES, Slide
from appliance.simulation.brain import SeeingBrain
from appliance.station.presenter import Presenter

_WHITE = 250
DISPLAY_DELAY_S = 0.028  # from a flip to its light

Attention = Callable[[Frame], str | None]
"""The place that the patient attends to, given what is on the screen."""


class Patient:
    """Like a person, it knows where things are on the screen and what they are called, and reads the caption.

    `wish` is a label. With none, it attends only to a cue. `fancies` says which slides and photos it wants.
    `attention`, if set, takes the place of the wish and the cue.
    """

    def __init__(self, brain: SeeingBrain, painter: Painter) -> None:
        self.wish: str | None = None
        self.attention: Attention | None = None
        self.fancies: Callable[[Any], bool] = lambda item: False
        self.labels_seen: set[str] = set()
        self._brain, self._painter = brain, painter
        self._place: str | None = None
        self._thing: str | None = None
        self._wished_name = ""
        self._frame: Frame | None = None
        self._slide: Slide | None = None
        self._point = (-1, -1)
        self._was_white = False

    def look(self, presenter: Presenter) -> None:
        if not (presenter.changed and (frame := presenter.frame)):
            return
        shown_s = presenter.flipped_s + DISPLAY_DELAY_S
        if frame.slide and frame.slide is not self._slide and self.fancies(frame.slide.item):
            self._brain.respond(shown_s)
        self._slide, spots = frame.slide, frame.spots
        frame = replace(frame, lit=(), spots=(), patch_lit=False)  # how bright anything is must be read from the pixels
        place = (self.attention or self._attended)(frame)
        if place is None or not self._painter.has(frame, place):
            self._place = None
            return
        if (frame, place) != (self._frame, self._place):
            self._frame, self._place, self._point = frame, place, self._painter.inner_point(frame, place)
        surface = presenter.picture()
        if dot := next((spot for spot in spots if self._place in spot.places), None):
            self._brain.see(shown_s, (surface.get_at(dot.centre).g / 255) ** 2.2)
        white = surface.get_rect().collidepoint(self._point) and min(surface.get_at(self._point)[:3]) >= _WHITE
        if white and not self._was_white:
            self._brain.respond(shown_s)
        self._was_white = white

    def _attended(self, frame: Frame) -> str | None:
        things, tiles = frame.backdrop.things if frame.backdrop else {}, self._painter.tiles(frame)
        self.labels_seen |= {thing.label for thing in things.values()}
        for place, tile in tiles.items():
            is_photo = not isinstance(tile.picture, str)
            if place in frame.offered and (self.fancies(tile.label) if is_photo else tile.label == self.wish):
                self._wished_name = tile.name
                return place
        if frame.cue:
            return frame.cue if frame.cue in (*things, *tiles, BEACON) else None
        if self.wish is None:
            return None
        if frame.layout == "question":
            return (
                YES
                if frame.picture or (self._wished_name and self._wished_name.lower() in frame.caption.lower())
                else NO
            )
        if frame.layout == "rest":
            return BEACON if BEACON in frame.offered else None
        # It stays with one of several like things for as long as that one is on offer.
        wanted = [place for place, x in things.items() if self.wish in (x.label, x.name) and place in frame.offered]
        if not wanted:
            return None
        self._thing = self._thing if self._thing in wanted else max(wanted, key=lambda place: things[place].score)
        self._wished_name = things[str(self._thing)].name
        return self._thing
