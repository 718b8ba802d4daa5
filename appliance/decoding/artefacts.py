"""Keep blinks, muscle, lost packets and failing electrodes from counting as evidence."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from appliance.errors import InputError
from appliance.events import Epoch

# Each pair is where the weight starts to fall and where it reaches 0: multiples of the usual size, or a share.
_PEAK = (2.5, 3.5)
_MUSCLE = (2.5, 4.0)
_LOST = (0.05, 0.25)
_FLAT = 0.12
_REPAIRED_WEIGHT = 0.6
_MOST_REPAIRED = 0.25


def is_eye_channel(name: str) -> bool:
    return re.search(r"eog", name, re.IGNORECASE) is not None


@dataclass(frozen=True, eq=False)
class Norms:
    """What this person's clean EEG is like. All but `unmix` speak of the brain channels alone."""

    unmix: np.ndarray  # (brain channels, all channels): takes the eyes' share out
    brain_rows: np.ndarray
    peak_uv: np.ndarray
    muscle_uv: np.ndarray
    covariance: np.ndarray

    @classmethod
    def learn(cls, eeg_uv: np.ndarray, muscle_uv: np.ndarray, channels: Sequence[str]) -> "Norms":
        eyes = np.array([is_eye_channel(name) for name in channels])
        if eyes.all():
            raise InputError("All the channels are eye channels. At least one must be on the scalp.")
        unmix = np.eye(len(channels))[~eyes]
        if eyes.any():
            samples = eeg_uv.transpose(0, 2, 1).reshape(-1, len(channels))
            unmix[:, eyes] = -np.linalg.lstsq(samples[:, eyes], samples[:, ~eyes], rcond=None)[0].T
        brain = unmix @ eeg_uv
        peaks = _peaks(brain)
        usual = np.median(peaks, axis=0)
        calm = brain[np.argsort(np.max(peaks / (usual + 1e-9), axis=1))[: max(1, len(brain) * 3 // 4)]]
        covariance = np.einsum("nct,ndt->cd", calm, calm, optimize=True) / (len(calm) * calm.shape[2])
        return cls(unmix, np.flatnonzero(~eyes), usual, np.median(muscle_uv[:, ~eyes], axis=0), covariance)


class ArtefactGate:
    """Cleans each epoch and weighs it, from 1 for ordinary EEG to 0 for an artefact.

    An electrode that is bad in most recent epochs is estimated from the others, at a lower weight, so that one
    loose lead does not silence the patient. A passing artefact is never repaired: it is on the other channels too.
    """

    def __init__(self, norms: Norms) -> None:
        self.norms = norms
        self._badness = np.zeros(len(norms.peak_uv))

    def __call__(self, epoch: Epoch) -> tuple[np.ndarray, float]:
        norms = self.norms
        eeg_uv = norms.unmix @ epoch.eeg_uv
        peak = (_peaks(eeg_uv) + 1e-3) / (norms.peak_uv + 1e-3)
        muscle = (epoch.muscle_uv[norms.brain_rows] + 1e-3) / (norms.muscle_uv + 1e-3)
        trust = np.minimum(np.interp(peak, _PEAK, (1, 0)), np.interp(muscle, _MUSCLE, (1, 0))) * (peak > _FLAT)
        self._badness += 0.1 * ((trust < 1) - self._badness)
        failing = self._badness > 0.7
        if failing.any() and failing.mean() <= _MOST_REPAIRED:
            good = ~failing
            among = norms.covariance[np.ix_(good, good)]
            estimate = np.linalg.lstsq(among, norms.covariance[np.ix_(good, failing)], rcond=1e-6)[0].T
            eeg_uv[failing] = estimate @ eeg_uv[good]
            trust[failing] = _REPAIRED_WEIGHT
        return eeg_uv.astype(np.float32), float(min(trust.min(), np.interp(epoch.lost, _LOST, (1, 0))))


def _peaks(eeg_uv: np.ndarray) -> np.ndarray:
    return eeg_uv.max(axis=-1) - eeg_uv.min(axis=-1)
