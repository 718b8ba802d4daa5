"""The flicker decoders on real EEG."""

import warnings

import numpy as np
from meegkit.trca import TRCA
from scipy import signal

from appliance.decoding.flicker.decision import DECODERS, replay_flicker
from appliance.decoding.flicker.references import basis, sinusoids
from appliance.decoding.flicker.trca import Trca
from appliance.eeg.filters import StreamFilter, flicker_band
from appliance.eeg.formats import read_recording
from benchmarks.p300_data import DATA

FREQUENCIES = (13.0, 17.0, 21.0)
_CUE_S, _LATENCY_S = 1.0, 0.13


def exoskeleton(name: str, window_s: float | None) -> dict[str, float]:
    """Each recording starts afresh. Rest mostly comes first in them, and the decoder's threshold never changes."""
    truth, choices, seconds = [], [], []
    for path in sorted((DATA / "ssvep/exoskeleton").glob("*.npz")):
        truth += list(np.load(path)["frequency"])
        for each in replay_flicker(read_recording(path), FREQUENCIES, window_s, name, _CUE_S):
            choices.append(each.choice or 0)
            seconds.append(each.seconds)
    wanted, chosen = np.array(truth), np.array(choices)
    figures = {"right": np.mean((chosen == wanted)[wanted > 0])}
    if window_s is None:
        figures["wrong"] = np.mean(((chosen != wanted) & (chosen > 0))[wanted > 0])
        figures |= {"rest_taken": np.mean(chosen[wanted == 0] > 0), "seconds": np.mean(np.array(seconds)[wanted > 0])}
    return {key: round(float(value), 3) for key, value in figures.items()}


def standard_fbcca() -> float:
    """Chen's bands, from 8 Hz, after 2 s. The station's own version starts at 6 Hz, for slower flickers."""
    right = []
    for path in sorted((DATA / "ssvep/exoskeleton").glob("*.npz")):
        recording = read_recording(path)
        rate_hz, eeg_uv = recording.rate_hz, StreamFilter(flicker_band(recording.rate_hz))(recording.eeg_uv)
        bank = {
            band**-1.25 + 0.25: signal.cheby1(4, 0.5, (8 * band, 88), "bandpass", fs=rate_hz, output="sos")
            for band in range(1, 6)
        }
        references = [basis(sinusoids(hz, round(2 * rate_hz), rate_hz)) for hz in FREQUENCIES]
        for onset, hz in zip(recording.onsets + _CUE_S * rate_hz, np.load(path)["frequency"], strict=True):
            window = eeg_uv[:, round(onset) : round(onset + 2 * rate_hz)]
            bands = {weight: basis(signal.sosfiltfilt(sections, window).T) for weight, sections in bank.items()}
            scores = [
                sum(weight * np.linalg.norm(band.T @ each, 2) ** 2 for weight, band in bands.items())
                for each in references
            ]
            right += [FREQUENCIES[int(np.argmax(scores))] == hz] * bool(hz)
    return round(float(np.mean(right)), 3)


def openvep() -> dict[str, float]:
    """32 classes in 1 s, leaving one run out. Both get the same epochs."""
    runs = []
    for path in sorted((DATA / "ssvep/openvep").glob("*.npz")):
        recording, stored = read_recording(path), np.load(path)
        eeg_uv, starts = (
            StreamFilter(flicker_band(250))(recording.eeg_uv),
            recording.onsets.astype(int) + round(_LATENCY_S * 250),
        )
        codes = np.unique(np.c_[stored["frequency"], stored["phase"].round(2)], axis=0, return_inverse=True)[1]
        runs.append((np.array([eeg_uv[:, start : start + 250] for start in starts]), codes))
    bank = [[(low, 90), (stop, 100)] for low, stop in ((6, 4), (14, 10), (22, 16), (30, 24), (38, 32))]
    ours, theirs = [], []
    for left_out, (trials, codes) in enumerate(runs):
        known, labels = (np.concatenate(part) for part in zip(*runs[:left_out], *runs[left_out + 1 :], strict=True))
        ours.append(np.mean(Trca(known, labels, 250).scores(trials).argmax(axis=1) == codes))
        theirs.append(np.mean(TRCA(250, bank, ensemble=True).fit(known.T, labels).predict(trials.T) == codes))
    return {"beckon": round(float(np.mean(ours)), 3), "meegkit": round(float(np.mean(theirs)), 3)}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("standard filter-bank CCA after 2 s", standard_fbcca(), flush=True)
    for decoder in DECODERS:
        print(decoder, "after 2 s", exoskeleton(decoder, 2.0), "within 4 s", exoskeleton(decoder, None), flush=True)
    print("TRCA", openvep())
