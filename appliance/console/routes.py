"""What the console can see and do. docs/console.md lists the routes."""

import contextlib
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from io import BufferedIOBase
from typing import IO, Any

import cv2
import numpy as np

from appliance.care import backup
from appliance.care.commands import MAX_NAME, command_from
from appliance.care.results import result_path
from appliance.console.access import Refusal
from appliance.console.answers import Answers
from appliance.console.equipment import Equipment
from appliance.console.preferences import Preferences, action_in, checked_action
from appliance.console.teaching import Teaching
from appliance.delivery.bodies import text_in
from appliance.errors import InputError
from appliance.settings.translation import Language, language_of
from appliance.station.control import Control
from appliance.vision.sources import fit_width
from appliance.workers import lower_priority

SelfTest = Callable[[], list[dict[str, Any]]]
Reply = tuple[str, bytes | IO[bytes]] | dict[str, Any]

_PICTURE_PX = 800
_TREND_DAYS = 14
_FRESH_S = 0.4


def jpeg(picture: np.ndarray) -> tuple[str, bytes]:
    return "image/jpeg", cv2.imencode(".jpg", fit_width(picture, _PICTURE_PX), [cv2.IMWRITE_JPEG_QUALITY, 75])[
        1
    ].tobytes()


class Routes:
    def __init__(self, station: Control, selftest: SelfTest) -> None:
        teaching, self._preferences = Teaching(station), (preferences := Preferences(station))
        self.uploads: dict[str, Callable[[bytes, dict[str, str]], dict[str, Any] | None]] = {
            "/api/teach": teaching.from_photo,
            "/api/drawing": teaching.add_drawing,
            "/api/picture": preferences.add_picture,
        }
        self._station, self._selftest, self._equipment = station, selftest, Equipment(station)
        self.answers = Answers(station)
        self._copy: tuple[str, bytes] | None = None
        self._copied_s, self._copying = 0.0, threading.Lock()
        self._testing, self._packing = threading.Lock(), threading.Lock()
        self._posts: dict[str, Callable[[dict[str, Any]], dict[str, Any] | None]] = {
            "/api/rename": lambda body: station.edits.rename(_label(body), text_in(body, "name", MAX_NAME)),
            "/api/block": lambda body: station.edits.block(_label(body), body.get("blocked") is not False),
            "/api/pace": lambda body: station.edits.change("selection.pace", text_in(body, "pace", 20)),
            "/api/settings": preferences.change,
            "/api/devices": self._equipment.change,
            "/api/tiles": preferences.set_tiles,
            "/api/phone": preferences.add_phone,
            "/api/phone/remove": preferences.remove_phone,
            "/api/try": preferences.try_action,
            "/api/setup": lambda body: station.set_up_step(text_in(body, "step", 20)),
            "/api/voice": lambda body: station.say(self.language.translate("This is how I sound.")),
            "/api/region/edit": self._edit_region,
            "/api/region": self._add_region,
            "/api/region/remove": lambda body: station.edits.remove_region(_label(body)),
            "/api/outline": teaching.outline,
            "/api/proposals": teaching.propose,
            "/api/teach/camera": teaching.from_camera,
            "/api/taught/rename": teaching.rename,
            "/api/taught/remove": teaching.remove,
            "/api/point/name": teaching.from_pointing,
            "/api/words/erase": self._erase,
            "/api/nurse-call": lambda body: station.try_nurse_call(),
            "/api/tone": lambda body: station.play_tone(),
            "/api/selftest": self._test,
        }

    @property
    def language(self) -> Language:
        return language_of(self._station.settings)

    def state(self, query: dict[str, str]) -> dict[str, Any]:
        return self._station.overview(query.get("ringing") == "1")

    def get(self, path: str, query: dict[str, str]) -> Reply:
        if path == "/api/history":
            return {"history": self._station.history(100)}
        if path == "/api/trends":
            return {"days": self._station.trends(_TREND_DAYS)}
        if path == "/api/settings":
            return self._preferences.overview()
        if path == "/api/devices":
            return self._equipment.overview()
        if path == "/api/phone":
            return self._preferences.subscription(query.get("key", ""))
        if path == "/api/phone.png":
            return self._preferences.subscription_code(query.get("key", ""))
        if path == "/api/switches":
            return self._preferences.switches()
        if path == "/api/picture":
            return self._preferences.picture(query.get("name", ""))
        if path == "/api/backup":
            return self._back_up()
        if path == "/api/words":
            return {"messages": [{"text": x, "times": n} for x, n in reversed(self._station.learnt_messages().items())]}
        if path == "/api/result":
            file = result_path(self._station.settings.station.state_dir, query.get("name", ""))
            return "image/png" if file.suffix == ".png" else "image/jpeg", file.read_bytes()
        if path == "/api/screen.jpg":
            return self._screen()
        if path == "/api/camera.jpg" and (picture := self._station.camera_picture()) is not None:
            return jpeg(picture)
        raise Refusal(404, "There is nothing here.")

    def post(self, path: str, body: dict[str, Any]) -> dict[str, Any]:
        if path.startswith("/api/command/"):
            self._station.obey(command_from(path.removeprefix("/api/command/"), body))
            return {}
        if path not in self._posts:
            raise Refusal(404, "There is nothing here.")
        return self._posts[path](body) or {}

    @contextlib.contextmanager
    def _spool(self) -> Iterator[IO[bytes]]:
        """One backup at a time, on the disk and not in memory. The file is the caller's to close."""
        if not self._packing.acquire(blocking=False):
            raise Refusal(409, "A backup is already being made or restored.")
        try:
            lower_priority(10)
            yield tempfile.TemporaryFile(dir=self._station.settings.station.state_dir)  # noqa: SIM115
        finally:
            self._packing.release()

    def _back_up(self) -> Reply:
        with self._spool() as file:
            self._station.back_up(file)
            return "application/zip", file

    def restore(self, upload: BufferedIOBase, length: int, query: dict[str, str]) -> dict[str, Any]:
        with self._spool() as file, file:
            while file.tell() < length and (part := upload.read(min(2**20, length - file.tell()))):
                file.write(part)
            if query.get("phones", "keep") not in backup.PHONES:
                raise InputError('"phones" must be keep or backup')
            take_phones = backup.PHONES.get(query.get("phones", ""))
            if query.get("preview", "0") == "0":
                restoration = self._station.restore(file, take_phones)
            else:
                restoration = backup.preview(self._station.edits.base, file, take_phones)
            return asdict(restoration) | {"changes": [self.language.translate(each) for each in restoration.changes]}

    def _screen(self) -> tuple[str, bytes]:
        """However many phones ask, they share one copy."""
        with self._copying:
            if self._copy is None or time.monotonic() - self._copied_s > _FRESH_S:
                self._copy = jpeg(cv2.cvtColor(self._station.screen_picture(), cv2.COLOR_BGRA2BGR))
                self._copied_s = time.monotonic()
            return self._copy

    def _add_region(self, body: dict[str, Any]) -> None:
        name, shape = _name(body), {"box": body.get("box"), "outline": body.get("outline") or []}
        self._station.edits.add_region({"label": name, "name": name, **shape}, checked_action(action_in(body, name)))

    def _edit_region(self, body: dict[str, Any]) -> None:
        """Its label stays, since an automation may hang on it."""
        edits, label = self._station.edits, _label(body)
        if label not in edits.drawn_labels():
            raise InputError("No such region was drawn here.")
        region = edits.stored()["regions"][label] | {"name": _name(body)}
        shape = {"box": body["box"], "outline": body.get("outline") or []} if body.get("box") else {}
        edits.update(regions={label: region | shape}, actions={label: checked_action(action_in(body, label))})

    def _erase(self, body: dict[str, Any]) -> None:
        if body.get("all") is not True and not isinstance(body.get("text"), str):
            raise InputError('Say which message with "text", or give "all".')
        self._station.erase_learnt(None if body.get("all") is True else body["text"])

    def _test(self, body: dict[str, Any]) -> dict[str, Any]:
        if not self._testing.acquire(blocking=False):
            raise Refusal(409, "A self-test is already running.")
        try:
            translate, checks = self.language.translate, self._selftest()
            shown = ({x: translate(each[x]) for x in ("measured", "limit", "advice")} for each in checks)
            titles = ({"title": f"{translate(each['part'])}, {translate(each['name'])}"} for each in checks)
            return {"checks": [each | words | title for each, words, title in zip(checks, shown, titles, strict=True)]}
        finally:
            self._testing.release()


def _name(body: dict[str, Any]) -> str:
    if not (name := text_in(body, "name", MAX_NAME)):
        raise InputError("Give the region a name.")
    return name


def _label(body: dict[str, Any]) -> str:
    if not (label := text_in(body, "label", MAX_NAME)):
        raise InputError('Say which object, with "label".')
    return label
