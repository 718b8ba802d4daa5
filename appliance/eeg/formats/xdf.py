"""XDF, as Lab Streaming Layer's recorder writes it."""

import logging
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from appliance.eeg.formats.markers import with_markers
from appliance.eeg.formats.options import ReadOptions, to_microvolts
from appliance.eeg.recording import Recording, around, build_recording
from appliance.errors import InputError


def read_xdf(path: Path, options: ReadOptions) -> Recording:
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            streams = [stream for stream in pyxdf.load_xdf(str(path))[0] if len(stream["time_stamps"])]
    except Exception as error:  # pyxdf raises whatever its parsing trips over
        raise InputError(f"{path} is not a readable XDF file: {str(error)[:120]}.") from error
    regular = [
        x for x in streams if float(_fact(x, "nominal_srate") or 0) > 0 and _fact(x, "channel_format") != "string"
    ]
    eeg = _eeg_stream(path, regular, options.stream)
    count, rate_hz = eeg["time_series"].shape[1], float(_fact(eeg, "nominal_srate"))
    described = _channel_notes(eeg, count)
    names = [(each.get("label") or [""])[0] or f"EEG{number + 1}" for number, each in enumerate(described)]
    scales = np.array([[to_microvolts((each.get("unit") or [""])[0] or "")] for each in described])
    recording = build_recording(path.name, eeg["time_series"].T * scales, rate_hz, names, np.zeros(0))
    stamps_s = np.maximum.accumulate(eeg["time_stamps"])
    breaks = around(np.flatnonzero(np.diff(stamps_s) > 0.25 + 2 / rate_hz), recording.samples, round(rate_hz / 4))
    irregular = [stream for stream in streams if not any(stream is each for each in regular)]
    marking = [x for x in irregular if "marker" in (_fact(x, "type") + _fact(x, "name")).lower()] or irregular
    times_s = [time_s for stream in marking for time_s in stream["time_stamps"]]
    texts = [x[0] if isinstance(x[0], str) else f"{x[0]:.10g}" for stream in marking for x in stream["time_series"]]
    positions = np.interp(times_s, stamps_s, np.arange(len(stamps_s)), left=-1, right=-1)
    return with_markers(replace(recording, lost=recording.lost | breaks), positions, texts)


def _fact(stream: dict[str, Any], key: str) -> str:
    return (stream["info"].get(key) or [""])[0] or ""


def _eeg_stream(path: Path, regular: list[dict[str, Any]], name: str | None) -> dict[str, Any]:
    if not regular:
        raise InputError(f"{path} holds no stream with samples at a regular rate.")
    typed = [stream for stream in regular if _fact(stream, "type").lower() == "eeg"] or regular
    wanted = [stream for stream in regular if _fact(stream, "name") == name] if name else typed
    if len(wanted) != 1:
        names = ", ".join(f'"{_fact(stream, "name")}"' for stream in regular)
        raise InputError(f"{path} has the streams {names}. Say which is the EEG with --stream.")
    return wanted[0]


def _channel_notes(stream: dict[str, Any], count: int) -> list[dict[str, Any]]:
    try:
        notes = stream["info"]["desc"][0]["channels"][0]["channel"]
    except (LookupError, TypeError):
        notes = []
    return [each or {} for each in notes] if len(notes) == count else [{}] * count
