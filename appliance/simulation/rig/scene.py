"""The built-in scene: things cut from real photos, in a drawn room. The visitor and the cat move."""

import time
from pathlib import Path

import cv2
import numpy as np

from appliance.settings.schema import Region
from appliance.vision.photos import read_photo

_WIDTH, _HEIGHT = 960, 544
_FILMED_S = 16.4  # too long to be kept in memory, so it is decoded as it plays
_SHADE = (0.889, 0.091, 0.94, 0.091, 0.971, 0.226, 0.934, 0.226, 0.928, 0.252, 0.902, 0.252, 0.895, 0.226, 0.858, 0.226)
REGIONS = (Region("lamp", (0.855, 0.08, 0.975, 0.27), outline=_SHADE), Region("window", (0.4, 0.06, 0.62, 0.36)))
PHOTOS = Path(__file__).with_name("photos")
# File, the photo's height, its centre and reach in pixels, and seconds a turn.
_THINGS = (
    ("person", 400, (240, 478), (22, 5), 17.0),
    ("cat", 200, (862, 386), (8, 4), 13.0),
    ("cup", 200, (540, 378), (0, 0), 1.0),
)


class BuiltInScene:
    live = False
    interval_s = 0.04

    def __init__(self) -> None:
        self._room, self._things = _room(), []
        front = _furniture_in_front()
        self._front, self._is_front = front[:, :, :3].copy(), front[:, :, 3].copy()
        for name, height, centre, reach, period_s in _THINGS:
            photo, mask = (read_photo(PHOTOS / f"{name}{suffix}") for suffix in (".jpg", ".mask.png"))
            size = photo.shape[1] * height // photo.shape[0], height
            photo, mask = (cv2.resize(each, size, interpolation=cv2.INTER_AREA) for each in (photo, mask))
            opacity = cv2.GaussianBlur(mask[:, :, 0], (0, 0), 0.7).astype(np.float32) / 255
            self._things.append((photo, opacity, centre, reach, period_s))

    def open(self) -> None:
        pass

    def read(self) -> np.ndarray:
        return self.at(time.monotonic())

    def at(self, time_s: float) -> np.ndarray:
        picture = self._room.copy()
        for photo, opacity, centre, reach, period_s in self._things:
            angle, (height, width) = 2 * np.pi * time_s / period_s, photo.shape[:2]
            x = round(centre[0] + reach[0] * np.sin(angle) - width / 2)
            y = round(centre[1] + reach[1] * np.cos(angle) - height / 2)
            behind = picture[y : y + height, x : x + width]
            part = np.s_[: behind.shape[0], : behind.shape[1]]
            behind[:] = cv2.blendLinear(photo[part], behind, opacity[part], 1 - opacity[part])
        return cv2.copyTo(self._front, self._is_front, picture)

    def close(self) -> None:
        pass

    def filmed(self, path: Path, still: bool = False) -> Path:
        """Write it as a camera would send it: Motion JPEG at 1280 x 720, with a sensor's noise."""
        writer = cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*"MJPG"), 1 / self.interval_s, (1280, 720))
        noise = np.random.default_rng(0).integers(0, 5, (7, 720, 1280, 3), np.uint8)
        times_s = np.arange(0, _FILMED_S / 2, self.interval_s) * (not still)
        for number, time_s in enumerate([*times_s, *times_s[::-1]]):  # there and back, so that it loops smoothly
            writer.write(cv2.add(cv2.resize(self.at(time_s), (1280, 720)), noise[number % len(noise)]))
        writer.release()
        return path


def _furniture_in_front() -> np.ndarray:
    """BGRA. A shelf hides where the cat's photo stops."""
    layer = np.zeros((_HEIGHT, _WIDTH, 4), np.uint8)
    layer[272:294, 690:] = layer[478:500, 690:] = layer[272:520, 700:724] = (84, 120, 160, 255)
    return layer


def _room() -> np.ndarray:
    shade = np.linspace(0, 1, _HEIGHT)[:, None, None]
    room = np.tile((1 - shade) * (196, 206, 212) + shade * (160, 172, 184), (1, _WIDTH, 1)).astype(np.uint8)
    room[450:] = (98, 124, 152)
    room[284:490, 716:] = (176, 192, 206)
    for x in (446, 616):
        room[470:, x : x + 16] = (70, 96, 128)
    cv2.ellipse(room, (538, 424), (132, 66), 0, 0, 360, (84, 120, 160), -1, cv2.LINE_AA)
    cv2.ellipse(room, (538, 414), (132, 66), 0, 0, 360, (150, 188, 216), -1, cv2.LINE_AA)
    lamp, window = (
        (np.array(region.box) * (_WIDTH, _HEIGHT, _WIDTH, _HEIGHT)).astype(int).tolist() for region in REGIONS
    )
    x0, y0, x1, y1 = window
    cv2.rectangle(room, (x0, y0), (x1, y1), (232, 200, 150), -1)
    cv2.circle(room, (x1 - 52, y0 + 42), 20, (170, 236, 250), -1, cv2.LINE_AA)
    for left, right in ((x0, (x0 + x1) // 2), ((x0 + x1) // 2, x1)):
        cv2.rectangle(room, (left, y0), (right, y1), (238, 240, 242), 7)
    x0, y0, x1, y1 = lamp
    cv2.line(room, ((x0 + x1) // 2, 0), ((x0 + x1) // 2, y0 + 10), (70, 70, 74), 4)
    cv2.circle(room, ((x0 + x1) // 2, y1 - 24), 18, (190, 240, 252), -1, cv2.LINE_AA)
    shape = np.array([(x0 + 34, y0 + 6), (x1 - 34, y0 + 6), (x1 - 4, y1 - 24), (x0 + 4, y1 - 24)])
    return cv2.fillPoly(room, [shape], (70, 150, 214), cv2.LINE_AA)
