"""XDF, as Lab Streaming Layer's recorder writes it."""

import logging
import re
import warnings
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from appliance.eeg.formats.channels import Signal, sort_signals
from appliance.eeg.formats.headsets import UNICORN_TITLES, ends_like_a_unicorn
from appliance.eeg.formats.markers import with_markers
from appliance.eeg.formats.options import ReadOptions, to_microvolts
from appliance.eeg.formats.timing import LEAST_GAP_S, timing_of
from appliance.eeg.formats.triggers import Markers, markers_in
from appliance.eeg.recording import Recording, build_recording
from appliance.errors import InputError

_MARKING = re.compile(r"(?i)marker|event|trig|stim")
_COPY_WITHIN_S = 0.04


def read_xdf(path: Path, options: ReadOptions) -> Recording:
    """pyxdf would space out evenly the markers of a stream that names a rate, so only the EEG's times are smoothed."""
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            streams = [x for x in pyxdf.load_xdf(str(path), dejitter_timestamps=False)[0] if len(x["time_stamps"])]
        regular = [x for x in streams if _rate_hz(x) > 0 and _fact(x, "channel_format") != "string"]
    except Exception:  # noqa: BLE001 - pyxdf raises whatever its parsing trips over
        raise InputError(f"{path} is damaged, or is not an XDF file. Record or export it again.") from None
    eeg = _eeg_stream(path, regular, options.stream)
    values, rate_hz = np.asarray(eeg["time_series"], float).T, _rate_hz(eeg)
    signals = _signals(eeg, values)
    sorting = sort_signals(path, signals, options)
    eeg_uv = values[sorting.eeg] * np.array([[to_microvolts(signals[row].unit)] for row in sorting.eeg])
    recording = build_recording(path.name, eeg_uv, rate_hz, [signals[row].name for row in sorting.eeg], np.zeros(0))
    stamps_s = np.nan_to_num(eeg["time_stamps"], posinf=0, neginf=0)
    if len(stamps_s) > 1 and (timing := timing_of(stamps_s)).step > 0:
        stamps_s, recording = timing.times, recording.with_gaps(timing.gaps[np.abs(timing.jumps) > LEAST_GAP_S])
    others = [stream for stream in streams if stream is not eeg]
    marking = [
        x for x in others if _MARKING.search(_fact(x, "type") + _fact(x, "name")) and _fact(x, "type").lower() != "eeg"
    ]
    marking = marking or [x for x in others if not any(x is each for each in regular)]
    stamps_s = np.maximum.accumulate(stamps_s)
    markers = _once([(_fact(x, "name"), _placed(x, stamps_s, rate_hz)) for x in marking], rate_hz)
    markers += [
        each for row in sorting.reasons if signals[row].holds_markers for each in markers_in(values[row], rate_hz)
    ]
    unused = [(_fact(x, "name"), "it is another stream") for x in others if not any(x is each for each in marking)]
    return with_markers(replace(recording, left_out=(*sorting.left_out(signals), *unused)), markers)


def _signals(stream: dict[str, Any], values: np.ndarray) -> list[Signal]:
    notes = _channel_notes(stream, len(values))
    labels = [_note(each, "label") for each in notes]
    if not any(labels) and len(values) == len(UNICORN_TITLES) and ends_like_a_unicorn(*values[-2:]):
        labels = [title.replace("EEG ", "EEG") for title in UNICORN_TITLES]
    return [
        Signal(
            label or f"EEG{row + 1}", partial(values.__getitem__, row), _note(x, "unit"), _note(x, "type"), not label
        )
        for row, (label, x) in enumerate(zip(labels, notes, strict=True))
    ]


def _once(streams: list[tuple[str, Markers]], rate_hz: float) -> Markers:
    """Two recordings of one stream have their own clock offsets, so a copy is moved onto its original."""
    earlier: dict[tuple[str, str], np.ndarray] = {}
    placed: Markers = []
    for name, markers in streams:
        own = defaultdict(list)
        for at, text in markers:
            if len(originals := earlier.get((name, text), np.zeros(0))):
                near = originals[max(0, (after := int(np.searchsorted(originals, at))) - 1) : after + 1]
                at = next((float(x) for x in near if abs(x - at) < _COPY_WITHIN_S * rate_hz), at)
            own[name, text].append(at)
            placed.append((at, text))
        earlier = {key: np.sort(positions) for key, positions in own.items()} | earlier
    return placed


def _placed(stream: dict[str, Any], stamps_s: np.ndarray, rate_hz: float) -> Markers:
    """One that falls before, after or into a pause of the EEG gets the position -1."""
    times_s, firsts = np.asarray(stream["time_stamps"]), [x[0] if len(x) else "" for x in stream["time_series"]]
    is_dense = len(times_s) > 50 and np.median(np.diff(times_s)) < 0.02  # a level for every moment
    if _fact(stream, "channel_format") == "string":
        rows = [
            (row, x)
            for row, x in enumerate(firsts)
            if x.strip() and not (is_dense and (x == "0" or x == firsts[row - 1]))
        ]
    elif is_dense:
        rows = [(int(row), text) for row, text in markers_in(np.array(firsts, float), _rate_hz(stream) or rate_hz)]
    else:
        rows = [(row, f"{code:.10g}") for row, code in enumerate(firsts)]
    at_s = times_s[[row for row, _ in rows]]
    positions = np.interp(at_s, stamps_s, np.arange(len(stamps_s)), left=-1, right=-1)
    positions[np.abs(stamps_s[np.nan_to_num(positions).round().astype(int)] - at_s) > LEAST_GAP_S + 1 / rate_hz] = -1
    return [(position, text) for position, (_, text) in zip(positions.tolist(), rows, strict=True)]


def _rate_hz(stream: dict[str, Any]) -> float:
    return float(_fact(stream, "nominal_srate") or 0)


def _note(channel: dict[str, Any], key: str) -> str:
    return text if isinstance(text := (channel.get(key) or [""])[0], str) else ""


def _fact(stream: dict[str, Any], key: str) -> str:
    return (stream["info"].get(key) or [""])[0] or ""


def _eeg_stream(path: Path, regular: list[dict[str, Any]], name: str | None) -> dict[str, Any]:
    if not regular:
        raise InputError(f"{path} holds no stream with samples at a regular rate.")
    typed = [stream for stream in regular if _fact(stream, "type").lower() == "eeg"]
    typed = typed or [x for x in regular if not _MARKING.search(_fact(x, "type") + _fact(x, "name"))] or regular
    wanted = [stream for stream in regular if _fact(stream, "name") == name] if name else typed
    if len({(_fact(x, "name"), _fact(x, "source_id"), _fact(x, "hostname")) for x in wanted}) != 1:
        names = ", ".join(f'"{_fact(stream, "name")}"' for stream in regular)
        raise InputError(f"{path} has the streams {names}. Say which is the EEG with --stream.")
    return max(wanted, key=lambda stream: len(stream["time_stamps"]))  # it may have been recorded twice


def _channel_notes(stream: dict[str, Any], count: int) -> list[dict[str, Any]]:
    try:
        notes = stream["info"]["desc"][0]["channels"][0]["channel"]
    except (LookupError, TypeError):
        notes = []
    return [each if isinstance(each, dict) else {} for each in notes] if len(notes) == count else [{}] * count
