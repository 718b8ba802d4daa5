"""A table's rate and pauses, from its time column."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np
from scipy.ndimage import median_filter

from appliance.eeg.formats.cells import Cells
from appliance.eeg.formats.options import ReadOptions
from appliance.eeg.formats.timing import LEAST_GAP_S, nominal, timing_of
from appliance.errors import InputError, counted

UNITS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_SPELT = {"s": r"s|secs?|seconds?", "ms": r"ms|msecs?|milli\w*", "us": r"[uµμ]s|usecs?|micro\w*", "ns": r"ns|nano\w*"}
_PLAUSIBLE_HZ = (25.0, 20_000.0)
_MOST_BACK_S, _DAY_S, _STRAY_STEPS = 1.0, 86400.0, 1000
_MIND_MONITOR = 'In Mind Monitor\'s settings, set "Recording Interval" to "Constant", and record again.'


@dataclass
class Pacing:
    rate_hz: float
    gaps: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    warnings: list[str] = field(default_factory=list)


def _clock_times(cells: Cells, column: int) -> np.ndarray:
    """Only the time of day counts, so the order of day and month does not matter."""
    times_s = np.full(len(cells.rows), np.nan)
    for row, text in enumerate(cells.texts(column)):
        if found := re.search(
            r"(?<![\d:])(?:(\d{1,2}):)?(\d{1,2}):(\d\d(?:[.,]\d+)?)(?![\d:]) ?([ap]m)?", text[:60], re.I
        ):
            hours = int(found[1] or 0) % 12 + 12 * (found[4].lower() == "pm") if found[4] else int(found[1] or 0)
            times_s[row] = 3600 * hours + 60 * int(found[2]) + float(found[3].replace(",", "."))
        elif text:
            try:
                times_s[row] = datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp() % _DAY_S
            except ValueError:
                where = f'{cells.path}, line {cells.lines[row]}: "{text[:40]}"'
                raise InputError(f"{where} is not a time. Give the rate with --rate.") from None
    known = np.isfinite(times_s)
    times_s[known] = np.unwrap(times_s[known], period=_DAY_S)
    return times_s


def _unit_s(cells: Cells, column: int, stamps: np.ndarray, options: ReadOptions) -> float | None:
    """Where the option, the title, or a date says what it is."""
    if options.time_unit or not cells.is_numeric(column):
        return UNITS_S[options.time_unit or "s"]
    title = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cells.header[column]).lower() if cells.header else ""
    for unit, spelt in _SPELT.items():
        if re.search(rf"(?<![^\W_])(?:{spelt})(?![^\W_])", title):
            return UNITS_S[unit]
    return next((x for x in UNITS_S.values() if 6e8 < float(np.median(stamps)) * x < 4e9), None)  # since 1970


def pacing_of(cells: Cells, column: int | None, known_hz: float | None, options: ReadOptions) -> Pacing:
    """`known_hz` is believed, and the time column then only shows the pauses. Bare times are taken for seconds."""
    if column is None:
        if known_hz is None:
            raise InputError(
                f"{cells.path} has no time column. Name it with --time-column, or give the rate with --rate."
            )
        return Pacing(known_hz)
    try:
        return _from_stamps(cells, column, known_hz, options)
    except InputError as error:
        if known_hz is None:
            raise
        cause = str(error).removeprefix(str(cells.path)).lstrip(",: ").partition(". ")[0]
        return Pacing(known_hz, warnings=[f"The times are unusable, so any pause is unseen ({cause})."])


def _without_strays(stamps: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, int]:
    """A stamp far from those on both its sides, such as a 0, says nothing of the rate."""
    if len(known) < 20:
        return known, 0
    usual = median_filter(stamps[known], 5, mode="mirror")
    ordinary = np.percentile(np.abs(np.diff(usual)), 99) or np.inf
    is_stray = np.abs(stamps[known] - usual) > _STRAY_STEPS * ordinary
    return known[~is_stray], int(is_stray.sum())


def _from_stamps(cells: Cells, column: int, known_hz: float | None, options: ReadOptions) -> Pacing:
    stamps = cells.numbers(column) if cells.is_numeric(column) else _clock_times(cells, column)
    title, known = cells.header[column] if cells.header else "the time", np.flatnonzero(np.abs(stamps) < 1e30)
    known, strays = _without_strays(stamps, known)
    if len(known) < 2 or (timing := timing_of(np.interp(np.arange(len(stamps)), known, stamps[known]))).step <= 0:
        raise InputError(f'{cells.path}: "{title}" does not go forwards. Give the rate with --rate.')
    unit_s = _unit_s(cells, column, stamps[known], options)
    measured_hz = 1 / (timing.step * (unit_s or 1.0))
    is_plausible = _PLAUSIBLE_HZ[0] <= measured_hz < _PLAUSIBLE_HZ[1]
    if known_hz is None and unit_s and measured_hz < _PLAUSIBLE_HZ[0]:
        cure = _MIND_MONITOR if "RAW_TP9" in cells.header else "Export the raw samples."
        raise InputError(f"{cells.path} has a row every {1 / measured_hz:.2g} s, which is too slow for EEG. {cure}")
    if known_hz is None and not is_plausible:
        unit = "its unit" if unit_s else "seconds"
        raise InputError(
            f'{cells.path}: "{title}" moves by {timing.step:.4g} a sample, which in {unit} '
            "is no rate for EEG. Give the rate with --rate, or the unit with --time-unit."
        )
    pacing = Pacing(known_hz or nominal(measured_hz))
    pacing.warnings += [f"Passed over: {counted(strays, 'time that is', 'times that are')} far out."] * (strays > 0)
    step_s = 1 / pacing.rate_hz / timing.step
    back = np.flatnonzero(np.diff(stamps[known]) * step_s < -_MOST_BACK_S)
    if len(back) and known_hz is None:
        line = cells.lines[known[back[0] + 1]]
        raise InputError(f"{cells.path}, line {line}: the time goes back by over a second. To go on, give --rate.")
    pacing.gaps = timing.gaps[(timing.jumps * step_s > LEAST_GAP_S) | (timing.jumps * step_s < -_MOST_BACK_S)]
    if known_hz and (unit_s or is_plausible) and abs(measured_hz / known_hz - 1) > 0.1:
        pacing.warnings.append(f"It is read at {known_hz:g} Hz, though its times give {measured_hz:.4g} Hz.")
    return pacing
