"""The short benchmark, of about two minutes."""

from typing import Any

from appliance.bench.decoding import decode_us
from appliance.bench.filtering import filter_us
from appliance.bench.live import Serve, bare_late_frames, station_figures
from appliance.events import Progress
from appliance.settings.schema import DisplaySettings
from appliance.simulation.patient.brain import SyntheticBrain, calibration_recording


def bench(
    display: DisplaySettings, headless: bool, serve: Serve, seconds: float, progress: Progress, phones: int = 1
) -> dict[str, Any]:
    """`seconds` is the station's share. It runs before the peers are imported, so that their memory is not counted."""
    before = bare_late_frames(display, headless, seconds / 5)
    figures = station_figures(display, headless, serve, seconds, lambda share: progress(0.15 + 0.6 * share), phones)
    after = bare_late_frames(display, headless, seconds / 5)
    progress(0.9)
    filters, decoders = (
        filter_us(8, 250, seconds / 30),
        decode_us(calibration_recording(SyntheticBrain(0), 120, 0), seconds / 12),
    )
    peer = list(decoders)[1]
    return figures | {
        "filter_speedup": filters["scipy"] / filters["beckon"],
        "filter_us": filters,
        "decode_speedup": decoders[peer] / decoders["beckon"],
        "decode_peer": peer,
        "decode_us": decoders,
        "late_frames_bare": (before[0] + after[0]) / (before[1] + after[1]),
        "headless": headless,
    }
