"""MATLAB files as g.tec saves them: the samples in `y`, the rate in `fs`, and the markers in `trig`."""

import math
import subprocess
import sys
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import io

from appliance.eeg.formats.channels import Signal, sort_signals
from appliance.eeg.formats.markers import with_markers
from appliance.eeg.formats.options import ReadOptions
from appliance.eeg.formats.research import MOST_VALUES, read_research
from appliance.eeg.formats.triggers import markers_in
from appliance.eeg.recording import Recording, build_recording
from appliance.errors import InputError

_NAMES = ("y", "fs", "trig")
_TRIAL = "import sys, scipy.io; scipy.io.loadmat(sys.argv[1], appendmat=False, variable_names=sys.argv[2:] or None)"


def _try_apart(path: Path, names: tuple[str, ...]) -> None:
    """scipy's reader crashes its whole process on some damaged files."""
    subprocess.run([sys.executable, "-P", "-c", _TRIAL, path, *names], capture_output=True, check=True)


def read_matlab(path: Path, options: ReadOptions) -> Recording:
    """EEGLAB's files are MATLAB files too."""
    try:
        with warnings.catch_warnings(action="ignore"):
            shapes = {name: shape for name, shape, _ in io.whosmat(path, appendmat=False)}
            is_eeglab = bool(shapes.keys() & {"EEG", "nbchan"})
            if is_small := all(math.prod(shapes.get(name, ())) <= MOST_VALUES for name in (*_NAMES, "data")):
                _try_apart(path, () if is_eeglab else _NAMES)
            stored = io.loadmat(path, appendmat=False, variable_names=_NAMES) if is_small else {}
            arrays = {name: np.asarray(stored[name], float).squeeze() for name in _NAMES if name in stored}
    except Exception:  # noqa: BLE001 - scipy raises whatever its parsing trips over
        raise InputError(f"{path} is a MATLAB file that is damaged, or whose y, fs or trig are not numbers.") from None
    if is_eeglab and is_small:
        return read_research(path, "EEGLAB", options)
    if not is_small:
        raise InputError(f"{path} unpacks to over {MOST_VALUES:.0e} values. Split the recording.")
    if "y" not in arrays or not (options.rate_hz or np.size(arrays.get("fs", ())) == 1):
        found = ", ".join(list(shapes)[:10]) or "nothing"
        raise InputError(
            f"{path} is a MATLAB file with {found}. Save the samples as y, the rate as fs and any markers as trig."
        )
    values = np.atleast_2d(arrays["y"])
    values = values.T if values.shape[0] > values.shape[1] else values
    trig = arrays.get("trig", np.zeros(values.shape[-1]))
    if values.ndim != 2 or trig.shape != values.shape[1:] or not values.size:
        raise InputError(f"{path}: y must be samples x channels, and trig must have a number for each sample.")
    signals = [Signal(f"EEG{row + 1}", partial(values.__getitem__, row)) for row in range(len(values))]
    sorting, rate_hz = sort_signals(path, signals, options), options.rate_hz or float(arrays["fs"])
    recording = build_recording(
        path.name, values[sorting.eeg], rate_hz, [signals[x].name for x in sorting.eeg], np.zeros(0)
    )
    return with_markers(replace(recording, left_out=sorting.left_out(signals)), markers_in(trig, rate_hz))
