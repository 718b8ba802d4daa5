"""A familiar face as the flash (Kaufmann and others 2013)."""

from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np
import pygame

from appliance.errors import InputError

_SIDE_PX = 256
_DARKEST = 70  # so that even dark hair is a flash


@lru_cache(maxsize=64)
def rounded(size: tuple[int, int], radius_px: int) -> np.ndarray:
    """A mask."""
    shape = pygame.Surface(size, depth=8)
    pygame.draw.rect(shape, 255, shape.get_rect(), border_radius=radius_px)
    return pygame.surfarray.array2d(shape).T.astype(np.uint8)


class Face:
    """It lights the pixels that white would, and no others. No colour in it is near a saturated red, so the flash guard
    holds for it as for white.
    """

    def __init__(self, path: Path) -> None:
        if not path.is_file() or (photo := cv2.imread(str(path))) is None:
            raise InputError(f"display.face: {path} is not a JPEG or PNG picture that can be read.")
        side, (height, width) = min(photo.shape[:2]), photo.shape[:2]
        square = photo[(height - side) // 2 :, (width - side) // 2 :][:side, :side]
        square = cv2.resize(square, (_SIDE_PX, _SIDE_PX), interpolation=cv2.INTER_AREA).astype(np.float32)
        pale = (square + square.mean(axis=2, keepdims=True)) / 2
        self._pixels = (_DARKEST + pale * (1 - _DARKEST / 255)).astype(np.uint8)
        self._sized = lru_cache(maxsize=64)(
            lambda side: cv2.resize(self._pixels, (side, side), interpolation=cv2.INTER_AREA)
        )

    def flash(
        self, screen: pygame.Surface, mask: np.ndarray, box: pygame.Rect, centre: tuple[int, int], brightness: float
    ) -> None:
        """As large as fits in the box, near `centre`, and white around it."""
        side = max(1, min(box.size))
        at = pygame.Rect(0, 0, side, side).move_to(center=centre).clamp(box).move(-box.x, -box.y)
        pixels = np.full((*mask.shape, 4), 255, np.uint8)
        pixels[at.top : at.bottom, at.left : at.right, :3] = self._sized(side)
        if brightness < 1:
            pixels = cv2.convertScaleAbs(pixels, alpha=brightness)
        pixels[..., 3] = mask
        screen.blit(pygame.image.frombuffer(pixels.data, box.size, "BGRA"), box)
