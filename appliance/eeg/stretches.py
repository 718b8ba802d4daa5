"""Keep the recent EEG whole, for the growing windows of a flicker."""

import numpy as np

from appliance.eeg.filters import StreamFilter, flicker_band
from appliance.events import Stretch

_KEPT_S, _BEFORE_S = 18, 10


class Stretcher:
    def __init__(self, rate_hz: float, channels: int) -> None:
        self._rate_hz, self._filter = rate_hz, StreamFilter(flicker_band(rate_hz))
        self._eeg, self._lost = np.zeros((channels, round(_KEPT_S * rate_hz))), np.ones(round(_KEPT_S * rate_hz), bool)
        self._count = 0

    def push(self, eeg_uv: np.ndarray, lost: np.ndarray) -> None:
        slots = (self._count + np.arange(len(lost))) % len(self._lost)
        self._eeg[:, slots], self._lost[slots] = self._filter(eeg_uv), lost
        self._count += len(lost)

    def cut(self, onset: float, seconds: float) -> Stretch | None:
        """None until all of it has arrived."""
        start = round(onset)
        stop = start + round(seconds * self._rate_hz)
        if stop > self._count:
            return None
        before = np.arange(max(0, start - round(_BEFORE_S * self._rate_hz)), start) % len(self._lost)
        slots = np.arange(start, stop) % len(self._lost)
        return Stretch(self._eeg[:, before], self._eeg[:, slots], self._rate_hz, float(self._lost[slots].mean()))
