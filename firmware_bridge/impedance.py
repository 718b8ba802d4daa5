"""Electrode impedance from the tone that a Cyton's test current leaves in the EEG."""

import numpy as np

_AMPERES, _SERIES_OHMS, _TONE_HZ = 6e-9, 2200.0, 31.25
_BAND_HZ, _BESIDE_HZ = 2, 12
_LEAST_PROMINENCE = 6  # the tone's power over that beside it


def impedances_ohm(eeg_uv: np.ndarray, rate_hz: float) -> np.ndarray:
    """From (channels, samples) recorded under the test current: sqrt(2) * RMS / current, less the series resistor.

    NaN where no tone stands out. Even a perfect electrode shows the series resistor's, so silence is not 0 ohms.
    """
    window = np.hanning(eeg_uv.shape[1])
    power = 2 * np.abs(np.fft.rfft((eeg_uv - eeg_uv.mean(axis=1, keepdims=True)) * window)) ** 2
    off_hz = np.abs(np.fft.rfftfreq(len(window), 1 / rate_hz) - _TONE_HZ)
    tone, beside = power[:, off_hz <= _BAND_HZ], power[:, (off_hz > _BAND_HZ) & (off_hz <= _BESIDE_HZ)]
    ohms = np.sqrt(2) * 1e-6 * np.sqrt(tone.sum(axis=1) / (len(window) * np.sum(window**2))) / _AMPERES
    flows = (ohms > _SERIES_OHMS / 2) & (tone.mean(axis=1) > _LEAST_PROMINENCE * beside.mean(axis=1))
    return np.where(flows, np.maximum(0, ohms - _SERIES_OHMS), np.nan)
