"""Recordings as text: the OpenBCI GUI's, BrainFlow's, and plain CSV with a time column."""

import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from appliance.eeg.formats.cells import Cells, read_cells
from appliance.eeg.formats.markers import steps_in, with_markers
from appliance.eeg.formats.options import ReadOptions, to_microvolts
from appliance.eeg.recording import Recording, around, build_recording
from appliance.errors import InputError, nearest
from firmware_bridge.boards import board_names, describe_board

_TIME = re.compile(r"(?i).*time.*|(t|s|ms|secs?|seconds)([ _]*[(\[_].*)?")
_MARKER = re.compile(r"(?i)(marker|event|trigger|stim|label|annotation)s?([ _]?(channel|id|code|\d))?")
_NOT_EEG = re.compile(
    r"(?i)|unnamed.*|(sample|package|packet)?[ _]?(index|num|number|id|counter)?|(acc|gyro|battery).*"
)
_UNIT = re.compile(r"(?i)(.+?)[ _]*[(\[_]([munµμ]?V)[)\]]?")
_PLAUSIBLE_HZ = (25.0, 20_000.0)


def read_table(path: Path, options: ReadOptions) -> Recording:
    cells = read_cells(path)
    if any("openbci" in line.lower() for line in cells.comments) or any(
        "exg channel" in x.lower() for x in cells.header
    ):
        return _openbci(cells, options)
    return _plain(cells, options) if cells.header else _headless(cells, options)


def _build(cells: Cells, columns: dict[int, str], rate_hz: float, marker_column: int | None) -> Recording:
    if not columns:
        raise InputError(f"{cells.path} has no column of EEG.")
    parts = [_UNIT.fullmatch(name) for name in columns.values()]
    names = [part[1] if part else name for part, name in zip(parts, columns.values(), strict=True)]
    eeg_uv = [
        cells.numbers(x) * (to_microvolts(part[2]) if part else 1) for x, part in zip(columns, parts, strict=True)
    ]
    recording = build_recording(cells.path.name, np.array(eeg_uv), rate_hz, names, np.zeros(0))
    if marker_column is None:
        return recording
    if cells.is_numeric(marker_column):
        return with_markers(recording, *steps_in(np.nan_to_num(cells.numbers(marker_column))))
    texts = cells.texts(marker_column)
    onsets = [at for at, text in enumerate(texts) if text not in ("", "0") and (at == 0 or text != texts[at - 1])]
    return with_markers(recording, onsets, [texts[at] for at in onsets])


def _column(cells: Cells, given: str | None, pattern: re.Pattern[str], option: str) -> int | None:
    """The column that an option names, by its title or its number from 1; or else the only one that fits."""
    titles = [title.lower() for title in cells.header]
    if given is None:
        fitting = [column for column, title in enumerate(cells.header) if pattern.fullmatch(title)]
        if len(fitting) > 1:
            fitting = [column for column in fitting if cells.is_numeric(column)] or fitting
        if len(fitting) > 1:
            raise InputError(
                f"{cells.path} has {' and '.join(cells.header[x] for x in fitting)}. Pick one with {option}."
            )
        return fitting[0] if fitting else None
    if given.lower() in titles:
        return titles.index(given.lower())
    if given.isdigit() and 1 <= int(given) <= cells.width:
        return int(given) - 1
    raise InputError(f'{cells.path} has no column "{given}" for {option}. {nearest(given, cells.header)}')


def _openbci(cells: Cells, options: ReadOptions) -> Recording:
    """Up to version 4 there are no column titles, and the oldest files do not count their channels either."""
    notes = "\n".join(cells.comments)
    rate = re.search(r"(?i)sample rate\s*=\s*(\d+(?:\.\d+)?)", notes)
    if not (rate or options.rate_hz):
        raise InputError(f'{cells.path} has lost its "%Sample Rate" line. Give the rate with --rate.')
    stated = re.search(r"(?i)number of channels\s*=\s*(\d+)", notes)
    columns = [column for column, title in enumerate(cells.header) if title.lower().startswith("exg")]
    if not columns:
        count = (
            int(stated[1])
            if stated
            else max((each for each in (4, 8, 16) if each + 4 <= cells.width), default=cells.width - 1)
        )
        if count >= cells.width:
            raise InputError(f"{cells.path} names {count} channels, but has only {cells.width} columns.")
        columns = list(range(1, count + 1))
    rate_hz = options.rate_hz or float(rate[1] if rate else 0)
    names = {column: f"EEG{number}" for number, column in enumerate(columns, start=1)}
    names |= _light_column(cells, options)
    return _build(cells, names, rate_hz, _column(cells, options.marker_column, _MARKER, "--marker-column"))


def _light_column(cells: Cells, options: ReadOptions) -> dict[int, str]:
    if options.photodiode is None:
        return {}
    return {_column(cells, options.photodiode, _MARKER, "--photodiode") or 0: options.photodiode}


def _headless(cells: Cells, options: ReadOptions) -> Recording:
    """BrainFlow's files name no board, so it is told by the number of columns, the clock's column and the rate."""
    if options.board and options.board not in board_names():
        raise InputError(f'--board "{options.board}" is unknown. {nearest(options.board, board_names())}')
    fitting = {}
    for name in [options.board] if options.board else [] if options.time_column else board_names():
        board = describe_board(name)
        if board.time_row < cells.width and board.rows - cells.width in (0, 1):  # old files have no marker column
            times_s = cells.numbers(board.time_row)
            typical_s = (times_s[-1] - times_s[len(times_s) // 10]) / max(1, len(times_s) - 1 - len(times_s) // 10)
            if options.board or (times_s[-1] > 1e9 and abs(typical_s * board.rate_hz - 1) < 0.25):
                fitting[board.eeg_rows, board.rate_hz] = name, board
    if len(fitting) == 1:
        ((_, board),) = fitting.values()
        names = {row: f"EEG{number}" for number, row in enumerate(board.eeg_rows, start=1)} | _light_column(
            cells, options
        )
        usual = board.marker_row if board.marker_row < cells.width else None
        marker = _column(cells, options.marker_column, _MARKER, "--marker-column")
        return _build(cells, names, board.rate_hz, usual if marker is None else marker)
    if options.board:
        raise InputError(
            f"{cells.path} has {cells.width} columns; a {options.board}'s has {describe_board(options.board).rows}."
        )
    if fitting:
        raise InputError(
            f"{cells.path} may be from a {' or a '.join(x for x, _ in fitting.values())}. Say which with --board."
        )
    if not (options.rate_hz or options.time_column):
        raise InputError(
            f"{cells.path} has no column titles. For a BrainFlow file give --board; "
            "otherwise give --time-column NUMBER, or --rate if every column is EEG."
        )
    return _plain(replace(cells, header=[f"EEG{number + 1}" for number in range(cells.width)]), options)


def _plain(cells: Cells, options: ReadOptions) -> Recording:
    time_column = _column(cells, options.time_column, _TIME, "--time-column")
    marker_column = _column(cells, options.marker_column, _MARKER, "--marker-column")
    columns = {
        column: title
        for column, title in enumerate(cells.header)
        if column not in (time_column, marker_column)
        and not any(pattern.fullmatch(title) for pattern in (_NOT_EEG, _TIME, _MARKER))
        and cells.is_numeric(column)
    }
    if options.rate_hz:
        return _build(cells, columns, options.rate_hz, marker_column)
    if time_column is None:
        raise InputError(f"{cells.path} has no time column. Name it with --time-column, or give the rate with --rate.")
    rate_hz, gaps = _rate(cells, time_column)
    recording = _build(cells, columns, rate_hz, marker_column)
    return replace(recording, lost=recording.lost | around(gaps, recording.samples, round(rate_hz / 4)))


def _times(cells: Cells, column: int) -> np.ndarray:
    if cells.is_numeric(column):
        return cells.numbers(column)
    times_s = []
    for text, line in zip(cells.texts(column), cells.lines, strict=True):
        try:
            times_s.append(datetime.fromisoformat(text if "-" in text[:8] else f"2000-01-01 {text}").timestamp())
        except ValueError:
            raise InputError(
                f'{cells.path}, line {line}: "{text[:40]}" is not a time. Give the rate with --rate.'
            ) from None
    return np.array(times_s)


def _rate(cells: Cells, column: int) -> tuple[float, np.ndarray]:
    """The rate, and the samples after which the recording has a gap. Only one unit of time gives a rate fit for EEG."""
    steps, title = np.diff(_times(cells, column)), cells.header[column]
    if not np.all(steps >= 0):
        line = cells.lines[int(np.argmin(steps >= 0)) + 1]
        raise InputError(f"{cells.path}, line {line}: the time is missing or goes back. To ignore it, give --rate.")
    usual = np.median(steps)
    # Evenly stamped samples show their gaps. Samples stamped in lumps do not, and only the mean step tells the rate.
    gaps = (
        steps > 2.6 * usual
        if usual > 0 and np.mean(np.abs(steps / usual - 1) < 0.6) > 0.9
        else np.zeros(len(steps), bool)
    )
    step = float(steps[~gaps].mean())
    rates_hz = [x / step for x in (1, 1e3, 1e6, 1e9) if step and _PLAUSIBLE_HZ[0] <= x / step < _PLAUSIBLE_HZ[1]]
    counts_samples = np.all(steps[~gaps] == 1) and not re.search(r"(?i)ms|milli", title)
    if not rates_hz or counts_samples:
        raise InputError(
            f'{cells.path}: "{title}" moves by {step:g} a sample, which leaves the rate open. Give it with --rate.'
        )
    rate_hz = rates_hz[0]
    return round(rate_hz) if abs(rate_hz / round(rate_hz) - 1) < 0.002 else rate_hz, np.flatnonzero(
        gaps & (steps / step / rate_hz > 0.03)
    )
