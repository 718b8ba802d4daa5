"""EDF and BDF, the station's own recordings among them."""

import math
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from appliance.eeg.formats.bdf_writer import EQUIPMENT, LOST_CHANNEL, VERSION
from appliance.eeg.formats.channels import Signal, sort_signals
from appliance.eeg.formats.markers import with_markers
from appliance.eeg.formats.notes import with_notes
from appliance.eeg.formats.options import ReadOptions, to_microvolts
from appliance.eeg.formats.triggers import Markers, markers_in
from appliance.eeg.recording import Recording, build_recording
from appliance.errors import InputError

_FIXED = 256  # bytes of the header, and of each signal's part of it
_RECORDS, _DURATION, _COUNT = slice(236, 244), slice(244, 252), slice(252, 256)
_RANGES_AT, _SAMPLES_AT = 104, 216  # times the number of signals, within their part
_MOST_VALUES = 1e9
_BIOSEMI_PORT = 0xFFFF  # the bits above are the amplifier's own


def _number(path: Path, field: bytes, what: str) -> float:
    try:
        if math.isfinite(value := float(field)):
            return value
    except ValueError:
        pass
    raise InputError(f"{path} is damaged, or is neither EDF nor BDF: its header has no number for {what}.")


def _mended(path: Path) -> tuple[Path | bytes, int]:
    """The file with a header as the standard wants it, and how many records that promises.

    Some programs pad with zero bytes, or write decimal commas, for which edfio would drop the scale in silence.
    """
    with path.open("rb") as file:
        start = file.read(_FIXED)
        count = int(_number(path, start[_COUNT].replace(b"\0", b" "), "its signals"))
        stored = start + file.read(max(0, count) * _FIXED)
        if count < 1:
            raise InputError(f"{path} holds no signals.")
        header, ranges = bytearray(stored.replace(b"\0", b" ")), _FIXED + _RANGES_AT * count
        for part in (_DURATION, slice(ranges, ranges + 32 * count)):
            header[part] = header[part].replace(b",", b".")
        for at in (
            *range(ranges, ranges + 32 * count, 8),
            *range(_FIXED + _SAMPLES_AT * count, _FIXED + (_SAMPLES_AT + 8) * count, 8),
        ):
            _number(path, bytes(header[at : at + 8]), "a signal's range or length")
        _number(path, bytes(header[_DURATION]), "the length of a record")
        records = int(_number(path, bytes(header[_RECORDS]), "its records"))
        return path if header == stored else bytes(header) + file.read(), records


def read_edf(path: Path, is_bdf: bool, options: ReadOptions) -> Recording:
    """Slower EEG is brought to the rate of the fastest. A file that was cut short gives its whole records."""
    source, promised = _mended(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            file: Any = (edfio.read_bdf if is_bdf else edfio.read_edf)(source, header_encoding="latin-1")
            if not file.signals:
                raise InputError(f"{path} holds no signals, only annotations. Give the file that has the EEG.")
            if file.num_data_records < 1:
                raise InputError(f"{path} holds no samples.")
            if file.reserved.endswith("+D") and not file.is_continuous:
                raise InputError(f"{path} has pauses in it (EDF+D). Export each continuous part as a file of its own.")
            if (own := file.local_recording_identification.rpartition(" ")[2].partition(EQUIPMENT)[2]).isdigit():
                return _own(path, file, int(own))
            recording = _foreign(path, file, is_bdf, options)
    except (ValueError, LookupError, TypeError, ArithmeticError, UnboundLocalError, RecursionError):
        raise InputError(f"{path} is a damaged {'BDF' if is_bdf else 'EDF'} file. Export it again.") from None
    if promised > file.num_data_records:
        return recording.warned(
            f"It is cut short: {promised - file.num_data_records} of its {promised} records are missing."
        )
    return recording


def _built(path: Path, file: Any, signals: list[Any]) -> tuple[Recording, Markers]:
    rate_hz = max(signal.sampling_frequency for signal in signals)
    if file.duration * rate_hz * len(signals) > _MOST_VALUES:
        raise InputError(f"{path} has over {_MOST_VALUES:.0e} values at its fastest rate. Pick some with --channels.")
    times_s = np.arange(round(file.duration * rate_hz)) / rate_hz
    eeg_uv = np.array([_resampled(signal, times_s) for signal in signals])
    recording = build_recording(path.name, eeg_uv, rate_hz, [signal.label for signal in signals], np.zeros(0))
    return recording, [(note.onset * rate_hz, note.text) for note in file.annotations]


def _own(path: Path, file: Any, version: int) -> Recording:
    if version > VERSION:
        raise InputError(f"{path} has format version {version}; this Beckon reads {VERSION}. Upgrade Beckon.")
    recording, notes = _built(path, file, list(file.signals[:-1]))
    return with_notes(replace(recording, lost=file.get_signal(LOST_CHANNEL).digital > 0), notes, version)


def _foreign(path: Path, file: Any, is_bdf: bool, options: ReadOptions) -> Recording:
    signals = [Signal(x.label, partial(getattr, x, "data"), x.physical_dimension) for x in file.signals]
    sorting = sort_signals(path, signals, options)
    recording, markers = _built(path, file, [file.signals[at] for at in sorting.eeg])
    for at in sorting.eeg:
        if len(set(file.signals[at].physical_range)) == 1 or len(set(file.signals[at].digital_range)) == 1:
            recording = recording.warned(f'"{signals[at].name}" has no scale, so it is not in microvolts.')
    for trigger in (file.signals[at] for at in sorting.reasons if signals[at].holds_markers):
        is_port = is_bdf and trigger.label.lower() == "status"
        codes = trigger.digital.astype(int) & _BIOSEMI_PORT if is_port else _whole(trigger.data)
        scale = recording.rate_hz / trigger.sampling_frequency
        markers += [(at * scale, text) for at, text in markers_in(codes.astype(float), trigger.sampling_frequency)]
    return with_markers(replace(recording, left_out=sorting.left_out(signals)), markers)


def _whole(levels: np.ndarray) -> np.ndarray:
    """Codes come back from the file's scale a little off. A line of under a volt is left as it is."""
    return np.round(levels) if np.ptp(levels) > 0.9 else levels - levels.min()


def _resampled(signal: Any, times_s: np.ndarray) -> np.ndarray:
    values = signal.data * to_microvolts(signal.physical_dimension)
    if len(values) == len(times_s):
        return values
    return np.interp(times_s, np.arange(len(values)) / signal.sampling_frequency, values)
