"""Make spoken words easy to tell apart: a side and a pitch for each, equal loudness, and a sharp start."""

from fractions import Fraction

import numpy as np
from scipy import ndimage

from appliance.audio.speaker import RATE_HZ
from appliance.audio.voices.resampling import resampled
from appliance.eeg.filters import StreamFilter

# The side, from -1 for left to 1, and the semitones. The last, which is the least clear, says only fillers.
TALKERS = ((0.0, 0.0), (-1.0, 3.0), (1.0, -3.0), (0.5, 6.0), (-0.5, -6.0))
BRISK_S, LONGEST_S = 0.36, 0.55
LEVEL, PEAK = 0.06 * 32767, 0.5 * 32767  # the most, at full volume: -24 and -6 dB below the alarm's scale
_HURRY, _MOST_HURRY = 1.4, 2.0  # to be brisk; and to fit at all, beyond which a long name is cut short
_AUDIBLE = 0.03  # of the loudest 5 ms
_RISE_S, _FALL_S, _BETWEEN_EARS_S = 0.003, 0.02, 0.0006
_FORMANT_HZ = 70.0
_GRAIN, _SEEK = 512, 128  # samples
_BILINEAR = np.array([[1, -2, 1], [1, 0, -1], [1, 2, 1]]) * (2.0 * RATE_HZ) ** np.c_[[2, 1, 0]]  # of s^2, s and 1
_ZEROS = np.array([1.58, 2 * np.pi * 1500, 0]) @ _BILINEAR
_POLES = np.polymul([1, 2 * np.pi * 1500], [1, 2 * np.pi * 150]) @ _BILINEAR
_WEIGHTING = np.r_[_ZEROS, _POLES][None] / _POLES[0]


def _trimmed(samples: np.ndarray) -> np.ndarray:
    power = np.convolve(np.ones(width := round(0.005 * RATE_HZ)), samples**2)[: len(samples)]
    audible = np.flatnonzero(power > _AUDIBLE**2 * power.max())
    first = max(0, audible[0] - width)
    return samples[first + np.argmax(np.abs(samples[first:]) ** 2 * width > _AUDIBLE**2 * power.max()) : audible[-1]]


def _stretched(samples: np.ndarray, length: int) -> np.ndarray:
    """At the same pitch, by overlapping grains where their waves fit best (WSOLA; Verhelst and Roelands 1993)."""
    hop, window = _GRAIN // 2, np.hanning(_GRAIN + 1)[:-1]
    source, result = np.pad(samples, (hop + _SEEK, 3 * _GRAIN)), np.zeros(length + 2 * _GRAIN)
    start = _SEEK
    for at in range(0, length + hop, hop):
        if at:
            due = _SEEK + round(min(at, length) * len(samples) / length)
            fits = np.correlate(source[due - _SEEK : due + _SEEK + _GRAIN], source[start + hop : start + hop + _GRAIN])
            start = due - _SEEK + int(fits.argmax())
        result[at : at + _GRAIN] += window * source[start : start + _GRAIN]
    return result[hop : hop + length]


def _with_formants_back(samples: np.ndarray, ratio: float) -> np.ndarray:
    """Resampling moves the formants with the pitch, and so turns one vowel into another. This undoes that part."""
    window, hop, bins = np.hanning(_GRAIN + 1)[:-1], _GRAIN // 4, np.arange(_GRAIN // 2 + 1)
    padded = np.pad(samples, _GRAIN)
    places = np.arange(0, len(padded) - _GRAIN + 1, hop)[:, None] + np.arange(_GRAIN)
    spectra = np.fft.rfft(padded[places] * window)
    power = ndimage.gaussian_filter1d(np.abs(spectra) ** 2, _FORMANT_HZ * _GRAIN / RATE_HZ, axis=1)
    envelope = np.sqrt(power + 1e-7 * power.max())
    wanted = np.array([np.interp(bins * ratio, bins, each) for each in envelope])
    grains = np.fft.irfft(spectra * np.minimum(wanted / envelope, 10)) * window * hop / np.sum(window**2)
    return np.bincount(places.ravel(), grains.ravel())[_GRAIN : _GRAIN + len(samples)]


def loudness(samples: np.ndarray) -> float:
    """The RMS of both ears, with little bass and more treble, as the ear weighs them."""
    from_silence = np.pad(samples.reshape(len(samples), -1).T, [(0, 0), (1, 0)])
    weighted = StreamFilter(_WEIGHTING)(from_silence)[:, 1:]
    return float(np.sqrt(np.mean(weighted**2)))


def levelled(samples: np.ndarray) -> np.ndarray:
    """At LEVEL, and never over PEAK."""
    if not samples.any():
        return samples
    gain = LEVEL / loudness(samples)
    gain *= LEVEL / loudness(PEAK * np.tanh(samples * gain / PEAK))  # for what the rounding of peaks takes
    return (PEAK * np.tanh(samples * gain / PEAK)).astype(np.float32)


def as_talker(spoken: np.ndarray, talker: int) -> np.ndarray:
    """(samples, 2), of LONGEST_S at most, and audible from its first milliseconds. Empty for silence."""
    if not spoken.any() or len(word := _trimmed(spoken.astype(float))) < _GRAIN:
        return np.zeros((0, 2), np.float32)
    side, semitones = TALKERS[talker]
    longest, ratio = round(LONGEST_S * RATE_HZ), Fraction(2 ** (semitones / 12)).limit_denominator(40)
    word = word[: round(_MOST_HURRY * longest)]
    length = min(len(word), longest, max(BRISK_S * RATE_HZ, len(word) / _HURRY))
    word = _stretched(word, round(length * ratio))
    word = _with_formants_back(resampled(word, ratio.denominator, ratio.numerator), float(ratio))
    word = _trimmed(word)[:longest]
    times_s = np.arange(len(word)) / RATE_HZ
    word = word * np.minimum(1, np.minimum(times_s / _RISE_S, times_s[::-1] / _FALL_S))
    lag, angle = round(abs(side) * _BETWEEN_EARS_S * RATE_HZ), np.pi / 4 * (1 - 0.8 * abs(side))
    near, far = np.cos(angle) * np.pad(word, (0, lag)), np.sin(angle) * np.pad(word, (lag, 0))
    return levelled(np.stack([near, far] if side < 0 else [far, near], axis=1))
