"""The flash guard: WCAG 2.3.1 for this screen at this distance.

The rule passes at most three flashes in any second, or a flashing area under 0.006 sr in any 10 degrees of view.
A flash is a pair of opposite changes of 10% or more in relative luminance, or of saturated red.
"""

import math
from collections import deque

import cv2
import numpy as np

from appliance.settings.schema import DisplaySettings

MOST_FLASHES_A_SECOND = 3
SAFE_STERADIANS = 0.006
LUMINANCE_STEP = 0.1
SMALL_SHARE = 0.085  # of the screen. Even from black to white, so much moves its mean by less than a step.
_RED_STEP = 20 / 320
_LEVELS = np.arange(256) / 255
_LINEAR = np.where(_LEVELS <= 0.04045, _LEVELS / 12.92, ((_LEVELS + 0.055) / 1.055) ** 2.4).astype(np.float32)
_LUMINANCE = np.array([0.0722, 0.7152, 0.2126], np.float32)  # of blue, green and red


def least_period_frames(refresh_hz: float) -> int:
    """Flashes this far apart are safe at any size: no second holds the start of a fourth."""
    return math.floor(refresh_hz / MOST_FLASHES_A_SECOND) + 1


def region_period_frames(refresh_hz: float) -> int:
    """Between two flashes of one region, or of the screen's mean: two a second, which leaves one to the camera."""
    return math.floor(refresh_hz / (MOST_FLASHES_A_SECOND - 1)) + 1


def safe_area_px(settings: DisplaySettings) -> float:
    return SAFE_STERADIANS * (settings.distance_cm * settings.width_px / settings.width_cm) ** 2


def field_px(settings: DisplaySettings) -> float:
    """The width of 10 degrees of view."""
    return 2 * math.tan(math.radians(5)) * settings.distance_cm * settings.width_px / settings.width_cm


class FlashMeter:
    """Counts, for each cell of a picture, the turns of luminance and of red in the last second."""

    def __init__(
        self, settings: DisplaySettings, most_turns: int = 2 * MOST_FLASHES_A_SECOND, cell_px: int = 0
    ) -> None:
        self._most_turns = most_turns
        self._cell_px = cell_px or max(2, round(math.sqrt(safe_area_px(settings)) / 5))
        self._field = max(1, round(field_px(settings) / self._cell_px))
        self._safe_cells = safe_area_px(settings) / self._cell_px**2
        self._extremes: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None  # lowest, highest, direction
        self._turns: deque[tuple[float, np.ndarray]] = deque()

    def admit(self, picture: np.ndarray, now_s: float) -> bool:
        """Whether this BGR picture may be shown next. If so, it is counted as shown."""
        size = [max(1, side // self._cell_px) for side in picture.shape[1::-1]]
        samples = cv2.resize(picture, [side * 4 for side in size], interpolation=cv2.INTER_NEAREST)
        linear = cv2.resize(_LINEAR[samples[:, :, :3]], size, interpolation=cv2.INTER_AREA)
        red, rest = linear[:, :, 2], linear[:, :, 0] + linear[:, :, 1]
        level = np.stack([linear @ _LUMINANCE / LUMINANCE_STEP, (red - rest) * (red >= 4 * rest) / _RED_STEP])
        if self._extremes is None or self._extremes[0].shape != level.shape:
            self._extremes, self._turns = (level, level, np.zeros(level.shape, np.int8)), deque()
        lowest, highest, direction = self._extremes
        up, down = (level - lowest >= 1) & (direction <= 0), (highest - level >= 1) & (direction >= 0)
        turned = up | down
        while self._turns and self._turns[0][0] < now_s - 1:
            self._turns.popleft()
        if turned.any():
            excess = (sum((each for _, each in self._turns), turned.astype(np.uint8)) > self._most_turns).any(axis=0)
            in_view = cv2.boxFilter(excess.astype(np.float32), -1, (self._field,) * 2, normalize=False, borderType=0)
            if in_view.max() >= self._safe_cells:
                return False
            self._turns.append((now_s, turned))
        self._extremes = (
            np.where(turned, level, np.minimum(lowest, level)),
            np.where(turned, level, np.maximum(highest, level)),
            np.where(turned, np.where(up, 1, -1), direction),
        )
        return True
