"""Tiles and pictures as surfaces."""

from functools import lru_cache

import cv2
import numpy as np
import pygame

from appliance.display.layout import Layout
from appliance.display.lettering import Lettering, emblem
from appliance.events import HELP, MAIL, TAKE_BACK, Picture, Tile, need_place

BACKGROUND, WHITE, INK, TILE = (16, 20, 27), (255, 255, 255), (226, 232, 240), (52, 66, 86)
_HELP_TILE, _CHOSEN_TILE = (122, 74, 52), (30, 132, 78)
_KINDS = {"key": TILE, "word": (32, 82, 104), "phrase": (32, 82, 104), "topic": (76, 60, 104), "command": (38, 46, 60)}
_KINDS |= {TAKE_BACK: (76, 60, 104), MAIL: (32, 82, 104)}
_LONG_NAME = 1.5  # times the tile's width
BELL = 30  # its side, for 720 lines


def fitted(picture: Picture, size: tuple[int, int]) -> pygame.Surface:
    """As large as fits, in its own proportions."""
    rect = pygame.Rect(0, 0, *picture.pixels.shape[1::-1]).fit((0, 0, *size))
    pixels = cv2.cvtColor(cv2.resize(picture.pixels, np.maximum(1, rect.size)), cv2.COLOR_BGR2BGRA)
    surface = pygame.image.frombuffer(pixels.data, pixels.shape[1::-1], "BGRA")
    surface.set_alpha(None)  # a plain copy, not a blend
    return surface


@lru_cache(maxsize=4)
def bell(side_px: int) -> pygame.Surface:
    """The mark of whatever calls a caregiver."""
    return emblem("🔔", side_px) or pygame.Surface((0, 0))


def tile_surface(
    tile: Tile, size: tuple[int, int], look: str, calls: bool, layout: Layout, lettering: Lettering
) -> pygame.Surface:
    """`look` is "plain", "faded" or "chosen". Nothing on it is pure white, so that a flash always stands out."""
    surface, (width, height) = pygame.Surface(size, depth=32), size
    surface.fill(BACKGROUND)
    kind = tile.place.partition(":")[0]
    colour = (
        _CHOSEN_TILE if look == "chosen" else _HELP_TILE if tile.place == need_place(HELP) else _KINDS.get(kind, TILE)
    )
    pygame.draw.rect(surface, colour, surface.get_rect(), border_radius=layout.px(16))
    words = surface.get_rect().inflate(-layout.px(10), -layout.px(6))
    size_px = layout.px(46 if len(tile.name) == 1 else 30) if kind in _KINDS else round(height * 0.28)
    size_px = min(layout.px(52), size_px)
    if isinstance(tile.picture, Picture):
        photo = fitted(Picture(cv2.convertScaleAbs(tile.picture.pixels, alpha=0.84)), words.inflate(-8, -12).size)
        surface.blit(photo, photo.get_rect(center=words.center))
    elif kind in ("topic", MAIL):  # these are low and wide, and on a narrow one the name comes first
        if width > 2 * height and (drawing := emblem(tile.picture, int(height * 0.6))):
            surface.blit(drawing, drawing.get_rect(midleft=words.midleft))
            words = pygame.Rect(words.left + drawing.width, words.top, words.width - drawing.width, words.height)
    else:
        is_long = lettering.width_px(tile.name, size_px) > _LONG_NAME * words.width
        share = 0.42 if is_long else 0.62  # of the height. A long name takes room from the picture.
        if drawing := emblem(tile.picture, int(height * share)):
            surface.blit(drawing, drawing.get_rect(center=(width / 2, height * (0.04 + share / 2))))
            words = pygame.Rect(words.left, height * (share + 0.01), words.width, height * (0.97 - share))
    if calls:
        mark = bell(layout.px(BELL))
        surface.blit(mark, mark.get_rect(topright=(width - layout.px(4), layout.px(4))))
        if not tile.picture:  # the words make room
            is_low = height < 2.5 * mark.height
            words = words.clip(words.move(-mark.width, 0) if is_low else words.move(0, 0.8 * mark.height))
    name = lettering.render(tile.name, size_px, INK, words.size)
    surface.blit(name, name.get_rect(center=words.center))
    if look == "faded":
        veil = pygame.Surface(size, pygame.SRCALPHA)
        veil.fill((*BACKGROUND, 170))
        surface.blit(veil)
    return surface
