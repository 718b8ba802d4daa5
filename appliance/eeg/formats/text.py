"""Recordings as text: a row for each sample, and a column for each signal."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from appliance.eeg.formats.cells import MISSING, Cells, read_cells
from appliance.eeg.formats.channels import (
    Signal,
    Sorting,
    is_label_name,
    is_marker_name,
    is_stepped,
    sort_signals,
)
from appliance.eeg.formats.headsets import Layout, layout_of
from appliance.eeg.formats.markers import with_markers
from appliance.eeg.formats.options import ReadOptions, to_microvolts
from appliance.eeg.formats.stamps import pacing_of
from appliance.eeg.formats.stated_rate import name_and_rate, stated_rate
from appliance.eeg.formats.triggers import Markers, markers_in
from appliance.eeg.recording import Recording, build_recording
from appliance.errors import InputError, counted, nearest

_TIME = re.compile(r"(?i).*(time|zeit).*|(t|s|ms|secs?|seconds)([ _]*[(\[_].*)?")
_NO_CLOCK = re.compile(r"(?i).*(offset|delta|original|event|marker|stim|reaction|response|formatted).*")
_UNIT = re.compile(r"(?i)(.+?)[ _]*(?:[(\[_]| (?=[muµμ]))([munµμ]?V)[)\]]?")
_OTHER_UNIT = re.compile(r".+[(\[](.{1,10})[)\]]")
_FILE_UNIT = re.compile(r"(?i)units?[ _]*[=:,;\t][ =:,;\t\"]*([munµμ]?V)\b")
_CODES = re.compile(r"-?\d+(\.0*)?( ?[:;|, ] ?-?\d+(\.0*)?)+")


def _named_column(cells: Cells, given: str, option: str) -> int:
    """By its title, or its number from 1."""
    if given.lower() in (titles := [title.lower() for title in cells.header]):
        return titles.index(given.lower())
    if re.fullmatch(r"[0-9]{1,6}", given) and 1 <= int(given) <= cells.width:
        return int(given) - 1
    raise InputError(f'{cells.path} has no column "{given}" for {option}. {nearest(given, cells.header)}')


def _time_column(cells: Cells, options: ReadOptions, has_rate: bool) -> int | None:
    if options.time_column:
        return _named_column(cells, options.time_column, "--time-column")
    fitting = [column for column, title in enumerate(cells.header) if _TIME.fullmatch(title[:80])]
    fitting = [column for column in fitting if not _NO_CLOCK.fullmatch(cells.header[column][:80])] or fitting
    fitting = [column for column in fitting if cells.is_numeric(column)] or fitting
    if len(fitting) > 1 and not has_rate:
        raise InputError(
            f"{cells.path} has {' and '.join(cells.header[x] for x in fitting)}. Pick one with --time-column."
        )
    return fitting[0] if fitting else None


def _signal(cells: Cells, column: int) -> Signal:
    title = name_and_rate(cells.header[column][:200])[0]
    found, other = _UNIT.fullmatch(title), _OTHER_UNIT.fullmatch(title)

    def read() -> np.ndarray | None:
        return cells.numbers(column) if cells.is_numeric(column) else None

    return Signal(found[1], read, found[2]) if found else Signal(title, read, other[1] if other else "")


def _markers(cells: Cells, column: int, rate_hz: float) -> Markers:
    """By row. A cell may hold several codes. Where most cells are empty, 0 is a code like any other."""
    texts = ["" if text.lower() in MISSING else text.strip("[]'\" ") for text in cells.texts(column)]
    filled = [row for row, text in enumerate(texts) if text]
    if not filled:
        return []
    is_sparse = len(filled) < (len(texts) - filled[0]) / 2
    if not is_sparse and cells.is_numeric(column) and not any(_CODES.fullmatch(x) for x in set(texts) if "," not in x):
        try:
            return markers_in(cells.numbers(column), rate_hz)
        except InputError:  # words among the numbers
            pass
    markers = []
    for row in filled:
        if row == 0 or texts[row] != texts[row - 1]:
            is_several = _CODES.fullmatch(texts[row]) and not re.fullmatch(r"-?\d+,0+", texts[row])
            codes = [
                re.sub(r"^(-?\d+)[.,]0*$", r"\1", x)
                for x in (re.split(r"[:;|, ]+", texts[row]) if is_several else [texts[row]])
            ]
            markers += [(float(row), code) for code in codes if code != "0" or is_sparse]
    return markers


def _marker_columns(cells: Cells, sorting: Sorting, options: ReadOptions, rate_hz: float) -> dict[int, Markers]:
    """Those that are called so. Failing any marker there, a column of labels, or one with no title that holds codes."""
    if options.marker_column:
        column = _named_column(cells, options.marker_column, "--marker-column")
        return {column: _markers(cells, column, rate_hz)}

    def is_untitled(column: int) -> bool:
        is_added = column >= cells.titled > 0
        return is_added and (not cells.is_numeric(column) or is_stepped(np.nan_to_num(cells.numbers(column))))

    titles = cells.header
    for fits in (lambda x: is_marker_name(titles[x]) or is_untitled(x), lambda x: is_label_name(titles[x])):
        found = {column: _markers(cells, column, rate_hz) for column in sorted(sorting.reasons) if fits(column)}
        if any(found.values()):
            return {column: markers for column, markers in found.items() if markers}
    return {}


def _sorted(layout: Layout, signals: list[Signal], time_column: int | None, options: ReadOptions) -> Sorting:
    cells, taken = layout.cells, dict[int, str]()
    if layout.eeg:
        taken = {
            column: "the board has no electrode there" for column in range(cells.width) if column not in layout.eeg
        }
    if time_column is not None:
        taken[time_column] = "it counts the samples" if time_column == layout.counter_column else "it is the time"
    if options.marker_column:
        taken[_named_column(cells, options.marker_column, "--marker-column")] = "it holds the markers"
    sorting = sort_signals(cells.path, signals, options, taken)
    sorting.eeg = sorted({*sorting.eeg, *layout.eeg})
    sorting.reasons = {column: why for column, why in sorting.reasons.items() if column not in sorting.eeg}
    return sorting


def _sample_rows(cells: Cells, eeg: np.ndarray, sorting: Sorting, marked: set[int]) -> np.ndarray:
    """A row with no EEG is a lost sample, unless it is there for a marker or for another sensor."""
    is_sample = np.isfinite(eeg).any(axis=0)
    if is_sample.all():
        return is_sample
    some = [cells.rows[row] for row in np.flatnonzero(is_sample)[:: max(1, len(is_sample) // 200)]]
    others = [x for x in sorting.reasons if sum(row[x].strip().lower() not in MISSING for row in some) < len(some) / 2]
    for row in np.flatnonzero(~is_sample):
        is_sample[row] = row not in marked and all(cells.rows[row][x].strip().lower() in MISSING for x in others)
    return is_sample


def read_table(path: Path, options: ReadOptions) -> Recording:
    cells = read_cells(path)
    known_hz = options.rate_hz or stated_rate(cells, None)
    layout = layout_of(cells, options, bool(known_hz))
    cells, known_hz = layout.cells, known_hz or layout.rate_hz
    if options.photodiode and options.photodiode.isdecimal():
        cells.header[_named_column(cells, options.photodiode, "--photodiode")] = options.photodiode
    uses_counter = layout.counter_column is not None and not options.time_column
    time_column = layout.counter_column if uses_counter else _time_column(cells, options, bool(known_hz))
    known_hz = known_hz or stated_rate(cells, time_column)
    unit = found[1] if (found := _FILE_UNIT.search("\n".join(cells.comments[:500]))) else ""
    signals = [_signal(cells, column) for column in range(cells.width)]
    sorting = _sorted(layout, signals, time_column, options)
    scales = [to_microvolts(signals[x].unit or ("" if options.unit else unit)) for x in sorting.eeg]
    columns = (cells.numbers(x) if (values := signals[x].values) is None else values for x in sorting.eeg)
    eeg_uv = np.array([values * scale for values, scale in zip(columns, scales, strict=True)])
    by_column = _marker_columns(cells, sorting, options, known_hz or 250.0)
    markers = [each for column in by_column.values() for each in column]
    marked = {int(row) for row, _ in markers}
    is_sample = _sample_rows(cells, eeg_uv, sorting, marked)
    if is_sample.sum() < 2:
        raise InputError(f"{path} holds fewer than two samples.")
    pacing = pacing_of(cells.only(is_sample), time_column, known_hz, options)
    recording = build_recording(
        path.name, eeg_uv[:, is_sample], pacing.rate_hz, [signals[x].name for x in sorting.eeg], np.zeros(0)
    )
    if layout.valid_column is not None and cells.is_numeric(layout.valid_column):
        recording = replace(recording, lost=recording.lost | (cells.numbers(layout.valid_column)[is_sample] == 0))
    warnings = [*cells.warnings, *pacing.warnings]
    if dropped := sum(row not in marked for row in np.flatnonzero(~is_sample)):
        warnings.append(f"Left out: {counted(dropped, 'row', 'rows')} with no EEG.")
    sorting.reasons |= dict.fromkeys(by_column, "it holds the markers")
    recording = replace(recording, left_out=sorting.left_out(signals), warnings=tuple(warnings)).with_gaps(pacing.gaps)
    positions = np.minimum(np.cumsum(is_sample) - is_sample, recording.samples - 1)
    return with_markers(recording, [(positions[int(row)], text) for row, text in markers])
