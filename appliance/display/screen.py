"""The window or the full screen, and the pace of its flips."""

import contextlib
import logging
import os
import time
import warnings
from pathlib import Path

import numpy as np
import pygame

from appliance.events import Clock
from appliance.settings import DisplaySettings

log = logging.getLogger(__name__)
_BLIND_DRIVERS = ("dummy", "offscreen")
_DIRECT_DRIVERS = ("kmsdrm",)
CONNECTORS = Path("/sys/class/drm")
_RETRY_S = 2.0
_LATE = 1.5  # frame periods


def _is_connected() -> bool:
    """By the kernel, which knows of a television that was switched off when SDL does not."""
    with contextlib.suppress(OSError):
        return any(status.read_text().startswith("connected") for status in CONNECTORS.glob("*/status"))
    return False


def has_screen() -> bool:
    if driver := os.environ.get("SDL_VIDEODRIVER"):
        return driver not in _BLIND_DRIVERS
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")) or _is_connected()


class Screen:
    """Drivers claim a vsync that they do not have, so the flips are measured. Without one, a timer sets the pace.

    While there is no screen, `problem` says so, the frames go to memory, and `flip` keeps trying. Each time that it
    takes or loses one, `surface` and `refresh_hz` are new.
    """

    paints_on_demand = False

    def __init__(self, settings: DisplaySettings, clock: Clock, headless: bool) -> None:
        self._settings, self._clock = settings, clock
        self.frames = self.late_frames = 0
        self.headless = headless or os.environ.get("SDL_VIDEODRIVER") in _BLIND_DRIVERS
        self.problem: str | None = None
        self._is_direct = self._is_gone = False
        if headless:
            os.environ["SDL_VIDEODRIVER"] = "dummy"
        os.environ["SDL_NO_SIGNAL_HANDLERS"] = "1"
        os.environ.setdefault("SDL_VIDEO_DOUBLE_BUFFER", "1")  # or KMSDRM only queues a flip, and onsets wander
        self._go_dark("it has not been opened")
        self._take()

    def _go_dark(self, reason: object) -> None:
        pygame.display.quit()
        self.problem = f"The patient's screen is off or unplugged ({reason}). Switch it on, and check its cable."
        self.surface = pygame.Surface((self._settings.width_px, self._settings.height_px), depth=32)
        self.refresh_hz, self.vsync, self._is_direct, self._is_gone = self._settings.refresh_hz, False, False, False
        self._flipped_s = self._due_s = self._tried_s = self._clock()

    def _take(self) -> None:
        size, fullscreen = self.surface.size, self._settings.fullscreen
        try:
            pygame.display.init()
            driver = pygame.display.get_driver().lower()
            if not self.headless and (driver in _BLIND_DRIVERS or (driver in _DIRECT_DRIVERS and not _is_connected())):
                raise pygame.error("none was found")
            self.surface = pygame.display.set_mode(size, depth=32) if self.headless else _open(size, fullscreen)
            pygame.display.set_caption("Beckon")
            pygame.mouse.set_visible(not fullscreen)
            if not self.headless:
                self._measure()
        except pygame.error as error:
            return self._go_dark(error)
        self.problem, self._is_direct = None, driver in _DIRECT_DRIVERS
        self._flipped_s = self._due_s = self._clock()

    def watch(self) -> float:
        """For another thread, since asking the kernel can take a frame's time. Returns the seconds until the next."""
        self._is_gone = self._is_direct and not _is_connected()
        return 1.0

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
        if self.problem and self._clock() - self._tried_s >= _RETRY_S:
            self._take()
        elif not self.problem:
            self._show(changed)
        now_s = self._clock()
        self.frames += 1
        self.late_frames += now_s - self._flipped_s > _LATE * period_s
        on_time = now_s - self._due_s < (0 if self.vsync else 0.5 * period_s)
        self._due_s = (self._due_s if on_time else now_s) + period_s * (0.995 if self.vsync else 1)
        self._flipped_s = now_s
        return now_s

    def _show(self, changed: bool) -> None:
        try:
            if self._is_gone:
                raise pygame.error("no signal from it")
            if changed or self.vsync:
                pygame.display.flip()
        except pygame.error as error:
            self._go_dark(error)

    def wants_to_close(self) -> bool:
        return not self.problem and any(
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
