"""The public P300 recordings, split in time order, and the trials that can be built from them."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import signal

from appliance.eeg.formats.arrays import read_arrays
from appliance.eeg.recording import Recording

DATA = Path(os.environ.get("BECKON_DATA") or Path(__file__).parents[2] / "shared/data")
MAIN_SETS = ("bnci2015_003", "gtec_speller")
ROUNDS = 15


@dataclass(frozen=True)
class Person:
    set: str
    name: str
    train: list[Recording]
    test: list[Recording]
    objects: int  # one flash in this many is a target


def people() -> Iterator[Person]:
    def files(folder: str, pattern: str = "*") -> list[Recording]:
        return [read_arrays(path) for path in sorted((DATA / "p300" / folder).glob(f"{pattern}.npz"))]

    def names(folder: str) -> list[str]:
        return sorted({path.name.split("_")[0] for path in (DATA / "p300" / folder).glob("*.npz")})

    def cut(folder: str, name: str, at: int, objects: int) -> Person:
        (whole,) = files(folder, f"{name}_*")
        return Person(folder, name, [whole.with_flashes(slice(at))], [whole.with_flashes(slice(at, None))], objects)

    for name in names("bnci2015_003"):
        yield Person(
            "bnci2015_003", name, files("bnci2015_003", f"{name}_run1"), files("bnci2015_003", f"{name}_run2"), 6
        )
    for name in names("gtec_speller"):
        yield cut("gtec_speller", name, 720, 8)
    runs = files("bcicomp2_iib")
    yield Person("bcicomp2_iib", "AAS", runs[:4], runs[4:], 6)
    yield cut("bi2012", "s01", 456, 6)
    for name in names("muse_p300"):
        runs = files("muse_p300", f"{name}_*")
        yield Person("muse_p300", name, runs[:3], runs[3:], 6)


def listener() -> Person:
    runs = [read_arrays(path) for path in sorted((DATA / "p300/muse_auditory").glob("*.npz"))]
    return Person("muse_auditory", "s1", runs[:3], runs[3:], 4)


def seven_buttons() -> Iterator[Person]:
    """Half their trials are really idle. A came on three days."""
    for path in sorted((DATA / "p300/seven_buttons").glob("*_run1.npz")):
        runs = read_arrays(path), read_arrays(path.with_name(path.name.replace("run1", "run2")))
        yield Person("seven_buttons", path.name.removesuffix("_run1.npz"), [runs[0]], [runs[1]], 7)


def without_late_part(recording: Recording) -> Recording:
    """What a mere look would leave: the mean response from 0.25 to 0.3 s on is taken out of each target."""
    is_target, lags = recording.is_target == 1, np.arange(round(0.8 * recording.rate_hz))
    windows = recording.onsets.astype(int)[:, None] + lags
    sections = signal.butter(2, (0.5, 30), "bandpass", fs=recording.rate_hz, output="sos")
    epochs = signal.sosfiltfilt(sections, recording.eeg_uv).take(windows, axis=1, mode="clip")
    calm = (swings := np.abs(epochs).max(axis=(0, 2))) < 3 * np.median(swings)
    response = epochs[:, is_target & calm].mean(axis=1) - epochs[:, ~is_target & calm].mean(axis=1)
    late = response * np.interp(lags / recording.rate_hz, (0.25, 0.3, 0.75, 0.8), (0, 1, 1, 0))
    eeg_uv = recording.eeg_uv.astype(float)
    for window in windows[is_target & (windows[:, -1] < recording.samples)]:
        eeg_uv[:, window] -= late
    return replace(recording, eeg_uv=eeg_uv)


def dealt(recording: Recording, objects: int, random: np.random.Generator) -> tuple[Recording, dict[int, int]]:
    """Trials of 15 rounds: one object gets the target flashes, and the rest are dealt among the others.

    Returns the recording without its labels, and the wanted object of each trial.
    """
    assert recording.is_target is not None
    trial = np.arange(len(recording.onsets)) // (ROUNDS * objects)
    keep = trial < len(recording.onsets) // (ROUNDS * objects)
    stimulus, wanted = np.zeros(len(trial), int), {}
    for number in np.unique(trial[keep]):
        wanted[int(number)] = int(random.integers(objects))
        others = np.delete(np.arange(objects), wanted[number])
        rest = np.flatnonzero((trial == number) & (recording.is_target == 0))
        stimulus[trial == number] = wanted[number]
        stimulus[rest] = np.concatenate([random.permutation(others) for _ in rest])[: len(rest)]
    return replace(recording, stimulus=stimulus, trial=trial, is_target=None).with_flashes(keep), wanted


def idle(recording: Recording, objects: int, random: np.random.Generator) -> Recording:
    """Trials of 15 rounds in the same EEG, at the station's pace, with onsets that belong to no flash."""
    first, last = recording.onsets[0], recording.onsets[-1]
    onsets = first + np.cumsum(random.uniform(0.35, 0.4, int(last - first) // 10)) * recording.rate_hz
    onsets = onsets + random.uniform(0, 5) * recording.rate_hz
    count = int(np.sum(onsets < last)) // (ROUNDS * objects) * ROUNDS * objects
    stimulus = np.concatenate([random.permutation(objects) for _ in range(count // objects)])
    trial = np.arange(count) // (ROUNDS * objects)
    return replace(recording, onsets=onsets[:count], stimulus=stimulus, trial=trial, is_target=None)
