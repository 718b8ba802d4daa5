"""BrainVision, FIF, EEGLAB and GDF, through MNE, which is in the extra `formats`."""

import re
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from appliance.eeg.formats.channels import Signal, sort_signals
from appliance.eeg.formats.markers import with_markers
from appliance.eeg.formats.options import ReadOptions
from appliance.eeg.formats.triggers import markers_in
from appliance.eeg.recording import Recording, build_recording
from appliance.errors import InputError

MOST_VALUES = 500_000_000
_READERS = {"BrainVision": "brainvision", "FIF": "fif", "EEGLAB": "eeglab", "GDF": "gdf"}
_ENDINGS = {"BrainVision": (".vhdr", ".ahdr"), "GDF": (".gdf",), "EEGLAB": (".set",)}  # which MNE insists on
_SUMS = ("STI 014", "STI101")  # of the other trigger channels, which hold a bit each
_BREAK = re.compile(r"(?i)new segment/?.*|(bad |edge )?boundary|bad_acq_skip")


def _check_gdf(path: Path) -> None:
    """MNE would go on for minutes through signals that the file does not have."""
    with path.open("rb") as file:
        start = file.read(256)
    if 256 * int.from_bytes(start[252 : 256 if start.startswith(b"GDF 1") else 254], "little") > path.stat().st_size:
        raise InputError(f"{path} is a damaged GDF file. Export it again.")


def _load(path: Path, kind: str) -> tuple[Any, list[str]]:
    """The recording, and the type of each channel."""
    try:
        import mne
    except ImportError:
        cure = "Install Beckon with its extra (pip install '.[formats]'), or export the file as EDF."
        raise InputError(f"{path} is a recording in the {kind} format, which needs MNE. {cure}") from None
    try:
        with warnings.catch_warnings(action="ignore"), mne.use_log_level("CRITICAL"):
            raw = getattr(mne.io, f"read_raw_{_READERS[kind]}")(path)
            is_small = raw.n_times * len(raw.ch_names) <= MOST_VALUES
            types, raw = raw.get_channel_types(), raw.load_data() if is_small else None
    except Exception as error:  # noqa: BLE001 - MNE raises whatever its parsing trips over
        cure = "It is damaged, or holds epochs. Save the continuous recording again, or export it as EDF."
        if isinstance(error, FileNotFoundError):
            cure = "A file that belongs to it is missing. Keep its .eeg and .vmrk, or its .fdt, beside it."
        elif path.suffix not in (endings := _ENDINGS.get(kind, (path.suffix,))):
            cure = f"Give it the ending {endings[0]}."
        raise InputError(f"{path} cannot be read as {kind}. {cure}") from None
    if raw is None:
        raise InputError(f"{path} holds over {MOST_VALUES:.0e} values. Split the recording.")
    return raw, types


def read_research(path: Path, kind: str, options: ReadOptions) -> Recording:
    if kind == "GDF":
        _check_gdf(path)
    raw, types = _load(path, kind)
    values, rate_hz = raw.get_data(), float(raw.info["sfreq"])
    signals = [
        Signal(name, partial(np.multiply, values[row], 1e6), type=each)  # from volts
        for row, (name, each) in enumerate(zip(raw.ch_names, types, strict=True))
    ]
    sorting = sort_signals(path, signals, options)
    names = [signals[row].name for row in sorting.eeg]
    recording = build_recording(path.name, values[sorting.eeg] * 1e6, rate_hz, names, np.zeros(0))
    notes = [((note["onset"] - raw.first_time) * rate_hz, str(note["description"])) for note in raw.annotations]
    gaps = sorted({round(at) for at, text in notes if _BREAK.fullmatch(text) and 1 < at < recording.samples})
    markers = [(round(at, 3), text) for at, text in notes if not _BREAK.fullmatch(text)]
    triggers = [row for row in sorting.reasons if signals[row].holds_markers]
    for row in [row for row in triggers if signals[row].name in _SUMS] or triggers:
        markers += markers_in(np.round(values[row] * (1e6 if signals[row].type == "eeg" else 1), 3), rate_hz)
    return with_markers(replace(recording, left_out=sorting.left_out(signals)).with_gaps(gaps), markers)
