"""Play a burst of pictures, counted in frames."""

import math

from appliance.display.guard import MOST_FLASHES_A_SECOND, least_period_frames
from appliance.events import Slide, View


class SlideShow:
    """The flash guard sets the least period. A change of picture is half a flash; with a blank between, a whole one."""

    def __init__(self, refresh_hz: float) -> None:
        self.shown: Slide | None = None
        self.patch_lit = False
        self._hz = refresh_hz
        self._trial, self._frame = 0, 0

    def step(self, view: View) -> Slide | None:
        """Advance one frame. Returns the slide that appears on it."""
        self._trial, self._frame = view.trial, self._frame + 1 if view.trial == self._trial else 0
        self.shown, self.patch_lit = None, False
        if not view.slides:
            return None
        on_s, off_s = view.slide_s
        least = least_period_frames(self._hz) if off_s else math.floor(self._hz / (2 * MOST_FLASHES_A_SECOND)) + 1
        period = max(least, round((on_s + off_s) * self._hz))
        number, within = divmod(self._frame, period)
        if number < len(view.slides) and (not off_s or within < round(on_s * self._hz)):
            self.shown, self.patch_lit = view.slides[number], within < min(period / 2, 0.1 * self._hz)
        return self.shown if within == 0 else None
