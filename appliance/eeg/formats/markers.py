"""Turn a file's markers into targets, stimuli and trials."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from appliance.eeg.formats.options import ReadOptions
from appliance.eeg.formats.triggers import Markers
from appliance.eeg.recording import Recording
from appliance.errors import InputError, counted

_USUAL_TARGET, _USUAL_OTHER = r"(?i)(\w+/)?target|33285", r"(?i)(\w+/)?non[-_ ]?target|33286"  # with OpenViBE's codes
_SAME_S = 0.004  # between a marker and its copy


def _matching(markers: Sequence[str], patterns: Sequence[str]) -> np.ndarray:
    """A pattern is a marker's exact text, or else a regular expression for the whole of it."""
    kinds, found = set(markers), set()
    for pattern in patterns:
        found |= {pattern} if pattern in kinds else set(filter(_compiled(pattern).fullmatch, kinds))
    return np.array([marker in found for marker in markers], bool)


def _compiled(pattern: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern)
    except (re.error, RecursionError, OverflowError):
        raise InputError(f'"{pattern[:80]}" is neither a marker in the file nor a regular expression.') from None


def _required(recording: Recording, option: str, patterns: Sequence[str]) -> np.ndarray:
    if not (matches := _matching(recording.markers, patterns)).any():
        common = ", ".join(f'"{text[:40]}" ({count})' for text, count in Counter(recording.markers).most_common(8))
        lack = f"{recording.name} has no marker that matches {option} {patterns[0]}. It has: {common or 'none'}."
        raise InputError(" ".join([lack, *recording.warnings]))
    return matches


def _stimuli(recording: Recording, pattern_text: str) -> np.ndarray:
    pattern = _compiled(pattern_text)
    numbers = [(found[pattern.groups] or "") if (found := pattern.fullmatch(x)) else "0" for x in recording.markers]
    if not all(re.fullmatch(r"[0-9]{1,9}", number) for number in numbers):
        raise InputError(r"--stimulus must capture a whole number, as in 'flash (\d+)'.")
    return np.array(numbers, int)


def with_meaning(recording: Recording, options: ReadOptions) -> Recording:
    """Markers on one sample are one flash: one may say what lit, and another that it was a target."""
    if options.nontarget and not options.target:
        raise InputError("--nontarget needs --target.")
    moments = np.cumsum(np.diff(recording.onsets, prepend=-1) >= 0.5) if recording.markers else np.zeros(0, int)

    def at_that_moment(matches: np.ndarray) -> np.ndarray:
        return np.isin(moments, moments[matches])

    flashes = np.ones(len(recording.onsets), bool)
    if options.trial_start:
        starts = _required(recording, "--trial-start", [options.trial_start])
        recording, flashes = (
            replace(recording, trial=np.maximum(0, np.searchsorted(moments[starts], moments, "right") - 1)),
            ~starts,
        )
    if options.stimulus:
        flashes &= _required(recording, "--stimulus", [options.stimulus])
        recording = replace(recording, stimulus=_stimuli(recording, options.stimulus))
    targets, others = (_matching(recording.markers, [pattern]) for pattern in (_USUAL_TARGET, _USUAL_OTHER))
    if options.target:
        usual, targets = targets, _required(recording, "--target", options.target)
        is_usual = others.any() and np.array_equal(usual, targets)
        others = (
            _required(recording, "--nontarget", options.nontarget)
            if options.nontarget
            else others
            if is_usual
            else ~targets
        )
    if options.target or (targets.any() and others.any()):
        flashes &= (
            at_that_moment(targets | others) if options.stimulus else targets | (others & ~at_that_moment(targets))
        )
        if not options.stimulus:  # two stimuli at one moment are two options that lit together
            kept = np.flatnonzero(flashes)
            flashes[kept[1:][np.diff(moments[kept]) == 0]] = False
        recording = replace(recording, is_target=at_that_moment(targets).astype(int))
    if passed := int(np.sum(~at_that_moment(flashes))) if recording.markers else 0:
        recording = recording.warned(f"Left out: {counted(passed, 'marker that is', 'markers that are')} no flash.")
    return recording.with_flashes(flashes)


def with_markers(recording: Recording, markers: Markers) -> Recording:
    """In time order, and each once. Those that lie outside the EEG are counted."""
    inside = sorted((float(at), text) for at, text in markers if 0 <= at < recording.samples)
    pairs, last = [], dict[str, float]()
    for at, text in inside:
        if at - last.get(text, -np.inf) > max(1.0, _SAME_S * recording.rate_hz):
            pairs.append((at, text))
            last[text] = at
    if outside := len(markers) - len(inside):
        recording = recording.warned(f"{counted(outside, 'marker lies', 'markers lie')} outside the EEG's time.")
    if copies := len(inside) - len(pairs):
        recording = recording.warned(f"Left out: {counted(copies, 'copy of a marker', 'copies of markers')}.")
    return replace(recording, onsets=np.array([at for at, _ in pairs]), markers=tuple(text for _, text in pairs))
