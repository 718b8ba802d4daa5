"""EDF and BDF, the station's own recordings among them."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from appliance.eeg.formats.bdf_writer import EQUIPMENT, LOST_CHANNEL, VERSION
from appliance.eeg.formats.markers import steps_in, with_markers
from appliance.eeg.formats.notes import with_notes
from appliance.eeg.formats.options import to_microvolts
from appliance.eeg.recording import Recording, build_recording
from appliance.errors import InputError

_TRIGGER_NAMES = ("status", "trigger", "triggers", "marker", "markers", "sti 014")


def read_edf(path: Path, is_bdf: bool) -> Recording:
    """Slower signals are brought to the rate of the fastest. A file that was cut short gives its whole seconds."""
    try:
        with warnings.catch_warnings(action="ignore"):
            file: Any = (edfio.read_bdf if is_bdf else edfio.read_edf)(path, header_encoding="latin-1")
            if file.num_data_records < 1:
                raise InputError(f"{path} holds no samples.")
            if file.reserved.endswith("+D") and not file.is_continuous:
                raise InputError(f"{path} has pauses in it (EDF+D). Export each continuous part as a file of its own.")
            own = file.local_recording_identification.rpartition(" ")[2].partition(EQUIPMENT)[2]
            triggers = [x for x in file.signals if x.label.lower() in _TRIGGER_NAMES and not own]
            signals = [x for x in (file.signals[:-1] if own else file.signals) if not any(x is t for t in triggers)]
            rate_hz = max(signal.sampling_frequency for signal in signals)
            times_s = np.arange(round(file.duration * rate_hz)) / rate_hz
            eeg_uv = np.array([_resampled(signal, times_s) for signal in signals])
            recording = build_recording(path.name, eeg_uv, rate_hz, [x.label for x in signals], np.zeros(0))
            notes = [(note.onset * rate_hz, note.text) for note in file.annotations]
            if own.isdigit():
                if int(own) > VERSION:
                    raise InputError(f"{path} has format version {own}; this Beckon reads {VERSION}. Upgrade Beckon.")
                return with_notes(replace(recording, lost=file.get_signal(LOST_CHANNEL).digital > 0), notes, int(own))
            for trigger in triggers:
                codes = trigger.digital.astype(int) & 0xFFFF if is_bdf else np.round(trigger.data)
                if np.mean(np.diff(codes) != 0) < 0.25:  # otherwise it holds a signal, whatever its name
                    onsets, texts = steps_in(codes)
                    notes += [
                        (at * rate_hz / trigger.sampling_frequency, text)
                        for at, text in zip(onsets, texts, strict=True)
                        if at
                    ]
    except (ValueError, LookupError, TypeError, ArithmeticError, UnboundLocalError) as error:
        raise InputError(f"{path} is not a readable {'BDF' if is_bdf else 'EDF'} file: {str(error)[:120]}.") from None
    recording = replace(recording, trigger_channels=tuple(trigger.label for trigger in triggers))
    return with_markers(recording, [at for at, _ in notes], [text for _, text in notes])


def _resampled(signal: Any, times_s: np.ndarray) -> np.ndarray:
    values = signal.data * to_microvolts(signal.physical_dimension)
    if len(values) == len(times_s):
        return values
    return np.interp(times_s, np.arange(len(values)) / signal.sampling_frequency, values)
