"""Teaching and marking objects, and adding drawings, from the console."""

import io
import threading
import uuid
from typing import Any

import cv2
import numpy as np

from appliance.care.commands import MAX_NAME
from appliance.care.results import name_pointed_thing
from appliance.delivery.bodies import text_in
from appliance.errors import InputError
from appliance.events import Scene
from appliance.files import write_atomically
from appliance.settings.reading import convert
from appliance.settings.schema import Region
from appliance.station.control import Control
from appliance.vision.photos import decode_photo
from appliance.vision.segmenter import marking
from appliance.vision.segmenter.model import Segmenter
from appliance.vision.sources import MAX_WIDTH_PX
from appliance.vision.taught.store import ObjectStore, view_of
from appliance.workers import lower_priority


class Teaching:
    """One job at a time, since each takes a core and a large photo takes much memory."""

    def __init__(self, station: Control) -> None:
        self._station, self._store = station, ObjectStore(station.settings.objects_dir)
        self._lock = threading.Lock()

    def from_photo(self, content: bytes, query: dict[str, Any]) -> dict[str, Any]:
        with self._lock:
            return self._teach(query, view_of(decode_photo(io.BytesIO(content), "The upload", MAX_WIDTH_PX)))

    def from_camera(self, body: dict[str, Any]) -> dict[str, Any]:
        """The thing inside the box that the caregiver drew."""
        if (picture := self._station.camera_picture()) is None:
            raise InputError("There is no camera picture.")
        box = convert(Region, {"label": "box", "box": body.get("box")}, "", self._store.folder).box
        x0, y0, x1, y1 = (np.array(box) * (picture.shape[1::-1] * 2)).astype(int)
        mask = np.zeros(picture.shape[:2], bool)
        mask[y0:y1, x0:x1] = True
        with self._lock:
            view, segmenter = None, self._station.segmenter
            if segmenter and (thing := segmenter.look_at(picture).in_box(np.array([x0, y0, x1, y1]))).any():
                view = view_of(picture, thing)
            return self._teach(body, view_of(picture, mask) if view is None else view)

    def _to_segment(self) -> tuple[Segmenter, Scene]:
        if not (segmenter := self._station.segmenter):
            raise InputError("That needs the segmenter, which a technician gets with `beckon models fetch`.")
        if not (scene := self._station.scene()):
            raise InputError("There is no camera picture.")
        lower_priority(10)  # of this request's thread
        return segmenter, scene

    def outline(self, body: dict[str, Any]) -> dict[str, Any]:
        match body.get("point"):
            case [int() | float() as x, int() | float() as y] if 0 <= x <= 1 and 0 <= y <= 1:
                with self._lock:
                    segmenter, scene = self._to_segment()
                    return marking.tapped(segmenter, scene.picture, (x, y))
        raise InputError('"point" must be [x, y], each from 0 to 1.')

    def propose(self) -> dict[str, Any]:
        with self._lock:
            segmenter, scene = self._to_segment()
            return {"proposals": marking.proposals(segmenter, scene.picture, scene.things)}

    def _teach(self, body: dict[str, Any], view: np.ndarray | None) -> dict[str, Any]:
        taught = self._store.teach(text_in(body, "name", MAX_NAME), [view])
        return {"name": taught.name, "views": len(taught.views)}

    def from_pointing(self, body: dict[str, Any]) -> dict[str, Any]:
        with self._lock:
            return {
                "kind": name_pointed_thing(
                    self._station.edits, text_in(body, "picture", 90), text_in(body, "name", MAX_NAME)
                )
            }

    def rename(self, body: dict[str, Any]) -> None:
        with self._lock:
            self._store.rename(text_in(body, "label", MAX_NAME), text_in(body, "name", MAX_NAME))

    def remove(self, body: dict[str, Any]) -> None:
        with self._lock:
            self._store.remove(text_in(body, "label", MAX_NAME))

    def add_drawing(self, content: bytes) -> None:
        with self._lock:
            drawing = cv2.imencode(".png", decode_photo(io.BytesIO(content), "The upload", 512))[1].tobytes()
            write_atomically(self._station.settings.drawings_dir / f"{uuid.uuid4().hex[:12]}.png", drawing)
