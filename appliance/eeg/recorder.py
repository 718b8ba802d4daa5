"""Keep the EEG and its stimuli on disk, within a quota, without ever holding the station up."""

import contextlib
import io
import logging
import os
import queue
import shutil
import tarfile
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path

import cv2
import numpy as np

from appliance.eeg.formats.bdf_writer import BdfWriter
from appliance.events import Flash, Offered, Stimulus, TrialBegan, TrialEnded, TrialEvent

log = logging.getLogger(__name__)
RESERVE_MB = 200  # left free for the outbox and the profile
FILE_S = 1800.0
THUMBNAILS = ".thumbnails.tar"
_RETRY_S = 30.0
_KINDS = {TrialBegan: "trial", Offered: "option", TrialEnded: "end"}
_NAMES, _STAMP = "????????-??????-??????.*", "%Y%m%d-%H%M%S-%f"


def erase_recordings(folder: Path, spans: Sequence[tuple[float, float]] | None) -> int:
    """Those that overlap one of `spans`, in seconds of the wall clock, or with None all. Returns how many."""
    stems = set()
    for file in folder.glob(_NAMES):
        with contextlib.suppress(ValueError, FileNotFoundError):
            began_s = datetime.strptime(stem := file.name.split(".")[0], _STAMP).replace(tzinfo=UTC).timestamp()
            if spans is None or any(began_s <= end_s and file.stat().st_mtime >= start_s for start_s, end_s in spans):
                stems.add(stem)
    for file in [x for stem in stems for x in folder.glob(f"{stem}.*")]:
        file.unlink(missing_ok=True)
    return len(stems)


class Recorder:
    """The public methods only queue; `step` writes, on a thread of its own. Positions count the stream's samples.

    A new file begins with each stream and each profile, and at the first trial after half an hour.
    """

    def __init__(self, folder: Path, quota_mb: float, channels: Sequence[str], rate_hz: float, range_uv: float) -> None:
        self.problem: str | None = None
        self._folder, self._quota = folder, quota_mb * 1e6
        self._channels, self._rate, self._range_uv = channels, round(rate_hz), range_uv
        self._jobs: queue.Queue[Callable[[], None]] = queue.Queue(maxsize=20_000)
        self._writer: BdfWriter | None = None
        self._writing = threading.RLock()
        self._path = folder
        self._first = self._next = self._pruned_at = 0
        self._skip = 0  # samples to let pass before trying again
        self._profile: str | None = None

    def _queue(self, job: Callable[[], None]) -> None:
        with contextlib.suppress(queue.Full):  # the gap that this leaves starts a new file
            self._jobs.put_nowait(job)

    def samples(self, first: int, eeg_uv: np.ndarray, lost: np.ndarray) -> None:
        self._queue(lambda: self._samples(first, eeg_uv, lost))

    def flash(self, stimulus: Stimulus, position: float, seen: bool) -> None:
        self._queue(lambda: self._flash(stimulus, position, seen))

    def trial(self, event: TrialEvent, profile: str | None) -> None:
        self._queue(lambda: self._trial(event, profile))

    @contextlib.contextmanager
    def interrupted(self) -> Iterator[None]:
        """From another thread. No file is open meanwhile, so any may be deleted. What arrives waits in the queue."""
        with self._writing:
            self._finish()
            yield

    @property
    def idle(self) -> bool:
        return self._jobs.empty()

    def step(self, wait_s: float = 0.25) -> None:
        try:
            job = self._jobs.get(timeout=wait_s)
            with self._writing:
                job()
        except queue.Empty:
            pass
        except OSError as error:
            self.problem = f"The EEG is not being recorded ({error.strerror or error}). Free some disk space."
            self._skip = int(_RETRY_S * self._rate)
            self._finish()

    def _samples(self, first: int, eeg_uv: np.ndarray, lost: np.ndarray) -> None:
        if first != self._next or first - self._first > 2 * FILE_S * self._rate:
            self._finish()
        self._next = first + len(lost)
        if self._skip > 0:
            self._skip -= len(lost)
            return
        if self._writer is None:
            self._begin(first)
        elif first - self._pruned_at > 10 * self._rate:
            self._prune(first)
        if self._writer:
            self._writer.samples(eeg_uv, lost)

    def _begin(self, first: int) -> None:
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._prune(first)
        now = datetime.now(UTC)
        self._path = self._folder / f"{now:{_STAMP}}.bdf"
        self._writer = BdfWriter(self._path, self._channels, self._rate, self._range_uv, now)
        self._first, self.problem = first, None

    def _prune(self, position: int) -> None:
        """Oldest first. Only the quota removes recordings: a disk that something else has filled stops new ones."""
        self._pruned_at = position
        files = sorted(self._folder.glob(_NAMES))
        sizes = [file.stat().st_size for file in files]
        excess = sum(sizes) - self._quota
        doomed = ""
        for file, size in zip(files, sizes, strict=True):
            stem = file.name.split(".")[0]
            if excess <= 0 and stem != doomed:
                break
            if self._writer and stem == self._path.stem:
                self._finish()
            file.unlink()
            doomed, excess = stem, excess - size
        if shutil.disk_usage(self._folder).free < RESERVE_MB * 1e6:
            raise OSError(f"under {RESERVE_MB} MB of the disk is free")

    def _trial(self, event: TrialEvent, profile: str | None) -> None:
        if isinstance(event, TrialBegan) and self._writer:
            if profile != self._profile or self._next - self._first > FILE_S * self._rate:
                self._finish()
                self._begin(self._next)
            self._profile = profile
        if self._writer:
            facts = asdict(event) | ({"profile": profile} if isinstance(event, TrialBegan) else {})
            self._writer.note(max(0, self._next - self._first - 1), _KINDS[type(event)], facts)

    def _flash(self, stimulus: Stimulus, position: float, seen: bool) -> None:
        if self._writer is None or position < self._first:
            return
        if stimulus.dots:
            codes = [(dot.hz, dot.turn) for dot in stimulus.dots]
            self._writer.note(position - self._first, "flicker", {"trial": stimulus.trial, "dots": codes})
            return
        facts = {"n": stimulus.serial, "trial": stimulus.trial, **asdict(stimulus.flash or Flash(()))}
        shown = {"target": stimulus.is_target, "seen": seen} | (
            {} if stimulus.slide is None else {"slide": stimulus.slide}
        )
        self._writer.note(position - self._first, "flash", facts | shown)
        if stimulus.thumbnail is not None:
            jpeg = cv2.imencode(".jpg", stimulus.thumbnail, [cv2.IMWRITE_JPEG_QUALITY, 70])[1].tobytes()
            member = tarfile.TarInfo(f"{stimulus.serial}.jpg")
            member.size, member.mode = len(jpeg), 0o600
            flags = os.O_WRONLY | os.O_CREAT | os.O_APPEND
            with io.FileIO(os.open(self._path.with_suffix(THUMBNAILS), flags, 0o600), "a") as archive:
                archive.write(member.tobuf() + jpeg + b"\0" * (-len(jpeg) % tarfile.BLOCKSIZE))

    def _finish(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            with contextlib.suppress(OSError):
                writer.close()

    def close(self) -> None:
        while not self.idle:
            self.step(0)
        self._finish()
