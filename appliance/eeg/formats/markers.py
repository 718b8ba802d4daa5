"""Turn a file's markers into targets, stimuli and trials."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from appliance.eeg.formats.options import ReadOptions
from appliance.eeg.recording import Recording
from appliance.errors import InputError

_USUAL_TARGET, _USUAL_OTHER = r"(?i)target", r"(?i)non[-_ ]?target"


def steps_in(codes: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Where a trigger channel changes to something other than 0, and to what."""
    onsets = np.flatnonzero((codes != 0) & (codes != np.r_[0, codes[:-1]]))
    return onsets, [f"{code:.10g}" for code in codes[onsets]]


def _matching(markers: Sequence[str], patterns: Sequence[str]) -> np.ndarray:
    """A pattern is a marker's exact text, or else a regular expression for the whole of it."""
    kinds, found = set(markers), set()
    for pattern in patterns:
        found |= {pattern} if pattern in kinds else set(filter(_compiled(pattern).fullmatch, kinds))
    return np.array([marker in found for marker in markers], bool)


def _compiled(pattern: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern)
    except re.error as error:
        raise InputError(f'"{pattern}" is neither a marker in the file nor a regular expression ({error}).') from None


def with_meaning(recording: Recording, options: ReadOptions) -> Recording:
    markers = recording.markers

    def required(option: str, patterns: Sequence[str]) -> np.ndarray:
        matches = _matching(markers, patterns)
        if not matches.any():
            common = ", ".join(f'"{text[:40]}" ({count})' for text, count in Counter(markers).most_common(8))
            raise InputError(
                f"{recording.name} has no marker that matches {option} {patterns[0]}. It has: {common or 'none'}."
            )
        return matches

    flashes = np.ones(len(recording.onsets), bool)
    if options.trial_start:
        starts = required("--trial-start", [options.trial_start])
        recording, flashes = replace(recording, trial=np.maximum(0, np.cumsum(starts) - 1)), ~starts
    if options.stimulus:
        pattern = _compiled(options.stimulus)
        flashes &= required("--stimulus", [options.stimulus])
        numbers = [(found[pattern.groups] or "") if (found := pattern.fullmatch(text)) else "0" for text in markers]
        if not all(re.fullmatch(r"\d{1,9}", number) for number in numbers):
            raise InputError(r"--stimulus must capture a whole number, as in 'flash (\d+)'.")
        recording = replace(recording, stimulus=np.array(numbers, int))
    if options.nontarget and not options.target:
        raise InputError("--nontarget needs --target.")
    if options.target:
        targets = required("--target", options.target)
        flashes &= targets | (required("--nontarget", options.nontarget) if options.nontarget else True)
        recording = replace(recording, is_target=targets.astype(int))
    elif (targets := _matching(markers, [_USUAL_TARGET])).any() and (
        others := _matching(markers, [_USUAL_OTHER])
    ).any():
        recording, flashes = replace(recording, is_target=targets.astype(int)), flashes & (targets | others)
    return recording.with_flashes(flashes)


def with_markers(recording: Recording, positions: Sequence[float] | np.ndarray, texts: Sequence[str]) -> Recording:
    """Attach markers in time order, leaving out those that lie outside the EEG."""
    pairs = sorted((float(at), text) for at, text in zip(positions, texts, strict=True) if 0 <= at < recording.samples)
    return replace(recording, onsets=np.array([at for at, _ in pairs]), markers=tuple(text for _, text in pairs))
