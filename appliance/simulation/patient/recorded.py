"""A simulated patient's EEG, built from a real recording's responses."""

from collections import deque
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from scipy import sparse
from scipy.ndimage import uniform_filter1d

from appliance.audio.voices.resampling import resampled
from appliance.eeg.filters import StreamFilter, band_pass, zero_phase
from appliance.eeg.recording import Recording
from appliance.simulation.patient.brain import OVERLAPPING, RESPONSE_S, Part
from firmware_bridge.emulators.cyton import CHANNELS, RATE_HZ

_LENGTH = round(RESPONSE_S * RATE_HZ)
_FADE_S = 0.06
_OWN_TRIAL = 0.3  # a smaller response is only a share of the mean one
_LEAK = 0.97  # of a sample that the next one keeps
_SUM = np.array([[1.0, 0, 0, 1, -_LEAK, 0]])
_LOUD = 2.0  # times the usual power, from which a stretch counts for less in the mean responses


def _steps(eeg_uv: np.ndarray) -> np.ndarray:
    """What each sample adds to the last. `_SUM` undoes it."""
    return eeg_uv - _LEAK * np.pad(eeg_uv[:, :-1], [(0, 0), (1, 0)])


class RecordedBrain:
    """Real EEG, from which the mean responses to its own flashes have been regressed out, runs as the background.

    To respond, it fades over to where the next real target flash was, and adds the mean target response back at
    the size asked for. A whole response is therefore one real single trial, with its own noise. The trials come in
    their own order, from a start that the seed picks, and then again. A look is the mean's early part alone.

    All that is done on the steps from sample to sample, which are then summed. On the levels, slow drift would get into
    the mean response, and each response would begin and end with an edge that a calibration learns and no brain has.
    """

    by_ear = 1.0  # as it was recorded, whatever drew it

    def __init__(self, recordings: Sequence[Recording], channels: tuple[str, ...], seed: int = 0) -> None:
        self.channels = channels
        self.description = "real EEG from " + ", ".join(dict.fromkeys(recording.name for recording in recordings))
        parts, onsets, labels, start = [], [], [], 0
        for recording in recordings:
            part, positions = _at_station_rate(recording.with_channels(channels, "The first recording"))
            parts.append(part)
            onsets.append(start + positions)
            labels.append(np.asarray(recording.is_target))
            start += part.shape[1]
        flashes, is_target = np.concatenate(onsets), np.concatenate(labels) == 1
        scale = 10 / (1.4826 * np.median(np.abs(np.hstack(parts))) + 1e-12)  # some recordings are in A/D units
        steps_uv = np.pad(np.hstack([_steps(x) for x in parts]) * scale, [(0, CHANNELS - len(channels)), (0, 0)])
        self._targets = flashes[is_target]
        self.responses = self.unused = len(self._targets)
        self._background, wave = _without_responses(steps_uv, flashes, self._targets)
        levels_uv = StreamFilter(_SUM)(np.pad(wave, [(0, 0), (1, 0)]))[:, 1:]
        self._waves = {part: _steps(levels_uv * part.share(np.arange(_LENGTH) / RATE_HZ)) for part in Part}
        self.gain = 1.0  # of the mean response
        self._used = int(np.random.default_rng(seed).integers(self.responses)) if seed else 0
        self._at = self._fading_from = int(self._targets[self._used])
        self._since, self._sum = 10**9, StreamFilter(_SUM)
        self._sum(np.zeros((CHANNELS, 1)))
        self._jumps_s: deque[float] = deque(maxlen=OVERLAPPING)
        self._responses: deque[tuple[float, float, Part]] = deque(maxlen=OVERLAPPING)

    def respond(self, seen_s: float, size: float = 1.0, part: Part = Part.WHOLE) -> None:
        is_own_trial = bool(size >= _OWN_TRIAL) and part is not Part.EARLY
        self.unused -= is_own_trial
        if self.gain:
            self._responses.append((seen_s, size * self.gain, part))
            self._jumps_s.extend([seen_s] * is_own_trial)

    def scalp(self, times_s: np.ndarray) -> np.ndarray:
        parts, done = [], 0
        while done < len(times_s):
            until = int(np.searchsorted(times_s, self._jumps_s[0] - 0.5 / RATE_HZ)) if self._jumps_s else len(times_s)
            if until > done:
                parts.append(self._next_background(until - done))
                done = until
                continue
            self._since = round((times_s[done] - self._jumps_s.popleft()) * RATE_HZ)
            self._fading_from, self._at = (
                self._at - self._since,
                self._targets[self._used % self.responses] + self._since,
            )
            self._used += 1
        steps_uv = np.hstack(parts)
        for seen_s, size, part in tuple(self._responses):
            lag = round((times_s[0] - seen_s) * RATE_HZ)
            first, last = max(0, -lag), min(len(times_s), _LENGTH - lag)
            if first < last:
                steps_uv[:, first:last] += size * self._waves[part][:, lag + first : lag + last]
        return self._sum(steps_uv)

    def _next_background(self, count: int) -> np.ndarray:
        ahead = np.arange(count)
        steps_uv = self._background.take(self._at + ahead, axis=1, mode="wrap")
        if self._since < _FADE_S * RATE_HZ:
            angle = np.pi / 2 * np.minimum(1, (self._since + ahead) / (_FADE_S * RATE_HZ))
            before_uv = self._background.take(self._fading_from + self._since + ahead, axis=1, mode="wrap")
            steps_uv = np.sin(angle) * steps_uv + np.cos(angle) * before_uv
        self._at, self._since = (self._at + count) % self._background.shape[1], self._since + count
        return steps_uv


def _at_station_rate(recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    """The stretch that holds the flashes, without offset or mains, and the flashes' positions in it."""
    filtered = zero_phase(band_pass(0.4, 45, recording.rate_hz), recording.eeg_uv.astype(float))
    ratio = Fraction(RATE_HZ / recording.rate_hz).limit_denominator(512)
    positions = np.round(recording.onsets * float(ratio)).astype(int)
    eeg_uv = np.array([resampled(row, ratio.numerator, ratio.denominator) for row in filtered])
    return eeg_uv[:, positions.min() : positions.max() + _LENGTH], positions - positions.min()


def _without_responses(steps_uv: np.ndarray, flashes: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The background, and what a target adds to any flash's mean response."""
    power = uniform_filter1d(np.mean(steps_uv**2, axis=0), round(RATE_HZ / 4))
    weights = 1 / np.maximum(1, power / (_LOUD * np.median(power) + 1e-12))
    design = sparse.hstack([_lagged(each, steps_uv.shape[1]) for each in (flashes, targets)]).tocsr()
    weighted = (sparse.diags_array(weights) @ design).T
    waves = np.linalg.solve((weighted @ design).toarray() + 0.5 * np.eye(2 * _LENGTH), weighted @ steps_uv.T)
    return np.ascontiguousarray(steps_uv - (design @ waves).T), waves[_LENGTH:].T


def _lagged(onsets: np.ndarray, samples: int) -> sparse.coo_array:
    rows, columns = (onsets[:, None] + np.arange(_LENGTH)).ravel(), np.tile(np.arange(_LENGTH), len(onsets))
    inside = rows < samples
    return sparse.coo_array((np.ones(inside.sum()), (rows[inside], columns[inside])), shape=(samples, _LENGTH))
