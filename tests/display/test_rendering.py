import random
from dataclasses import replace

import numpy as np
import pygame
import pytest

from appliance.display.backdrop import BackdropMaker
from appliance.display.frame import Frame
from appliance.display.lettering import Lettering
from appliance.display.painter import Painter
from appliance.events import Candidate, Scene, Thing, View
from appliance.settings import DisplaySettings, Settings
from appliance.station.presenter import Presenter
from appliance.vision.outline import box_polygon
from tests.display.wcag import luminance, worst_steradians


def thing(number, box):
    return Thing(number, "thing", f"thing {number}", 0.9, "detector", box, (box_polygon(np.array(box)),))


def grey(level):
    return np.full((360, 640, 3), level, np.uint8)


# Large and close, with things that all cover the same ground: the worst case for the guard.
CLOSE = Settings(display=DisplaySettings(width_px=640, height_px=360, width_cm=70, distance_cm=40))
STACKED = [thing(number, (number, number, 600, 340)) for number in range(5)]


def rendered(picture_at):
    painter, surface = Painter(CLOSE), pygame.Surface((640, 360), depth=32)
    presenter = Presenter(painter, surface, 60, lambda changed: 0.0, random.Random(0))
    make, frames = BackdropMaker(CLOSE.display, painter.layout.picture), []
    candidates = tuple(Candidate(each.id, (each.place,), "x") for each in STACKED)
    for frame in range(300):
        # A new trial every 1.5 s makes every object new, and so due at once.
        view = View("room", "", frame // 90, candidates, (1.0,) * 5, frozenset(each.place for each in STACKED))
        presenter.present(view, None, make(Scene(picture_at(frame), tuple(STACKED)), frame / 60))
        frames.append(luminance(surface))
    return frames


def test_the_analysis_catches_a_real_violation():
    frames = [np.full((80, 45), frame // 7 % 2 * 0.5) for frame in range(120)]
    assert worst_steradians(frames, 60, CLOSE.display) > 0.02


def test_flashes_stay_within_wcag():
    frames = rendered(lambda frame: grey(20))
    assert sum(frame.mean() > 0.3 for frame in frames) > 20  # they did flash
    assert worst_steradians(frames, 60, CLOSE.display) < 0.006


@pytest.mark.parametrize("half_period", [2, 5, 11])
def test_a_strobe_in_front_of_the_camera_does_not_reach_the_patient(half_period):
    assert worst_steradians(rendered(lambda frame: grey(255 * (frame // half_period % 2))), 60, CLOSE.display) < 0.006


def test_a_flash_is_white_on_its_own_object_and_a_choice_is_translucent_green():
    table, cup = thing(1, (0, 100, 640, 360)), thing(2, (300, 200, 380, 280))
    painter, surface = Painter(Settings()), pygame.Surface((1280, 720), depth=32)
    backdrop = BackdropMaker(Settings().display, painter.layout.picture)(Scene(grey(255), (table, cup)), 0)
    view = View("room", offered=frozenset([table.place, cup.place]))

    def colours(frame):
        painter.paint(surface, frame)
        points = [painter.inner_point(frame, each.place) for each in (table, cup)] + [painter.layout.patch.center]
        return [tuple(surface.get_at(point))[:3] for point in points]

    assert colours(Frame.of(view, (table.place,), None, backdrop)) == [(255,) * 3, (189,) * 3, (255,) * 3]
    _, (red, green, blue), patch = colours(Frame.of(replace(view, chosen=cup.place), (), None, backdrop))
    assert green > blue > red > 80 and patch == (0, 0, 0)


@pytest.mark.parametrize("text", ["", "\u200b", "a\0b", "x" * 200, "word " * 40, "Помощь", "مساعدة", "עזרה", "助けて"])
def test_any_text_fits_its_room(text):
    surface = Lettering(None).render(text, 40, (255, 255, 255), (400, 120))
    assert surface.width <= 400 and surface.height <= 120
