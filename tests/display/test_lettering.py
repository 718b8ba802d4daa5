import numpy as np
import pygame
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.display.layout import Layout
from appliance.display.lettering import INK, Lettering
from appliance.display.tiles import tile_surface
from appliance.events import Tile
from appliance.settings.schema import Settings

WHITE = (255, 255, 255)


@pytest.fixture(scope="module")
def lettering():
    return Lettering(None)


def ink(surface):
    return pygame.surfarray.array_alpha(surface).astype(float)


@pytest.mark.parametrize("name", ["Tea 🍵", "❤️", "👩🏽‍🦳 Oma", "🇩🇪", "Помощь 🌻", "🌻 עזרה"])
def test_an_emoji_in_a_name_is_drawn_in_its_colours(lettering, name):
    surface = lettering.render(name, 40, WHITE, (400, 120))
    pixels = pygame.surfarray.array3d(surface)[ink(surface) > 250].astype(int)
    assert (np.ptp(pixels, axis=1) > 60).sum() > 30


@pytest.mark.parametrize("pair", ["ДЖ", "ơư", "λξ", "ĐŴ"])
def test_letters_that_the_font_lacks_are_no_boxes(lettering, pair):
    one, other, box = (ink(lettering.render(each, 40, WHITE, (99, 99))) for each in (*pair, "\U0010fffd"))
    assert not (np.array_equal(one, other) or np.array_equal(other, box))


@pytest.mark.parametrize("size_px", [15, 19, 24, 30])
def test_letters_are_evenly_spaced(lettering, size_px):
    """No letter takes more or less room than in the font's design, as it would if snapped to whole pixels."""
    for letter in "Haeilnorstw":
        small, large = (lettering.render(letter * 12, x, WHITE, (9000, 400)).width / 12 for x in (size_px, 240))
        assert small == pytest.approx(large * size_px / 240, abs=0.3), letter


@given(st.text("W ä🍵\u200d\ufe0f-Ж", max_size=60), st.integers(12, 60), st.integers(60, 300), st.integers(18, 90))
def test_no_text_leaves_its_room(lettering, text, size_px, width, height):
    surface = lettering.render(text, size_px, WHITE, (width, height))
    assert surface.width <= width and surface.height <= height


@pytest.mark.parametrize("name", ["Grandmother's favourite raspberry lemonade, with a straw", "W" * 60])
def test_a_long_name_stays_on_its_tile(lettering, name):
    surface = tile_surface(Tile("need:x", "x", name, "🥤"), (112, 84), "plain", True, Layout(Settings()), lettering)
    is_ink = np.abs(pygame.surfarray.array3d(surface).astype(int) - INK).sum(axis=2) < 150
    assert is_ink[:, 42:].sum() > 100 and not (is_ink[:3].any() or is_ink[-3:].any() or is_ink[:, -2:].any())


@pytest.mark.parametrize("text", ["עזרה Will", "Will עזרה"])
def test_a_latin_name_among_hebrew_is_not_mirrored(lettering, text):
    """In both it stands at the left, and so begins with the slant of a W, not the stem of an l."""
    columns = (ink(lettering.render(text, 40, WHITE, (400, 120))) > 128).sum(axis=1)
    assert columns[columns > 0][:2].max() < 15
