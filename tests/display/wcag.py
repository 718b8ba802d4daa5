"""WCAG 2.3.1 on rendered frames, written apart from the station's own guard so that it can judge it."""

import numpy as np
import pygame
from scipy.ndimage import uniform_filter

STEP_PX = 3
_LEVELS = np.arange(256) / 255
_LINEAR = np.where(_LEVELS <= 0.04045, _LEVELS / 12.92, ((_LEVELS + 0.055) / 1.055) ** 2.4)


def luminance(surface):
    colour = pygame.surfarray.pixels3d(surface)[::STEP_PX, ::STEP_PX]
    return sum((share * _LINEAR).take(colour[:, :, at]) for at, share in enumerate([0.2126, 0.7152, 0.0722]))


def worst_steradians(frames, refresh_hz, display):
    """The largest solid angle, within any 10 degrees, that changes direction more than six times in a second."""
    low, high, direction, turns = frames[0], frames[0], np.zeros(frames[0].shape), []
    for before, frame in zip([None, *frames], frames, strict=False):
        if np.array_equal(before, frame):
            turns.append(np.zeros(frame.shape, bool))
            continue
        up, down = (frame >= low + 0.1) & (direction < 1), (frame <= high - 0.1) & (direction > -1)
        turns.append(up | down)
        direction = np.select([up, down], [1, -1], direction)
        low, high = (
            np.where(turns[-1], frame, np.minimum(low, frame)),
            np.where(turns[-1], frame, np.maximum(high, frame)),
        )
    counts = np.cumsum(turns, axis=0, dtype=np.int16)
    radians = STEP_PX * display.width_cm / display.width_px / display.distance_cm
    field = round(np.radians(10) / radians)
    excess = counts[round(refresh_hz) :] - counts[: -round(refresh_hz)] > 6
    shares = (uniform_filter(each.astype(float), field, mode="constant").max() if each.any() else 0 for each in excess)
    return max(shares) * (field * radians) ** 2


def most_mean_flashes(frames, refresh_hz):
    """The most flashes of the whole screen's mean luminance in any second."""
    turns, low, high, direction = [], 1.0, 0.0, 0
    for mean in map(np.mean, frames):
        turn = 1 if mean >= low + 0.1 and direction < 1 else -1 if mean <= high - 0.1 and direction > -1 else 0
        low, high, direction = (mean, mean, turn) if turn else (min(low, mean), max(high, mean), direction)
        turns.append(abs(turn))
    return np.convolve(turns, np.ones(round(refresh_hz))).max() / 2
