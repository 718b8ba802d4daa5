"""What the text files of particular headsets and programs leave unsaid."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from appliance.eeg.formats.cells import Cells
from appliance.eeg.formats.options import ReadOptions
from appliance.errors import InputError, nearest
from firmware_bridge.boards import board_names, describe_board

_UNICORN_HZ = 250.0
UNICORN_TITLES = (
    *(f"EEG {number}" for number in range(1, 9)),
    *(f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"),
    *("Battery Level", "Counter", "Validation Indicator"),
)


@dataclass(frozen=True)
class Layout:
    """The table with a title for each column. The rest is None or empty where the titles must tell."""

    cells: Cells
    rate_hz: float | None = None
    eeg: list[int] = field(default_factory=list)
    counter_column: int | None = None  # of the samples, in place of a time
    valid_column: int | None = None  # 0 where the sample is not to be trusted


def _titled(cells: Cells, titles: dict[int, str]) -> Cells:
    usual = cells.header or [""] * cells.width
    return replace(cells, header=[titles.get(column, title) for column, title in enumerate(usual)])


def _numbered(columns: list[int]) -> dict[int, str]:
    return {column: f"EEG{number}" for number, column in enumerate(columns, start=1)}


def _openbci(cells: Cells) -> Layout:
    """Up to version 4 there are no column titles, and the oldest files do not count their channels either."""
    stated = re.search(r"(?i)number of channels\s*=\s*(\d{1,4})", "\n".join(cells.comments))
    if not (columns := [column for column, title in enumerate(cells.header) if title.lower().startswith("exg")]):
        count = (
            int(stated[1]) if stated else max((x for x in (4, 8, 16) if x + 4 <= cells.width), default=cells.width - 1)
        )
        if count >= cells.width:
            raise InputError(f"{cells.path} names {count} channels, but has only {cells.width} columns.")
        columns = list(range(1, count + 1))
    return Layout(_titled(cells, _numbered(columns)), eeg=columns)


def ends_like_a_unicorn(counter: np.ndarray, valid: np.ndarray) -> bool:
    return bool(np.sum(np.diff(counter) == 1) > 0.9 * (len(counter) - 1) and np.isin(valid, (0, 1)).all())


def _unicorn(cells: Cells) -> Layout | None:
    titles = [re.sub(r"\W", "", title.lower()) for title in cells.header]
    if not titles and cells.width == len(UNICORN_TITLES) and cells.is_numeric(15) and cells.is_numeric(16):
        is_like = ends_like_a_unicorn(cells.numbers(15), cells.numbers(16))
        return _unicorn(replace(cells, header=list(UNICORN_TITLES))) if is_like else None
    counter, valid = (
        next((at for at, title in enumerate(titles) if title in names), None)
        for names in (("counter", "cnt"), ("validationindicator", "valid", "validation"))
    )
    if counter is None or valid is None or not any(title.startswith("bat") for title in titles):
        return None
    return Layout(cells, _UNICORN_HZ, counter_column=counter, valid_column=valid)


def _brainflow(cells: Cells, options: ReadOptions) -> Layout | None:
    """Its files name no board, so that is told by the number of columns, the clock's column and the rate."""
    options = replace(options, board=options.board and options.board.lower())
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
        titles = {board.time_row: "Timestamp", board.marker_row: "Marker"} | _numbered(list(board.eeg_rows))
        return Layout(_titled(cells, titles), board.rate_hz, list(board.eeg_rows))
    if options.board:
        raise InputError(
            f"{cells.path} has {cells.width} columns; a {options.board}'s has {describe_board(options.board).rows}."
        )
    if fitting:
        raise InputError(
            f"{cells.path} may be from a {' or a '.join(x for x, _ in fitting.values())}. Say which with --board."
        )
    return None


def layout_of(cells: Cells, options: ReadOptions, has_rate: bool) -> Layout:
    notes = "\n".join(cells.comments[:500])
    if re.search(r"(?i)openbci raw|board = openbci", notes) or any("exg channel" in x.lower() for x in cells.header):
        if not has_rate:
            raise InputError(f'{cells.path} has lost its "%Sample Rate" line. Give the rate with --rate.')
        return _openbci(cells)
    if not cells.header and (found := re.search(r"labels:([^,\n]+)", notes)):  # Emotiv's older programs
        cells = _titled(cells, dict(enumerate(found[1].split())))
    if not (options.board and not cells.header) and (layout := _unicorn(cells)):
        return layout
    if cells.header:
        return Layout(cells)
    if layout := _brainflow(cells, options):
        return layout
    if not (has_rate or options.time_column):
        raise InputError(
            f"{cells.path} has no column titles. For a BrainFlow file give --board; "
            "otherwise give --time-column NUMBER, or --rate."
        )
    return Layout(_titled(cells, _numbered(list(range(cells.width)))))
