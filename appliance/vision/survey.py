"""Detect in a photo, a folder of photos or a video."""

from collections.abc import Callable, Iterator
from pathlib import Path

import cv2
import numpy as np

from appliance.errors import InputError
from appliance.events import Scene
from appliance.vision.outline import filled
from appliance.vision.photos import is_still, photos_in, read_photo
from appliance.vision.room import Room
from appliance.vision.sources import Video


class Survey:
    """Yields each picture's file name and scene. Whatever a folder holds besides ends up in `skipped`."""

    def __init__(self, path: Path) -> None:
        self.skipped: list[str] = []
        self._path = path
        self._photos: list[Path] = []
        self.video: Video | None = None
        if path.is_dir():
            self._photos, self.skipped = photos_in(path)
            if not self._photos:
                raise InputError(" ".join([f"The folder {path} holds no photos.", *self.skipped[:3]]))
        elif is_still(path):
            self._photos = [path]
        else:
            self.video = Video(path)
        self.length = self.video.length if self.video else len(self._photos)

    def scenes(self, new_room: Callable[[], Room]) -> Iterator[tuple[str, Scene]]:
        if self.video:
            room = new_room()
            for number, picture in enumerate(self.video.frames()):
                yield self._path.name, room.look(picture, number * self.video.interval_s, tentative=number == 0)
        unread = 0
        for path in self._photos:
            try:
                picture = read_photo(path)
            except InputError as error:
                self.skipped.append(str(error))
                if (unread := unread + 1) == len(self._photos):
                    raise
                continue
            yield path.name, new_room().look(picture, 0.0, tentative=True)


def annotated(scene: Scene) -> np.ndarray:
    """The picture with each outline, label and identity drawn on it."""
    picture = scene.picture.copy()
    scale = max(picture.shape[:2]) / 900
    for thing in scene.things:
        colour = cv2.applyColorMap(np.array([[thing.id * 67 % 200 + 40]], np.uint8), cv2.COLORMAP_TURBO)[0, 0].tolist()
        mask = filled(thing.outline, picture.shape).view(np.uint8)
        edges = cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
        cv2.polylines(picture, edges, True, colour, max(2, round(2 * scale)))
        corner = int(thing.box[0]) + 3, int(thing.box[1] + 18 * scale)
        for ink, width in (((0, 0, 0), 4), (colour, 1.5)):
            thickness = max(1, round(width * scale))
            cv2.putText(picture, f"{thing.label} {thing.id}", corner, 0, 0.65 * scale, ink, thickness, cv2.LINE_AA)
    return picture
