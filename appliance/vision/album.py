"""A folder of family photos, with a description of each, cached and kept up to date."""

import contextlib
import functools
import hashlib
import io
import os
import zipfile
from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from appliance.errors import InputError
from appliance.events import Progress
from appliance.files import write_atomically
from appliance.vision.photos import is_photo, read_photo
from appliance.vision.subjects import FEATURES, Subjects

VERSION = 1
MOST_PHOTOS = 100_000
_SIDE_PX = 128
_PATTERNS, _COLOURS, _EDGES = 5, 5 * 6 * 6, 80
# MPEG-7's edge filters on a 2 x 2 block: vertical, horizontal, the two diagonals, and undirected.
_EDGE_FILTERS = np.array([[1, -1, 1, -1], [1, 1, -1, -1], [1.41, 0, 0, -1.41], [0, 1.41, -1.41, 0], [2, -2, -2, 2]]).T
_SAVE_EVERY = 2000


def describe(photo: np.ndarray) -> np.ndarray:
    """Two histograms, as square roots in bytes.

    The first is after the coloured pattern appearance model: each 4 x 4 block's colour, and apart from that its
    pattern of lightness against its rough colour. Its codes are fixed, so that a cached photo stays comparable. The
    second is MPEG-7's edge histogram: five kinds of edge in sixteen parts of the picture.
    """
    lab = cv2.cvtColor(cv2.resize(photo, (_SIDE_PX, _SIDE_PX), interpolation=cv2.INTER_AREA), cv2.COLOR_BGR2Lab)
    light, a, b = cv2.resize(lab, None, fx=0.25, fy=0.25, interpolation=cv2.INTER_AREA).reshape(-1, 3).T
    colour = (light // 52 * 6 + np.digitize(a, (112, 123, 131, 140, 158))) * 6 + np.digitize(
        b, (108, 122, 132, 144, 162)
    )
    quads = lab[:, :, 0].reshape(64, 2, 64, 2).transpose(0, 2, 1, 3).reshape(64, 64, 4).astype(np.float32)
    strengths = np.abs(quads @ _EDGE_FILTERS)
    roughness = np.digitize(
        cv2.resize(strengths.max(axis=2), (32, 32), interpolation=cv2.INTER_AREA), (5, 14, 30, 60)
    ).ravel()
    rough_colour = (light // 86 * 2 + (a > 128)) * 2 + (b > 135)
    part = (np.arange(64)[:, None] // 16 * 4 + np.arange(64) // 16) * 5
    edges = np.bincount((part + strengths.argmax(axis=2))[strengths.max(axis=2) > 11], minlength=_EDGES) / 64**2
    counts = (
        np.bincount(colour, minlength=_COLOURS),
        np.bincount(rough_colour * _PATTERNS + roughness, minlength=12 * _PATTERNS),
    )
    return np.round(255 * np.sqrt(np.r_[np.concatenate(counts) / 32**2, 4 * edges])).astype(np.uint8)


@dataclass(frozen=True, eq=False)
class Album:
    folder: Path
    names: tuple[str, ...]  # paths within the folder; they say nothing to a search
    descriptions: np.ndarray
    skipped: tuple[str, ...]  # stray and broken files

    @property
    def spaces(self) -> tuple[np.ndarray, np.ndarray]:
        """The colour patterns and the edges."""
        values = self.descriptions[:, :-FEATURES].astype(np.float32) / 255
        return values[:, :-_EDGES].copy(), values[:, -_EDGES:].copy()

    @property
    def subjects(self) -> np.ndarray:
        return self.descriptions[:, -FEATURES:].astype(np.float32) / 255

    def photo(self, number: int, side_px: int = 720) -> np.ndarray:
        """A photo that has gone since it was indexed is shown as a grey card."""
        try:
            return read_photo(self.folder / self.names[number], side_px)
        except (InputError, OSError):
            return np.full((3, 4, 3), 90, np.uint8)


def _files(folder: Path, known: Container[tuple[str, int, int]]) -> tuple[dict[str, tuple[int, int]], list[str]]:
    """Each photo's size and time, and the other files. Hidden ones do not count, and `known` ones stay shut."""
    photos, stray = {}, []
    for where, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if name[0] not in ".@"]
        for path in (Path(where, name) for name in names if not name.startswith(".")):
            name, stamp = path.relative_to(folder).as_posix(), None
            with contextlib.suppress(OSError):
                stamp = (facts := path.stat()).st_size, facts.st_mtime_ns
            if stamp and (((name, *stamp) in known and os.access(path, os.R_OK)) or is_photo(path)):
                photos[name] = stamp
            else:
                stray.append(name)
        if len(photos) > MOST_PHOTOS:
            raise InputError(f"{folder} holds over {MOST_PHOTOS} photos. Choose a folder within it.")
    return photos, stray


def index_album(folder: Path, cache_dir: Path, progress: Progress = lambda share: None) -> Album:
    """Only new and changed photos are read. Nothing is written into the album."""
    if not folder.is_dir():
        raise InputError(f"There is no album folder {folder}.")
    cache = cache_dir / f"album-{hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:16]}.npz"
    known: dict[tuple[str, int, int], np.ndarray] = {}
    with contextlib.suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile), np.load(cache) as stored:
        if stored["version"] == VERSION:
            rows = zip(stored["names"].tolist(), stored["stamps"].tolist(), stored["descriptions"], strict=True)
            known = {(name, *stamp): row for name, stamp, row in rows}
    files, stray = _files(folder, known)
    known = {key: row for key, row in known.items() if files.get(key[0]) == key[1:]}
    fresh = [(name, *stamp) for name, stamp in files.items() if (name, *stamp) not in known]
    subjects = functools.cache(Subjects)  # loaded only if there is a new photo
    for done, key in enumerate(fresh, start=1):
        try:
            photo = read_photo(folder / key[0], 2 * _SIDE_PX)
            known[key] = np.r_[describe(photo), subjects()(photo)]
        except (InputError, OSError):
            known[key] = np.zeros(_COLOURS + 12 * _PATTERNS + _EDGES + FEATURES, np.uint8)  # remembered as broken
        if done % _SAVE_EVERY == 0 or done == len(fresh):
            stream = io.BytesIO()
            np.savez(
                stream,
                version=VERSION,
                names=[x[0] for x in known],
                stamps=[x[1:] for x in known],
                descriptions=list(known.values()),
            )
            with contextlib.suppress(OSError):  # without a cache it is only slower
                write_atomically(cache, stream.getvalue())
        progress(done / len(fresh))
    # Ordered by content, so that neither a file's name nor its folder can sway a tie.
    usable = sorted((hashlib.sha256(row.tobytes()).digest(), key[0], row) for key, row in known.items() if row.any())
    if not usable:
        raise InputError(f"{folder} holds no photo that can be read.")
    names = tuple(x[1] for x in usable)
    return Album(folder, names, np.array([x[2] for x in usable]), tuple(sorted({*stray, *files} - set(names))))
