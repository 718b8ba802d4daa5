"""Judge each electrode from a few seconds of raw EEG."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from appliance.eeg.filters import MAINS_HZ

FLAT_UV = 0.3
NOISY_UV = 75.0
MAINS_UV = 50.0
RAILED_SHARE = 0.9

Status = Literal["good", "flat", "railed", "noisy", "mains"]
_ADVICE = {
    "flat": "Electrode {} gives no signal. Check its lead and its plug.",
    "railed": "Electrode {} is off the scale. Press it down, add gel, and check the reference electrode.",
    "noisy": "Electrode {} is loose. Press it down or add gel.",
    "mains": "Electrode {} picks up mains hum. Add gel, and move power cables away from the bed.",
}


@dataclass(frozen=True)
class ChannelQuality:
    name: str
    status: Status
    rms_uv: float  # 2 to 40 Hz
    mains_uv: float
    peak_uv: float  # raw, offset included

    @property
    def advice(self) -> str:
        return _ADVICE.get(self.status, "").replace("{}", self.name)


def assess(
    eeg_uv: np.ndarray, rate_hz: float, names: Sequence[str], rails_uv: np.ndarray | None = None
) -> tuple[ChannelQuality, ...]:
    """Rate (channels, samples) of raw EEG. The median over whole seconds keeps a blink from spoiling the result."""
    length = min(round(rate_hz), eeg_uv.shape[1])
    seconds = eeg_uv[:, eeg_uv.shape[1] % length :].reshape(len(eeg_uv), -1, length)
    window = np.hanning(length)
    spectrum = np.fft.rfft((seconds - seconds.mean(axis=2, keepdims=True)) * window)
    power = 2 * np.abs(spectrum) ** 2 / (length * np.sum(window**2))
    hz = np.fft.rfftfreq(length, 1 / rate_hz)

    def band_uv(low_hz: float, high_hz: float) -> np.ndarray:
        return np.sqrt(np.median(power[:, :, (hz >= low_hz) & (hz <= high_hz)].sum(axis=2), axis=1))

    rms = band_uv(2, 40)
    mains = np.max([band_uv(line_hz - 2, line_hz + 2) for line_hz in MAINS_HZ], axis=0)
    peak = np.median(np.abs(seconds).max(axis=2), axis=1)
    rails: list[float | None] = [None] * len(names) if rails_uv is None else rails_uv.tolist()
    return tuple(
        ChannelQuality(name, _status(rms[row], mains[row], peak[row], rails[row]), rms[row], mains[row], peak[row])
        for row, name in enumerate(names)
    )


def _status(rms_uv: float, mains_uv: float, peak_uv: float, rail_uv: float | None) -> Status:
    if rail_uv and peak_uv > RAILED_SHARE * rail_uv:
        return "railed"
    if rms_uv < FLAT_UV:
        return "flat"
    if rms_uv > NOISY_UV:
        return "noisy"
    return "mains" if mains_uv > MAINS_UV else "good"
