"""A message for while there is no station yet. It needs none of the libraries that are slow to load."""

import pygame

from appliance.display.lettering import BACKGROUND, INK, Lettering
from appliance.errors import InputError
from appliance.settings.schema import DisplaySettings


def splash(display: DisplaySettings, text: str) -> pygame.Surface:
    try:
        lettering = Lettering(display.font)
    except InputError:  # the station reports that
        lettering = Lettering(None)
    (surface := pygame.Surface((display.width_px, display.height_px), depth=32)).fill(BACKGROUND)
    words = lettering.render(text, surface.height // 12, INK, surface.get_rect().scale_by(7 / 8, 2 / 3).size)
    surface.blit(words, words.get_rect(center=surface.get_rect().center))
    return surface
