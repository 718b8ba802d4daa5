"""Put a surface on the glass. A renderer can report no error and draw nothing, so what it drew is read back."""

import ctypes
import os

import numpy as np
import pygame

from appliance.sdl import sdl
from appliance.settings.schema import DisplaySettings

_XRGB, _STREAMING, _VSYNC = 0x16161804, 1, 4
_CENTRED = 0x2FFF0000  # plus the display's number
_TEST_COLOUR, _TOLERANCE = (200, 120, 40), 12
_LEAST_LIGHT = 6.0  # of 255. A darker picture cannot be told from none.


class BlackScreen(pygame.error):
    """What was painted is not there."""


def placed(size: tuple[int, int], glass: tuple[int, int], patch_corner: str) -> pygame.Rect:
    """As large as fits. Any spare edge is away from the photodiode's patch, which so stays in the glass's corner."""
    whole, corner = pygame.Rect((0, 0), glass), patch_corner.replace("-", "")
    rect = pygame.Rect((0, 0), size).fit(whole)
    setattr(rect, corner, getattr(whole, corner))
    return rect


def _rect(rect: pygame.Rect) -> ctypes.Array[ctypes.c_int]:
    return (ctypes.c_int * 4)(*rect)


def _checked(result: int | None) -> ctypes.c_void_p:
    if result is None or result < 0:
        raise pygame.error(sdl().SDL_GetError().decode(errors="replace"))
    return ctypes.c_void_p(result)


class Renderer:
    """`driver` is one of SDL's, or nothing for its own choice. Raises pygame.error unless it draws."""

    def __init__(self, settings: DisplaySettings, display: int, driver: str) -> None:
        self._size, self._corner = (settings.width_px, settings.height_px), settings.patch_corner
        size = pygame.display.get_desktop_sizes()[display] if settings.fullscreen else self._size
        self._window = pygame.Window("Beckon", size, (_CENTRED | display,) * 2, fullscreen_desktop=settings.fullscreen)
        self._renderer = ctypes.c_void_p()
        try:
            self._open(driver)
        except pygame.error:
            self.close()
            raise

    def _open(self, driver: str) -> None:
        for hint, value in {b"SDL_RENDER_DRIVER": driver, b"SDL_RENDER_SCALE_QUALITY": "linear"}.items():
            sdl().SDL_SetHintWithPriority(hint, value.encode(), 2)
        window = _checked(sdl().SDL_GetWindowFromID(self._window.id))
        self._renderer = _checked(sdl().SDL_CreateRenderer(window, -1, _VSYNC))
        self._texture = _checked(sdl().SDL_CreateTexture(self._renderer, _XRGB, _STREAMING, *self._size))
        (test := pygame.Surface(self._size, depth=32)).fill(_TEST_COLOUR)
        self.draw(test)  # and never presented
        if np.abs(np.median(self._middle_row(), axis=0)[::-1] - _TEST_COLOUR).max() > _TOLERANCE:
            raise BlackScreen

    def _place(self) -> pygame.Rect:
        width, height = ctypes.c_int(), ctypes.c_int()
        _checked(sdl().SDL_GetRendererOutputSize(self._renderer, ctypes.byref(width), ctypes.byref(height)))
        return placed(self._size, (width.value, height.value), self._corner)

    def draw(self, surface: pygame.Surface, changed: bool = True) -> None:
        if changed:
            pixels = ctypes.c_void_p(surface._pixels_address)
            _checked(sdl().SDL_UpdateTexture(self._texture, None, pixels, surface.get_pitch()))
        _checked(sdl().SDL_RenderClear(self._renderer))
        _checked(sdl().SDL_RenderCopy(self._renderer, self._texture, None, _rect(self._place())))

    def _middle_row(self) -> np.ndarray:
        """(pixels, BGR) of what has been drawn, which is there until it is presented."""
        place = self._place()
        row, area = np.zeros((place.width, 4), np.uint8), pygame.Rect(place.left, place.centery, place.width, 1)
        if sdl().SDL_RenderReadPixels(self._renderer, _rect(area), _XRGB, ctypes.c_void_p(row.ctypes.data), row.size):
            row[:] = 0
        return row[:, :3]

    def holds(self, surface: pygame.Surface) -> bool:
        """Whether the light that was painted has been drawn. Scaling moves edges, so it asks only for half of it."""
        rows = pygame.surfarray.array3d(surface.subsurface(0, surface.height // 2 - 2, surface.width, 4))
        painted = float(rows.mean(axis=(0, 2)).min())
        return painted < _LEAST_LIGHT or bool(self._middle_row().mean() >= painted / 2)

    def present(self) -> None:
        sdl().SDL_RenderPresent(self._renderer)

    def close(self) -> None:
        if self._renderer:
            sdl().SDL_DestroyRenderer(self._renderer)
        self._window.destroy()


def working_renderer(settings: DisplaySettings, display: int, is_direct: bool) -> Renderer:
    """The first that draws. With no desktop, SDL's own choice is OpenGL, which is black unless libGL is there."""
    failure = pygame.error()
    first = os.environ.get("SDL_RENDER_DRIVER", "opengles2" * is_direct)
    for driver in dict.fromkeys([first, "", "opengles2", "software"]):
        try:
            return Renderer(settings, display, driver)
        except pygame.error as error:
            failure = failure if isinstance(failure, BlackScreen) else error
    raise failure
