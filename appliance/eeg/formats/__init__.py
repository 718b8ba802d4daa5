"""Readers for the files that recordings come in."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from appliance.eeg.formats.arrays import read_arrays
from appliance.eeg.formats.edf import read_edf
from appliance.eeg.formats.kinds import kind_of
from appliance.eeg.formats.markers import with_meaning
from appliance.eeg.formats.matlab import read_matlab
from appliance.eeg.formats.options import ReadOptions, to_microvolts
from appliance.eeg.formats.research import read_research
from appliance.eeg.formats.text import read_table
from appliance.eeg.formats.xdf import read_xdf
from appliance.eeg.photodiode import rising_edges
from appliance.eeg.recording import Recording
from appliance.errors import InputError, nearest
from appliance.files import check_file

log = logging.getLogger(__name__)

MAX_MB = 2000
_MUCH_LOST = 0.1


def read_recording(path: Path, options: ReadOptions | None = None) -> Recording:
    """Open a recording of any supported kind. The kind is told by the content, not by the name."""
    path, options = Path(path), options or ReadOptions()
    check_file(path, MAX_MB)
    match kind := kind_of(path):
        case "arrays":
            recording = read_arrays(path)
        case "EDF" | "BDF":
            recording = read_edf(path, kind == "BDF", options)
        case "XDF":
            recording = read_xdf(path, options)
        case "MATLAB":
            recording = read_matlab(path, options)
        case "table":
            recording = read_table(path, options)
        case _:
            recording = read_research(path, kind, options)
    if options.rate_hz:
        recording = replace(recording, rate_hz=options.rate_hz)
    if options.unit:
        recording = replace(recording, eeg_uv=recording.eeg_uv * to_microvolts(options.unit))
    recording = with_meaning(recording, options)
    if options.photodiode:
        recording = _timed_by_light(recording, options.photodiode)
    if options.channels:
        recording = _picked(recording, options.channels)
    if recording.lost.mean() > _MUCH_LOST:
        recording = recording.warned(
            f"{recording.lost.mean():.0%} of the samples are lost, and flashes there do not count."
        )
    for warning in recording.warnings:
        log.warning("%s: %s", path.name, warning)
    return recording


def _picked(recording: Recording, names: tuple[str, ...]) -> Recording:
    known = [name.lower() for name in recording.channels]
    for name in names:
        if name.lower() not in known:
            raise InputError(f'{recording.name} has no channel "{name}". {nearest(name, recording.channels)}')
    unlisted = (
        (x, "--channels does not list it") for x in recording.channels if x.lower() not in map(str.lower, names)
    )
    return replace(recording.with_channels(names, "The list"), left_out=(*recording.left_out, *unlisted))


def _timed_by_light(recording: Recording, channel: str) -> Recording:
    """Move each onset to the light sensor's nearest edge. With no onsets, the edges become them."""
    edges = rising_edges(_picked(recording, (channel,)).eeg_uv[0], recording.rate_hz)
    if len(edges) == 0:
        raise InputError(f'{recording.name}: the channel "{channel}" shows no flashes.')
    onsets = edges
    if len(recording.onsets):
        closest = edges[np.searchsorted((edges[1:] + edges[:-1]) / 2, recording.onsets)]
        delays = closest - recording.onsets
        usual = np.median(delays)
        onsets = np.where(np.abs(delays - usual) < 0.04 * recording.rate_hz, closest, recording.onsets + usual)
    others = [name for name in recording.channels if name.lower() != channel.lower()]
    return replace(recording.with_channels(others or recording.channels, "The list"), onsets=onsets)
