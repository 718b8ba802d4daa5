"""Labelled epochs: what a classifier learns from, and what a profile keeps in order to go on learning."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from appliance.eeg.epochs import Recipe, epochs_of
from appliance.eeg.recording import Recording, check_decodable
from appliance.errors import InputError
from appliance.events import Epoch


@dataclass(frozen=True, eq=False)
class Examples:
    """In time order. Each field has one entry a flash."""

    eeg_uv: np.ndarray
    muscle_uv: np.ndarray
    lost: np.ndarray
    is_target: np.ndarray
    person: np.ndarray  # 0 for the patient; other people count from 1
    onset_s: np.ndarray  # on each stream's own clock; not a number in a profile of version 1
    is_look: np.ndarray  # it lit a place that the patient was told only to look at. It is then no target.
    is_face: np.ndarray  # in a calibration that tries a face beside white

    @classmethod
    def of(cls, epochs: Sequence[Epoch], is_target: Sequence[bool] | np.ndarray) -> "Examples":
        return cls(
            np.array([epoch.eeg_uv for epoch in epochs]),
            np.array([epoch.muscle_uv for epoch in epochs]),
            np.array([epoch.lost for epoch in epochs]),
            np.array(is_target, bool),
            np.zeros(len(epochs), int),
            np.array([epoch.onset_s for epoch in epochs]),
            *np.zeros((2, len(epochs)), bool),
        )

    @classmethod
    def from_recording(cls, recording: Recording, recipe: Recipe) -> "Examples":
        check_decodable(recording)
        if recording.is_target is None or not np.any(recording.is_target >= 0):
            advice = " Name its markers with --target." if recording.markers else ""
            raise InputError(f"{recording.name} does not say which flashes were targets (is_target).{advice}")
        known = recording.is_target >= 0
        order = np.flatnonzero(known)[np.argsort(recording.onsets[known], kind="stable")]
        return cls.of(epochs_of(recording.with_flashes(order), recipe), recording.is_target[order])

    @classmethod
    def joined(cls, parts: Sequence["Examples"]) -> "Examples":
        return cls(*(np.concatenate([getattr(part, spec.name) for part in parts]) for spec in fields(cls)))

    @classmethod
    def load(cls, path: Path) -> "Examples":
        with np.load(path, allow_pickle=False) as stored:
            never = np.zeros(len(stored["lost"]), bool)
            return cls(**{"onset_s": np.full(len(never), np.nan), "is_look": never, "is_face": never, **stored})

    def to_bytes(self) -> bytes:
        stream = io.BytesIO()
        np.savez(stream, **{spec.name: getattr(self, spec.name) for spec in fields(self)})
        return stream.getvalue()

    def __len__(self) -> int:
        return len(self.is_target)

    def __getitem__(self, keep: np.ndarray | slice) -> "Examples":
        return Examples(*(getattr(self, spec.name)[keep] for spec in fields(self)))

    def epochs(self) -> list[Epoch]:
        return [Epoch(*parts) for parts in zip(self.eeg_uv, self.muscle_uv, self.lost, strict=True)]
