"""SDL's own functions, for what pygame leaves out. Other threads go on while one of them waits."""

import ctypes
import os
from functools import cache

import pygame


@cache
def sdl() -> ctypes.CDLL:
    """The one that pygame has loaded."""
    os.environ["SDL_NO_SIGNAL_HANDLERS"] = "1"
    library = ctypes.CDLL(pygame.base.__file__)
    library.SDL_GetAudioDeviceName.restype = library.SDL_GetError.restype = ctypes.c_char_p
    for make in (library.SDL_GetWindowFromID, library.SDL_CreateRenderer, library.SDL_CreateTexture):
        make.restype = ctypes.c_void_p
    return library
