"""From a trigger channel's levels to its markers, each once."""

import numpy as np

from appliance.eeg.formats.channels import is_stepped

Markers = list[tuple[float, str]]
"""Positions in samples, with their texts."""

_LONGEST_PULSE_S = 1.0
_ANALOG_CONTRAST = 12.0  # a pulse's height, over the noise between pulses


def _runs(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    starts = np.flatnonzero(np.r_[True, codes[1:] != codes[:-1]])
    return starts, np.diff(starts, append=len(codes))


def _idle_level(codes: np.ndarray, rate_hz: float) -> float:
    """0, unless the channel rests elsewhere between short pulses. Labels that are held for long have no such level."""
    levels, counts = np.unique(codes, return_counts=True)
    usual, (starts, lengths) = levels[counts.argmax()], _runs(codes)
    pulses = lengths[codes[starts] != usual]
    is_idle = counts.max() >= len(codes) / 2 and (not len(pulses) or np.median(pulses) <= _LONGEST_PULSE_S * rate_hz)
    comes_between = np.mean(codes[starts] == usual) > 0.4
    return float(usual) if is_idle and comes_between and np.mean(codes == 0) < 0.05 else 0.0


def _squared(levels: np.ndarray) -> np.ndarray:
    """An analog line as 0 and 1, or all 0 if it shows no pulses."""
    swing = np.abs(levels - np.median(levels))
    height = float(np.median(np.sort(swing)[-max(3, len(swing) // 1000) :]))
    return (swing > height / 2) * float(height > _ANALOG_CONTRAST * 1.4826 * np.median(swing))


def markers_in(levels: np.ndarray, rate_hz: float) -> Markers:
    """Where it changes to something other than its idle level. Bits that are always high are no part of a code."""
    if not (known := np.isfinite(levels)).any():
        return []
    if (
        known.sum() > 1
        and np.mean(np.diff(levels[known]) != 0) > 0.5
        and not is_stepped(levels[known])
        and known.mean() > 0.5
    ):
        codes = _squared(np.where(known, levels, np.median(levels[known])))
    else:
        codes = np.where(known, levels, 0.0)
    if idle := _idle_level(codes[known] if known.mean() > 0.5 else codes, rate_hz):
        codes = np.where(known, codes, idle)
        whole = codes.astype(np.int64) if np.abs(codes).max() < 2**53 else np.zeros(len(codes), np.int64)
        is_bits = (
            idle > 0
            and np.array_equal(whole, codes)
            and np.sum(whole[_runs(codes)[0][1:-1]] & int(idle) != int(idle)) < 3
        )
        codes, idle = ((whole & ~int(idle)).astype(float), 0.0) if is_bits else (codes, idle)
    starts, lengths = _runs(codes)
    is_on = codes[starts] != idle
    is_on[[0, -1]] &= codes[starts[[0, -1]]] != 0  # before the line is up, or as a last record's filling
    if is_on.any() and np.median(lengths[is_on]) >= 3:  # a port's bits need not all change within one sample
        is_on &= ~((lengths == 1) & ((np.r_[is_on[1:], False]) | np.r_[False, is_on[:-1]]))
    return [(float(at), f"{codes[at]:.10g}") for at in starts[is_on]]
