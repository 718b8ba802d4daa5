"""The drawings that the paper's way chooses among: a few fruits, and whatever caregivers add."""

import contextlib
from pathlib import Path

import numpy as np
import pygame

from appliance.display.lettering import tile_picture
from appliance.errors import InputError
from appliance.vision.photos import photos_in, read_photo

MOST_DRAWINGS = 24
_BUILT_IN = {"apple": "🍎", "banana": "🍌", "cherries": "🍒", "grapes": "🍇", "pear": "🍐", "orange": "🍊"}


def emoji_drawing(emoji: str, side_px: int = 256) -> np.ndarray:
    """OpenMoji's drawing on white, as BGR."""
    canvas = pygame.Surface((side_px, side_px), depth=32)
    canvas.fill("white")
    if drawing := tile_picture(emoji, side_px):
        canvas.blit(drawing)
    return np.ascontiguousarray(pygame.surfarray.array3d(canvas).swapaxes(0, 1)[:, :, ::-1])


def library(folder: Path | None) -> dict[str, np.ndarray]:
    """The folder's newest drawings, made up to at least six with built-in ones."""
    drawings = {}
    files = photos_in(folder)[0] if folder and folder.is_dir() else []
    for path in sorted(files, key=lambda path: -path.stat().st_mtime)[:MOST_DRAWINGS]:
        with contextlib.suppress(InputError):
            drawings[path.name] = read_photo(path, 256)
    return drawings | {
        name: emoji_drawing(emoji) for name, emoji in list(_BUILT_IN.items())[: max(0, 6 - len(drawings))]
    }
