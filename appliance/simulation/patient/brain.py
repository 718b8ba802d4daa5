"""The simulated patient's EEG: synthetic, or built from a real recording's responses."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Protocol

import numpy as np
from scipy import sparse

from appliance.audio.voices.resampling import resampled
from appliance.decoding.classifiers import DEFAULT
from appliance.decoding.learning import gather
from appliance.decoding.training import train
from appliance.eeg.filters import StreamFilter, band_pass
from appliance.eeg.recording import Recording, build_recording, check_decodable
from appliance.errors import InputError
from firmware_bridge.emulators.cyton import CHANNELS, RATE_HZ

MONTAGE = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8")
_POSITIONS = np.array([(0, 2), (0, 1), (-1, 0), (0, 0), (1, 0), (-1.3, -0.8), (0, -1.1), (1.3, -0.8)])
_P300 = np.array([[0.55], [0.9], [0.8], [1.0], [0.8], [0.45], [0.4], [0.45]])
_VISUAL = np.array([[0.05], [0.1], [0.45], [0.4], [0.45], [0.9], [1.0], [0.9]])
_EYES = np.array([[1.0], [0.4], [0.15], [0.15], [0.15], [0.06], [0.05], [0.06]])
_RESPONSE_UV = 9.6  # gives a single-flash AUC of about 0.85
_FLICKER_UV = 10.0  # a trial then takes 2 to 3 s, as in the real recordings
_RESPONSE_S = 0.8
_FADE_S = 0.06
_LOOP_SAMPLES = 2**16
_OVERLAPPING = 16  # responses that are kept
_OWN_TRIAL = 0.3  # a smaller response is only a share of the mean one


class Brain(Protocol):
    channels: tuple[str, ...]
    description: str
    by_ear: float  # the size of its response to a sound

    def respond(self, seen_s: float, size: float = 1.0) -> None:
        """Something drew a response at this time, of this share of a whole one. Responses add up."""

    def scalp(self, times_s: np.ndarray) -> np.ndarray:
        """The next samples, (8, samples) microvolts, at 250 Hz."""


class SyntheticBrain:
    """1/f background that neighbours share, alpha, mains and blinks. A response varies in size and in latency."""

    channels: tuple[str, ...] = MONTAGE
    description = "synthetic EEG"
    by_ear = 0.72  # an AUC of about 0.77

    def __init__(self, seed: int) -> None:
        self._random = random = np.random.default_rng(seed)
        hz = np.fft.rfftfreq(_LOOP_SAMPLES, 1 / RATE_HZ)

        def noise(rows: int, shape: np.ndarray) -> np.ndarray:
            made = np.fft.irfft(np.fft.rfft(random.standard_normal((rows, _LOOP_SAMPLES))) * shape)
            return made / made.std()

        nearness = np.exp(-np.linalg.norm(_POSITIONS[:, None] - _POSITIONS, axis=2) / 2.5)
        self._background = 11 * np.linalg.cholesky(nearness) @ noise(CHANNELS, (hz > 0.3) / np.sqrt(hz + 0.5))
        self._background += 6 * _VISUAL * noise(1, np.exp(-0.5 * ((hz - 10.3) / 0.8) ** 2))
        self._at = 0
        self._blink_s = 0.0
        self._responses: deque[tuple[float, float]] = deque(maxlen=_OVERLAPPING)

    def respond(self, seen_s: float, size: float = 1.0) -> None:
        size_uv = size * _RESPONSE_UV * self._random.uniform(0.7, 1.3)
        self._responses.append((seen_s + self._random.normal(0, 0.018), size_uv))

    def scalp(self, times_s: np.ndarray) -> np.ndarray:
        def wave(peak_s: float, width_s: float) -> np.ndarray:
            return np.exp(-0.5 * ((times_s - peak_s) / width_s) ** 2)

        eeg_uv = self._background[:, (self._at + np.arange(len(times_s))) % _LOOP_SAMPLES]
        self._at += len(times_s)
        eeg_uv += self._random.standard_normal(eeg_uv.shape) + 4 * np.sin(2 * np.pi * 50 * times_s)
        if times_s[0] > self._blink_s + 0.5:
            self._blink_s = times_s[-1] + 0.5 + self._random.exponential(14)
        eeg_uv += 130 * _EYES * wave(self._blink_s, 0.07)
        for start_s, size_uv in tuple(self._responses):
            if times_s[0] < start_s + _RESPONSE_S:
                eeg_uv += size_uv * (_P300 * wave(start_s + 0.34, 0.055) - 0.7 * _VISUAL * wave(start_s + 0.2, 0.028))
        return eeg_uv


class RecordedBrain:
    """Real EEG, from which the mean responses to its own flashes have been regressed out, runs as the background.

    To respond, it fades over to where the next real target flash was, and adds the mean target response back at
    the size asked for. A whole response is therefore one real single trial, with its own noise. The trials come in
    their own order, from a start that the seed picks, and then again.
    """

    by_ear = 1.0  # as it was recorded, whatever drew it

    def __init__(self, recordings: Sequence[Recording], channels: tuple[str, ...], seed: int = 0) -> None:
        self.channels = channels
        self.description = "real EEG from " + ", ".join(dict.fromkeys(recording.name for recording in recordings))
        parts, onsets, labels, start = [], [], [], 0
        for recording in recordings:
            part, positions = at_station_rate(recording.with_channels(channels, "The first recording"))
            parts.append(part)
            onsets.append(start + positions)
            labels.append(np.asarray(recording.is_target))
            start += part.shape[1]
        eeg_uv, flashes, is_target = np.hstack(parts), np.concatenate(onsets), np.concatenate(labels) == 1
        eeg_uv *= 10 / (1.4826 * np.median(np.abs(eeg_uv)) + 1e-12)  # some recordings are in A/D units
        self._targets, length = flashes[is_target], round(_RESPONSE_S * RATE_HZ)
        self.responses = len(self._targets)
        design = sparse.hstack([_lagged(each, length, eeg_uv.shape[1]) for each in (flashes, self._targets)]).tocsr()
        waves = np.linalg.solve((design.T @ design).toarray() + 0.5 * np.eye(2 * length), design.T @ eeg_uv.T)
        unused = [(0, CHANNELS - len(channels)), (0, 0)]
        self._background, self._wave = (
            np.ascontiguousarray(np.pad(eeg_uv - (design @ waves).T, unused)),
            np.pad(waves[length:].T, unused),
        )
        self.unused, self.responds = self.responses, True
        self._used = int(np.random.default_rng(seed).integers(self.responses)) if seed else 0
        self._at = self._fading_from = int(self._targets[self._used])
        self._since = 10**9
        self._jumps_s: deque[float] = deque(maxlen=_OVERLAPPING)
        self._responses: deque[tuple[float, float]] = deque(maxlen=_OVERLAPPING)

    def respond(self, seen_s: float, size: float = 1.0) -> None:
        self.unused -= size >= _OWN_TRIAL
        if self.responds:
            self._responses.append((seen_s, size))
            self._jumps_s.extend([seen_s] * (size >= _OWN_TRIAL))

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
        eeg_uv = np.hstack(parts)
        for seen_s, size in tuple(self._responses):
            lag = round((times_s[0] - seen_s) * RATE_HZ)
            first, last = max(0, -lag), min(len(times_s), self._wave.shape[1] - lag)
            if first < last:
                eeg_uv[:, first:last] += size * self._wave[:, lag + first : lag + last]
        return eeg_uv

    def _next_background(self, count: int) -> np.ndarray:
        steps = np.arange(count)
        eeg_uv = self._background.take(self._at + steps, axis=1, mode="wrap")
        if self._since < _FADE_S * RATE_HZ:
            angle = np.pi / 2 * np.minimum(1, (self._since + steps) / (_FADE_S * RATE_HZ))
            before_uv = self._background.take(self._fading_from + self._since + steps, axis=1, mode="wrap")
            eeg_uv = np.sin(angle) * eeg_uv + np.cos(angle) * before_uv
        self._at, self._since = (self._at + count) % self._background.shape[1], self._since + count
        return eeg_uv


class SeeingBrain:
    """Adds a synthetic response to flicker: the luminance looked at, 0.1 s later, over the visual cortex."""

    def __init__(self, brain: Brain) -> None:
        self.channels, self.description, self.by_ear = brain.channels, brain.description, brain.by_ear
        self._brain = brain
        self._seen: deque[tuple[float, float]] = deque(maxlen=200)

    def respond(self, seen_s: float, size: float = 1.0) -> None:
        if size:
            self._brain.respond(seen_s, size)

    def see(self, shown_s: float, luminance: float) -> None:
        self._seen.append((shown_s, luminance))

    def scalp(self, times_s: np.ndarray) -> np.ndarray:
        eeg_uv, seen = self._brain.scalp(times_s), tuple(self._seen)
        if seen and seen[-1][0] > times_s[0] - 0.2:
            shown_s, luminance = np.array(seen).T
            swing = np.interp(times_s - 0.1, shown_s, luminance - 0.42, left=0, right=0) / 0.3
            eeg_uv = eeg_uv + _FLICKER_UV * _VISUAL * (swing + 0.8 * swing**2)
        return eeg_uv


def at_station_rate(recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    """The stretch that holds the flashes, without offset or mains, and the flashes' positions in it."""
    filtered = StreamFilter(band_pass(0.5, 45, recording.rate_hz, low_order=1))(recording.eeg_uv)
    ratio = Fraction(RATE_HZ / recording.rate_hz).limit_denominator(512)
    positions = np.round(recording.onsets * float(ratio)).astype(int)
    eeg_uv = np.array([resampled(row, ratio.numerator, ratio.denominator) for row in filtered])
    return eeg_uv[:, positions.min() : positions.max() + round(_RESPONSE_S * RATE_HZ)], positions - positions.min()


def _lagged(onsets: np.ndarray, length: int, samples: int) -> sparse.coo_array:
    rows, columns = (onsets[:, None] + np.arange(length)).ravel(), np.tile(np.arange(length), len(onsets))
    inside = rows < samples
    return sparse.coo_array((np.ones(inside.sum()), (rows[inside], columns[inside])), shape=(samples, length))


def recorded_brains(recordings: Sequence[Recording], seed: int = 0) -> tuple[RecordedBrain, RecordedBrain]:
    """One for calibration and one for use: the earlier and the later recordings, or two stretches of a single one."""
    for recording in recordings:
        check_decodable(recording)
        if recording.is_target is None or np.sum(recording.is_target == 1) < 20:
            raise InputError(f"{recording.name} cannot be a patient: that needs at least 20 flashes marked as targets.")
    first = recordings[0]
    usual = [name for name in first.channels if name.lower() in map(str.lower, MONTAGE)]
    channels = tuple((usual + [name for name in first.channels[::-1] if name not in usual])[:CHANNELS])
    channels = tuple(name for name in first.channels if name in channels)
    half = (len(recordings) + 1) // 2
    earlier, later = list(recordings[:half]), list(recordings[half:])
    if not later:
        cut = np.percentile(first.onsets, 60)
        earlier = [first.with_flashes(first.onsets < cut - _RESPONSE_S * first.rate_hz)]
        later = [first.with_flashes(first.onsets >= cut)]
    brains = RecordedBrain(earlier, channels), RecordedBrain(later, channels, seed)
    if _is_at_chance([each.with_channels(channels, "The first recording") for each in earlier]):
        for brain in brains:
            brain.responds, brain.description = False, f"{brain.description}, which shows no response"
    return brains


def _is_at_chance(recordings: Sequence[Recording]) -> bool:
    """The error of a mean response is the same in every simulated trial, and would be learnt as a response."""
    try:
        return not train(*gather(recordings, [], DEFAULT), DEFAULT)[1].beats_chance
    except InputError:  # too little to tell
        return False


def calibration_recording(brain: Brain, targets: int, seed: int) -> Recording:
    """What an earlier calibration with this brain would have recorded: rounds of six flashes at the station's pace."""
    random = np.random.default_rng(seed)
    onsets = np.round((2 + np.cumsum(random.uniform(0.35, 0.4, 6 * targets))) * RATE_HZ).astype(int)
    is_target = np.zeros((targets, 6), int)
    is_target[np.arange(targets), random.integers(2, 6, targets)] = 1
    parts = []
    for start, stop, attended in zip((0, *onsets), (*onsets, onsets[-1] + 500), (0, *is_target.ravel()), strict=True):
        if attended:
            brain.respond(start / RATE_HZ)
        parts.append(brain.scalp(np.arange(start, stop) / RATE_HZ)[: len(brain.channels)])
    return replace(
        build_recording("calibration", np.hstack(parts), RATE_HZ, brain.channels, onsets), is_target=is_target.ravel()
    )
