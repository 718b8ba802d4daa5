"""Where pictures come from: a camera, a video or a photo."""

import contextlib
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

import cv2
import numpy as np

from appliance.errors import InputError
from appliance.files import check_file
from appliance.vision.photos import is_still, read_photo
from firmware_bridge.errors import DeviceError

MAX_WIDTH_PX = 1280
FROZEN_S = 2.5
_SHORT_FRAMES = 400
_MOST_EMPTY = 10


class Source(Protocol):
    live: bool  # a real sensor, whose noise makes every frame differ from the last
    interval_s: float  # to wait between reads; 0 if `read` waits by itself

    def open(self) -> None: ...

    def read(self) -> np.ndarray:
        """The next BGR picture. Raises DeviceError when there is none."""

    def close(self) -> None: ...


def source_named(name: str) -> Source:
    """A camera's number or device, or the path of a photo or a video."""
    if re.fullmatch(r"\d{1,3}", name) or (name.startswith("/dev/") and not Path(name).is_file()):
        return Camera(name if name.startswith("/dev/") else f"/dev/video{name}")
    path = Path(name)
    return Photo(path) if is_still(path) else Video(path)


def fit_width(picture: np.ndarray, most_px: int = MAX_WIDTH_PX) -> np.ndarray:
    """Shrink the longer side to `most_px`."""
    scale = most_px / max(picture.shape[:2])
    if scale >= 1:
        return picture
    size = [max(1, round(side * scale)) for side in picture.shape[1::-1]]
    return cv2.resize(picture, size, interpolation=cv2.INTER_AREA if scale <= 0.5 else cv2.INTER_LINEAR)


class Camera:
    live = True
    interval_s = 0.0

    def __init__(self, device: str) -> None:
        self._device = device
        self._capture = cv2.VideoCapture()

    def open(self) -> None:
        if not Path(self._device).exists():
            raise DeviceError(f"There is no camera at {self._device}. Plug it in, or correct vision.source.")
        if not self._capture.open(str(Path(self._device).resolve()), cv2.CAP_V4L2):
            raise DeviceError(
                f"The camera {self._device} does not open. Close other programs that use it, or replug it."
            )
        self._capture.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter_fourcc(*"MJPG"))
        self._capture.set(cv2.CAP_PROP_FRAME_WIDTH, MAX_WIDTH_PX)
        self._capture.set(cv2.CAP_PROP_FRAME_HEIGHT, MAX_WIDTH_PX * 9 // 16)
        self._capture.set(cv2.CAP_PROP_BUFFERSIZE, 1)  # a buffered frame is a stale one

    def read(self) -> np.ndarray:
        for _ in range(_MOST_EMPTY):
            with contextlib.suppress(cv2.error):  # an empty Motion JPEG frame, which cheap cameras send now and then
                arrived, picture = self._capture.read()
                if not arrived:
                    break
                if picture is not None and picture.size:
                    return fit_width(picture)
        raise DeviceError("The camera sends no picture. Check its cable.")

    def close(self) -> None:
        self._capture.release()


class Video:
    """Plays at its own speed, over and over. A short one goes to and fro, since a cut would end every identity."""

    live = False

    def __init__(self, path: Path) -> None:
        check_file(path, limit_mb=50_000)
        self._path = path
        self._capture = cv2.VideoCapture(str(path.absolute()), cv2.CAP_FFMPEG)
        if not self._capture.read()[0]:
            raise InputError(f"{path} is damaged, or is neither a video nor a photo.")
        rate_hz = self._capture.get(cv2.CAP_PROP_FPS)
        self.interval_s = 1 / (rate_hz if 0.1 <= rate_hz <= 240 else 25)
        self.length = max(0, int(self._capture.get(cv2.CAP_PROP_FRAME_COUNT)))
        self.close()

    def open(self) -> None:
        self._capture.open(str(self._path.absolute()), cv2.CAP_FFMPEG)
        self._kept: list[np.ndarray] = []  # as JPEG
        self._replay: Iterator[np.ndarray] | None = None

    def read(self) -> np.ndarray:
        for _ in range(3):
            if self._replay:
                return cv2.imdecode(next(self._replay), cv2.IMREAD_COLOR)
            arrived, picture = self._capture.read()
            if arrived:
                picture = fit_width(picture)
                if len(self._kept) < self.length <= _SHORT_FRAMES:
                    self._kept.append(cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, 88])[1])
                return picture
            if self._kept:
                self._replay = itertools.cycle(self._kept[::-1] + self._kept)
            else:
                self.open()
        raise DeviceError(f"The video {self._path.name} can no longer be read.")

    def frames(self) -> Iterator[np.ndarray]:
        """Each frame once, at full size."""
        self.open()
        while (frame := self._capture.read())[0]:
            yield frame[1]
        self.close()

    def close(self) -> None:
        self._capture.release()


class Photo:
    live = False
    interval_s = 0.2

    def __init__(self, path: Path) -> None:
        self._picture = fit_width(read_photo(path, MAX_WIDTH_PX))

    def open(self) -> None:
        pass

    def read(self) -> np.ndarray:
        return self._picture

    def close(self) -> None:
        pass


class Deferred:
    """A source that is looked for only as it opens, so that a missing file is a fault and not the station's end."""

    live, interval_s = True, 0.0

    def __init__(self, name: str) -> None:
        self._name = name
        self._source: Source | None = None

    def open(self) -> None:
        try:
            self._source = self._source or source_named(self._name)
        except InputError as error:
            raise DeviceError(f"vision.source: {error}") from None
        self.live, self.interval_s = self._source.live, self._source.interval_s
        self._source.open()

    def read(self) -> np.ndarray:
        assert self._source is not None
        return self._source.read()

    def close(self) -> None:
        if self._source:
            self._source.close()


class FreezeWatch:
    """An unplugged camera may repeat its last frame for ever. A working sensor's noise never repeats."""

    def __init__(self) -> None:
        self._sample = np.zeros(0)
        self._changed_s = 0.0

    def changed(self, picture: np.ndarray, now_s: float) -> bool:
        """Whether the picture is new. Raises DeviceError once it has been the same for too long."""
        sample = picture[::7, ::7]
        if not np.array_equal(sample, self._sample):
            self._sample, self._changed_s = sample.copy(), now_s
            return True
        if now_s - self._changed_s > FROZEN_S:
            if sample.max() < 24:
                raise DeviceError("The camera's picture is black. Uncover its lens, or switch on a light.")
            raise DeviceError("The camera's picture is frozen. Unplug the camera and plug it in again.")
        return False
