"""Find a channel that gives the labels away, and so would train to a perfect and useless profile."""

import numpy as np

from appliance.decoding.ranks import auc
from appliance.eeg.formats.channels import is_stepped
from appliance.eeg.recording import Recording
from appliance.errors import InputError

_BEFORE_S, _TOO_SOON_S, _EPOCH_S = (-0.15, -0.06), (-0.04, 0.05), 0.8
_TELLING_AUC, _SURE = 0.8, 5.0  # the second is in standard errors
_LEAST, _MOST_FLASHES = 10, 3000


def _most_telling(features: np.ndarray, is_target: np.ndarray) -> float:
    """The best AUC of any column, whichever way round."""
    aucs = np.array([auc(column, is_target) for column in features.T])
    return 0.5 + float(np.abs(aucs - 0.5).max())


def telling_aucs(recording: Recording, is_target: np.ndarray, onsets: np.ndarray) -> list[float]:
    """For each channel: how well it tells the targets before any brain could, or at any time if it holds only codes."""

    def around(row: np.ndarray, first_s: float, last_s: float) -> np.ndarray:
        first, last = (round(each * recording.rate_hz) for each in (first_s, last_s))
        lags = np.unique(np.r_[0 if first < 0 < last else first, np.linspace(first, last, 200).round()]).astype(int)
        return row.take(onsets[:, None] + lags, mode="clip")

    aucs = []
    for row in recording.eeg_uv:
        level = around(row, *_TOO_SOON_S)
        early = level - around(row, *_BEFORE_S).mean(axis=1, keepdims=True)
        features = [
            early,
            early[:, early.shape[1] // 2 :].mean(axis=1, keepdims=True),
            np.diff(early),
            level.mean(axis=1, keepdims=True),
            np.ptp(early, axis=1)[:, None],
        ]
        features += [around(row, 0, _EPOCH_S)] if is_stepped(row) else []
        aucs.append(_most_telling(np.hstack(features), is_target))
    return aucs


def check_no_leak(recording: Recording) -> None:
    if recording.is_target is None:
        return
    known = np.flatnonzero(recording.is_target >= 0)[:_MOST_FLASHES]
    is_target = recording.is_target[known] == 1
    if not _LEAST <= (targets := is_target.sum()) <= len(known) - _LEAST:
        return
    limit = max(_TELLING_AUC, 0.5 + _SURE * np.sqrt((len(known) + 1) / (12 * targets * (len(known) - targets))))
    aucs = telling_aucs(recording, is_target, recording.onsets[known].round().astype(int))
    if leaking := [f'"{name}"' for name, x in zip(recording.channels, aucs, strict=True) if x >= min(limit, 0.999)]:
        raise InputError(
            f"{recording.name}: the channel {', '.join(leaking[:5])} gives the labels away, as no brain could. "
            "It holds labels or triggers, or picks up the stimulus itself. Leave it out with --channels."
        )
