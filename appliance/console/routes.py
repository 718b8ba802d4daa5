"""What the console can see and do. docs/console.md lists the routes."""

import threading
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import cv2
import numpy as np

from appliance.console.access import Refusal
from appliance.console.teaching import Teaching
from appliance.errors import InputError
from appliance.outputs.commands import MAX_NAME, command_from, text_in
from appliance.station.presenter import Presenter
from appliance.station.results import result_path
from appliance.station.station import Station
from appliance.vision.sources import fit_width

SelfTest = Callable[[Station], list[dict[str, Any]]]
_PICTURE_PX = 800
_FRESH_S = 0.4


def jpeg(picture: np.ndarray) -> tuple[str, bytes]:
    return "image/jpeg", cv2.imencode(".jpg", fit_width(picture, _PICTURE_PX), [cv2.IMWRITE_JPEG_QUALITY, 75])[
        1
    ].tobytes()


class ScreenCopy:
    """The frame thread only copies the pixels, when asked and between flashes. However many ask, they share one."""

    def __init__(self) -> None:
        self._wanted = False
        self._copied = threading.Event()
        self._lock = threading.Lock()
        self._pixels = np.zeros((9, 16, 4), np.uint8)
        self._encoded, self._encoded_s = jpeg(self._pixels[:, :, :3]), -_FRESH_S

    def watch(self, presenter: Presenter) -> None:
        if self._wanted and presenter.frame and not presenter.frame.lit:
            surface = presenter.surface
            self._pixels = np.frombuffer(surface.get_buffer().raw, np.uint8).reshape(surface.height, -1, 4)
            self._wanted = False
            self._copied.set()

    def get(self) -> tuple[str, bytes]:
        with self._lock:
            if time.monotonic() - self._encoded_s > _FRESH_S:
                self._copied.clear()
                self._wanted = True
                self._copied.wait(1.0)
                self._encoded, self._encoded_s = jpeg(cv2.cvtColor(self._pixels, cv2.COLOR_BGRA2BGR)), time.monotonic()
            return self._encoded


class Routes:
    def __init__(self, station: Station, selftest: SelfTest) -> None:
        teaching = Teaching(station)
        self.uploads: dict[str, Callable[[bytes, dict[str, str]], dict[str, Any] | None]] = {
            "/api/teach": teaching.from_photo,
            "/api/drawing": teaching.add_drawing,
        }
        self._station, self._selftest = station, selftest
        self._screen = ScreenCopy()
        self._testing = threading.Lock()
        self._posts: dict[str, Callable[[dict[str, Any]], dict[str, Any] | None]] = {
            "/api/rename": lambda body: station.edits.rename(_label(body), text_in(body, "name", MAX_NAME)),
            "/api/block": lambda body: station.edits.block(_label(body), body.get("blocked") is not False),
            "/api/region": self._add_region,
            "/api/region/remove": lambda body: station.edits.remove_region(_label(body)),
            "/api/teach/camera": teaching.from_camera,
            "/api/taught/rename": teaching.rename,
            "/api/taught/remove": teaching.remove,
            "/api/point/name": teaching.from_pointing,
            "/api/selftest": self._test,
        }
        station.watchers.append(self._screen.watch)

    def get(self, path: str, query: dict[str, str]) -> tuple[str, bytes] | dict[str, Any]:
        if path == "/api/state":
            return self._state()
        if path == "/api/history":
            return {"history": self._station.parts.outbox.history(100)}
        if path == "/api/result":
            file = result_path(self._station.settings.station.state_dir, query.get("name", ""))
            return "image/png" if file.suffix == ".png" else "image/jpeg", file.read_bytes()
        if path == "/api/screen.jpg":
            return self._screen.get()
        if path == "/api/camera.jpg" and (scene := self._station.parts.vision.scene):
            return jpeg(scene.picture)
        raise Refusal(404, "There is nothing here.")

    def post(self, path: str, body: dict[str, Any]) -> dict[str, Any]:
        if path.startswith("/api/command/"):
            self._station.obey(command_from(path.removeprefix("/api/command/"), body))
            return {}
        if path not in self._posts:
            raise Refusal(404, "There is nothing here.")
        return self._posts[path](body) or {}

    def _state(self) -> dict[str, Any]:
        station = self._station
        settings, scene, verdict = station.edits.settings, station.parts.vision.scene, station.parts.trainer.verdict
        found = {thing.label: thing.name for thing in scene.things if thing.source == "detector"} if scene else {}
        drawn = station.edits.drawn_labels()
        return {
            **station.decisions.status,
            "station": settings.station.name,
            "electrodes": [{"name": x.name, "status": x.status, "advice": x.advice} for x in station.parts.eeg.quality],
            "things": [{"label": label, "name": name} for label, name in sorted(found.items())],
            "taught": taught.names if (taught := station.parts.vision.room.taught) else (),
            "can": station.possible_activities(),
            "blocked": station.edits.blocked_labels(),
            "regions": [asdict(region) | {"drawn": region.label in drawn} for region in settings.regions],
            "answer": next((x for x in station.parts.outbox.history(5) if x.get("activity") == "question"), None),
            "calibration": verdict.message if verdict else None,
        }

    def _add_region(self, body: dict[str, Any]) -> None:
        name, topic = text_in(body, "name", MAX_NAME), text_in(body, "topic", 200)
        if not name:
            raise InputError("Give the region a name.")
        action = {
            "label": name,
            "phrase": text_in(body, "phrase", 200) or None,
            "publish": [{"topic": topic, "payload": body.get("payload", "")}] if topic else [],
        }
        self._station.edits.add_region({"label": name, "name": name, "box": body.get("box")}, action)

    def _test(self, body: dict[str, Any]) -> dict[str, Any]:
        if not self._testing.acquire(blocking=False):
            raise Refusal(409, "A self-test is already running.")
        try:
            return {"checks": self._selftest(self._station)}
        finally:
            self._testing.release()


def _label(body: dict[str, Any]) -> str:
    if not (label := text_in(body, "label", MAX_NAME)):
        raise InputError('Say which object, with "label".')
    return label
