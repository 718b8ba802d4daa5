"""The window or the full screen, and the pace of its flips."""

import logging
import os
import time
import warnings
from pathlib import Path

import numpy as np
import pygame

from appliance.errors import BeckonError
from appliance.events import Clock
from appliance.settings import DisplaySettings

log = logging.getLogger(__name__)
_BLIND_DRIVERS = ("dummy", "offscreen")
_LATE = 1.5  # frame periods


def has_screen() -> bool:
    if driver := os.environ.get("SDL_VIDEODRIVER"):
        return driver not in _BLIND_DRIVERS
    if os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        return True
    return any(status.read_text().startswith("connected") for status in Path("/sys/class/drm").glob("*/status"))


class Screen:
    """Drivers claim a vsync that they do not have, so the flips are measured. Without one, a timer sets the pace."""

    paints_on_demand = False

    def __init__(self, settings: DisplaySettings, clock: Clock, headless: bool) -> None:
        self._clock = clock
        self.frames = self.late_frames = 0
        self.refresh_hz, self.vsync = settings.refresh_hz, False
        size = settings.width_px, settings.height_px
        if headless:
            os.environ["SDL_VIDEODRIVER"] = "dummy"
        os.environ["SDL_NO_SIGNAL_HANDLERS"] = "1"
        try:
            pygame.display.init()
            self.headless = pygame.display.get_driver() in _BLIND_DRIVERS
            self.surface = (
                pygame.display.set_mode(size, depth=32) if self.headless else _open(size, settings.fullscreen)
            )
        except pygame.error as error:
            raise BeckonError(f"The screen cannot be opened ({error}). Connect one, or use --headless.") from None
        pygame.display.set_caption("Beckon")
        pygame.mouse.set_visible(not settings.fullscreen)
        if not self.headless:
            self._measure()
        self._flipped_s = self._due_s = clock()

    def _measure(self) -> None:
        times_s = []
        for _ in range(45):
            pygame.event.pump()
            pygame.display.flip()
            times_s.append(self._clock())
        intervals_s = np.diff(times_s[10:])
        period_s = float(np.median(intervals_s))
        # A slow software flip is steady too, so the rate must also be one that the screen or the settings name.
        named = (pygame.display.get_current_refresh_rate(), self.refresh_hz)
        self.vsync = any(abs(period_s * hz - 1) < 0.04 for hz in named)
        if self.vsync:
            self.refresh_hz = 1 / float(np.mean(intervals_s[np.abs(intervals_s - period_s) <= 0.25 * period_s]))
        else:
            log.warning("The screen does not wait for its refresh, so a timer paces it at %g Hz.", self.refresh_hz)

    def flip(self, changed: bool = True) -> float:
        """Show the surface at the next frame, and return the time of that."""
        period_s = 1 / self.refresh_hz
        # Should vsync lapse, as it does when a screen sleeps, the timer still keeps flashes from speeding up.
        time.sleep(max(0.0, self._due_s - self.vsync * 0.3 * period_s - self._clock()))
        if changed or self.vsync:
            pygame.display.flip()
        now_s = self._clock()
        self.frames += 1
        self.late_frames += now_s - self._flipped_s > _LATE * period_s
        on_time = now_s - self._due_s < (0 if self.vsync else 0.5 * period_s)
        self._due_s = (self._due_s if on_time else now_s) + period_s * (0.995 if self.vsync else 1)
        self._flipped_s = now_s
        return now_s

    def wants_to_close(self) -> bool:
        return any(
            event.type == pygame.QUIT or (event.type == pygame.KEYDOWN and event.key == pygame.K_ESCAPE)
            for event in pygame.event.get()
        )

    def close(self) -> None:
        pygame.display.quit()


def _open(size: tuple[int, int], fullscreen: bool) -> pygame.Surface:
    flags = pygame.SCALED | (pygame.FULLSCREEN if fullscreen else 0)
    with warnings.catch_warnings(action="ignore"):  # of a slow renderer, which the measurement shows anyway
        try:
            return pygame.display.set_mode(size, flags, vsync=1)
        except pygame.error:
            return pygame.display.set_mode(size, flags)
