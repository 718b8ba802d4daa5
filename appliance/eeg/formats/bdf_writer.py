"""Write BDF+ one second at a time, so that the file is whole after every second."""

import json
import os
from collections import deque
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

VERSION = 3  # the rules of version 2 ask for no evidence against a look
EQUIPMENT = "Beckon-"  # followed by the version, in the header's recording field
LOST_CHANNEL = "LOST"
_MOST = 2**23 - 1
_NOTE_BYTES = 3000  # in each second
_COUNT_AT = 236
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


class BdfWriter:
    """Notes are annotations of the form `kind {json}`. The header names no patient."""

    def __init__(self, path: Path, channels: Sequence[str], rate_hz: int, range_uv: float, start: datetime) -> None:
        self._rate, self._range_uv = rate_hz, round(range_uv)
        self._held = np.zeros((len(channels) + 1, 0))
        self._notes: deque[bytes] = deque()
        self._seconds = 0
        self._file = os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb", buffering=0)
        signals = [
            (name, "", "uV", -self._range_uv, self._range_uv, -_MOST, _MOST, "", rate_hz, "") for name in channels
        ]
        signals.append((LOST_CHANNEL, "1 where a sample was filled in", "", 0, 1, 0, 1, "", rate_hz, ""))
        signals.append(("BDF Annotations", "", "", -1, 1, -_MOST - 1, _MOST, "", _NOTE_BYTES // 3, ""))
        recording = f"Startdate {start:%d}-{_MONTHS[start.month - 1]}-{start:%Y} X X {EQUIPMENT}{VERSION}"
        general = (
            "X X X X",
            recording,
            f"{start:%d.%m.%y}",
            f"{start:%H.%M.%S}",
            256 * (len(signals) + 1),
            "BDF+C",
            0,
            1,
        )
        cells = list(zip((*general, len(signals)), (80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True))
        for column, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
            cells += [(signal[column], width) for signal in signals]
        self._write(
            b"\xffBIOSEMI"
            + b"".join(str(cell).encode("ascii", "replace")[:width].ljust(width) for cell, width in cells)
        )

    def note(self, position: float, kind: str, facts: dict[str, Any]) -> None:
        text = json.dumps(facts, ensure_ascii=False, separators=(",", ":"))
        note = f"+{position / self._rate:.6f}\x14{kind} {text}\x14\0".encode()
        if len(note) < _NOTE_BYTES - 32:  # one that fits in no second would hold up all the others
            self._notes.append(note)

    def samples(self, eeg_uv: np.ndarray, lost: np.ndarray) -> None:
        counts = np.clip(np.round(eeg_uv * (_MOST / self._range_uv)), -_MOST, _MOST)
        self._held = np.hstack([self._held, np.vstack([counts, lost])])
        while self._held.shape[1] >= self._rate:
            second, self._held = self._held[:, : self._rate], self._held[:, self._rate :]
            notes = f"+{self._seconds}\x14\x14\0".encode()
            while self._notes and len(notes) + len(self._notes[0]) <= _NOTE_BYTES:
                notes += self._notes.popleft()
            signals = second.astype("<i4", order="C").view(np.uint8).reshape(-1, 4)[:, :3]
            self._write(signals.tobytes() + notes.ljust(_NOTE_BYTES, b"\0"))
            self._seconds += 1
            os.pwrite(self._file.fileno(), f"{self._seconds:<8}".encode(), _COUNT_AT)
            os.fdatasync(self._file.fileno())

    def _write(self, content: bytes) -> None:
        if self._file.write(content) != len(content):
            raise OSError("the disk is full")

    def close(self) -> None:
        """The last second is filled up with samples that are marked as lost."""
        try:
            while self._held.shape[1] or self._notes:
                missing = self._rate - self._held.shape[1]
                last = self._held[:-1, -1:] if self._held.shape[1] else np.zeros((len(self._held) - 1, 1))
                self.samples(np.repeat(last * self._range_uv / _MOST, missing, axis=1), np.ones(missing))
        finally:
            self._file.close()
