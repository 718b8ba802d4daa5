"""The checks of the display and the photodiode."""

from collections.abc import Sequence

import numpy as np

from appliance.display.screen import Screen
from appliance.selftest.check import Check, at_most
from appliance.settings.schema import Settings


def display_checks(screen: Screen, frames: int, late_frames: int, read_back: int, seconds: float) -> list[Check]:
    measured, limit = f"{frames / seconds:.1f} Hz", f"{screen.refresh_hz:.1f} Hz, on the screen's refresh"
    refresh = Check("display", "refresh", "pass", measured, limit)
    if screen.problem:
        refresh = Check("display", "refresh", "fail", "no screen", limit, screen.problem)
    elif screen.headless:
        refresh = Check(
            "display", "refresh", "warn", measured, limit, "No screen is in use: a timer paced these frames."
        )
    elif not screen.vsync:
        advice = "Flips do not wait for the refresh. Run full screen with no desktop, and check display.refresh_hz."
        refresh = Check("display", "refresh", "warn", measured, limit, advice)
    advice = "Stop other programs, or lower display.width_px and display.height_px."
    late = at_most("display", "late frames", 100 * late_frames / max(1, frames), "%", (1, 25), advice)
    return [refresh, _picture_check(screen, read_back), late]


def _picture_check(screen: Screen, read_back: int) -> Check:
    limit = "what was painted is read back"
    if screen.headless:
        return Check("display", "picture", "skip", "no screen", limit)
    if screen.problem or not read_back:
        return Check("display", "picture", "fail", "none", limit, screen.problem or "Run the test again.")
    return Check("display", "picture", "pass", f"{read_back} frames", limit)


def photodiode_checks(settings: Settings, flashes: Sequence[tuple[float, bool]], problem: str | None) -> list[Check]:
    """`flashes` holds each one's delay after its flip, and whether the sensor saw it."""
    assumed_ms = settings.onsets.display_delay_ms
    if settings.onsets.source == "flip":
        advice = "Onsets are estimated from flips. Fit a light sensor, and set onsets.source (docs/trigger-box.md)."
        return [Check("photodiode", "sensor", "warn", f"none; {assumed_ms:g} ms is assumed", "a sensor", advice)]
    delays_ms = np.array([1000 * delay_s for delay_s, seen in flashes if seen])
    measured = f"{len(delays_ms)} of {len(flashes)}"
    if not flashes and not problem:
        return [Check("photodiode", "flashes seen", "skip", "no flash was timed", advice="Mend the amplifier first.")]
    if len(delays_ms) < 0.8 * max(1, len(flashes)):
        advice = problem or "The light sensor misses flashes. Fix it over the corner patch, and shade it from the room."
        return [Check("photodiode", "flashes seen", "fail", measured, "at least 80%", advice)]
    delay_ms = float(np.median(delays_ms))
    delay = at_most("photodiode", "delay", delay_ms, "ms", (80, 200), 'Switch the screen to its "game" or "PC" mode.')
    if delay.status == "pass" and abs(delay_ms - assumed_ms) > 5:
        advice = f"Set onsets.display_delay_ms = {delay_ms:.0f}. It is used whenever the sensor is away."
        delay = Check(
            "photodiode", "delay", "warn", delay.measured, f"within 5 ms of the setting, {assumed_ms:g} ms", advice
        )
    advice = "The delay varies. Switch off the screen's picture processing, and set its brightness to full."
    return [
        Check("photodiode", "flashes seen", "pass", measured, "at least 80%"),
        delay,
        at_most("photodiode", "jitter", float(delays_ms.std()), "ms", (3, 20), advice),
    ]
