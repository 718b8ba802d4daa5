"""What the console can see and do, and who may. docs/console.md lists the routes."""

import contextlib
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import IO, Any

import cv2
import numpy as np

from appliance.care import backup
from appliance.care.commands import MAX_NAME, Acknowledge, Arrived, Ask, Tell, command_from
from appliance.care.edits import HOME_ASSISTANT
from appliance.care.results import result_path
from appliance.console.access import Refusal, Role
from appliance.console.answers import Answers
from appliance.console.equipment import Equipment
from appliance.console.history import cards
from appliance.console.messages import Messages
from appliance.console.preferences import Preferences, action_in, checked_action
from appliance.console.route import MAX_UPLOAD_BYTES, Call, Reply, Route
from appliance.console.teaching import Teaching
from appliance.console.ties import Ties
from appliance.delivery.bodies import MAX_BYTES, text_in
from appliance.errors import InputError
from appliance.settings.translation import Language, language_of
from appliance.station.control import Control
from appliance.vision.sources import fit_width
from appliance.workers import lower_priority

SelfTest = Callable[[], list[dict[str, Any]]]
Handler = Callable[[Call], Reply]

_PICTURE_PX = 800
_TREND_DAYS = 14
_ENTRIES, _ENTRIES_A_CARD = 100, 5
_FRESH_S = 0.8
_FORM_BYTES, _LIST_BYTES = 20_000, 200_000
_VISITORS_COMMANDS = ("acknowledge", "arrived", "ask", "tell")


class _SharedPicture:
    """However many phones ask, they share one copy."""

    def __init__(self, take: Callable[[], np.ndarray | None]) -> None:
        self._take, self._lock = take, threading.Lock()
        self._jpeg, self._taken_s = b"", 0.0

    def __call__(self, call: Call) -> Reply:
        with self._lock:
            if not self._jpeg or time.monotonic() - self._taken_s > _FRESH_S:
                if (picture := self._take()) is None:
                    raise Refusal(404, "There is nothing here.")
                small = fit_width(picture, _PICTURE_PX)
                self._jpeg = cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 75])[1].tobytes()
                self._taken_s = time.monotonic()
            return "image/jpeg", self._jpeg


def _get(path: str, handle: Handler, role: Role = Role.CAREGIVER) -> Route:
    return Route("GET", f"/api/{path}", role, handle)


def _post(path: str, handle: Handler, most_bytes: int = MAX_BYTES, role: Role = Role.CAREGIVER) -> Route:
    return Route("POST", f"/api/{path}", role, handle, most_bytes)


def _upload(path: str, handle: Handler) -> Route:
    return Route("POST", f"/api/{path}", Role.CAREGIVER, handle, MAX_UPLOAD_BYTES, "upload")


class Routes:
    def __init__(self, station: Control, selftest: SelfTest) -> None:
        self._station, self._selftest = station, selftest
        self._testing, self._packing = threading.Lock(), threading.Lock()
        self.table = [*self._calls_and_care(), *self._the_past(), *self._set_up(), *self._the_room(), *self._the_home()]
        self.table += Messages(station).routes()

    def _calls_and_care(self) -> list[Route]:
        station, answers = self._station, Answers(self._station)

        def answer(call: Call) -> Reply:
            return answers.give(call.rest, call.query, call.body.get("by") or call.query.get("by", ""))

        def withdraw(call: Call) -> None:
            station.asking.withdraw(text_in(call.body, "id", 64), call.login.id)

        return [
            _get("answer/{rest:path}", lambda call: answers.read(call.rest, call.query), Role.BEARER),
            _post("answer/{rest:path}", answer, role=Role.BEARER),
            *(_post(f"command/{x}", partial(self._command, x), role=Role.VISITOR) for x in _VISITORS_COMMANDS),
            _post("question/withdraw", withdraw, role=Role.VISITOR),
            _post("command/start", self._edit(partial(self._command, "start"))),  # it may change the sense
            _post("command/{rest:path}", lambda call: self._command(call.rest, call)),
            _get("screen.jpg", _SharedPicture(lambda: cv2.cvtColor(station.screen_picture(), cv2.COLOR_BGRA2BGR))),
            _post("nurse-call", lambda call: station.try_nurse_call()),
            _post("tone", lambda call: station.play_tone()),
            _post("selftest", self._test),
        ]

    def _the_past(self) -> list[Route]:
        station = self._station

        def history(call: Call) -> Reply:
            entries = station.history(_ENTRIES * _ENTRIES_A_CARD)
            return {"history": entries[:_ENTRIES], "cards": cards(entries)[:_ENTRIES]}

        def words(call: Call) -> Reply:
            return {"messages": [{"text": x, "times": n} for x, n in reversed(station.learnt_messages().items())]}

        def result(call: Call) -> Reply:
            file = result_path(station.settings.station.state_dir, call.query.get("name", ""))
            return "image/png" if file.suffix == ".png" else "image/jpeg", file.read_bytes()

        return [
            _get("history", history),
            _get("trends", lambda call: {"days": station.trends(_TREND_DAYS)}),
            _get("words", words),
            _post("words/erase", self._erase),
            _get("result", result),
            _get("backup", self._back_up),
            Route("POST", "/api/restore", Role.CAREGIVER, self._restore, backup.LIMIT_MB * 10**6, "file"),
        ]

    def _set_up(self) -> list[Route]:
        station, edits, edit = self._station, self._station.edits, self._edit
        preferences, equipment = Preferences(station), Equipment(station)
        return [
            _get("settings", self._read(preferences.overview)),
            _post("settings", edit(lambda call: preferences.change(call.body)), _LIST_BYTES),
            _post("undo", edit(lambda call: edits.undo(text_in(call.body, "id", 64)))),
            _post("pace", edit(lambda call: edits.change("selection.pace", text_in(call.body, "pace", 20)))),
            _get("devices", self._read(equipment.overview)),
            _post("devices", edit(lambda call: equipment.change(call.body)), _FORM_BYTES),
            _post("tiles", edit(lambda call: preferences.set_tiles(call.body)), _LIST_BYTES),
            _get("picture", lambda call: preferences.picture(call.query.get("name", ""))),
            _upload("picture", lambda call: preferences.add_picture(call.content)),
            _get("face.png", lambda call: preferences.face()),
            _upload("face", edit(lambda call: preferences.set_face(call.content))),
            _post("face/remove", edit(lambda call: station.set_face(None))),
            _get("phone", lambda call: preferences.subscription(call.query.get("key", ""))),
            _get("phone.png", lambda call: preferences.subscription_code(call.query.get("key", ""))),
            _post("phone", edit(lambda call: preferences.add_phone(call.body))),
            _post("phone/remove", edit(lambda call: preferences.remove_phone(call.body))),
            _get("switches", lambda call: preferences.switches()),
            _post("try", lambda call: preferences.try_action(call.body)),
            _post("setup", lambda call: station.set_up_step(text_in(call.body, "step", 20))),
            _post("voice", lambda call: station.say(self.language.translate("This is how I sound."))),
        ]

    def _the_room(self) -> list[Route]:
        edits, edit, teaching = self._station.edits, self._edit, Teaching(self._station)
        return [
            _get("camera.jpg", _SharedPicture(self._station.camera_picture)),
            _post("rename", edit(lambda call: edits.rename(_label(call.body), text_in(call.body, "name", MAX_NAME)))),
            _post("block", edit(lambda call: edits.block(_label(call.body), call.body.get("blocked") is not False))),
            _post("region", edit(lambda call: self._add_region(call.body)), _FORM_BYTES),
            _post("region/edit", edit(lambda call: self._edit_region(call.body)), _FORM_BYTES),
            _post("region/remove", edit(lambda call: edits.remove_region(_label(call.body)))),
            _post("outline", lambda call: teaching.outline(call.body)),
            _post("proposals", lambda call: teaching.propose()),
            _upload("teach", lambda call: teaching.from_photo(call.content, call.query)),
            _post("teach/camera", lambda call: teaching.from_camera(call.body)),
            _post("taught/rename", lambda call: teaching.rename(call.body)),
            _post("taught/remove", lambda call: teaching.remove(call.body)),
            _post("point/name", edit(lambda call: teaching.from_pointing(call.body))),
            _upload("drawing", lambda call: teaching.add_drawing(call.content)),
        ]

    def _the_home(self) -> list[Route]:
        station, edit, ties = self._station, self._edit, Ties(self._station)

        def connect(call: Call) -> Reply:
            access = ties.checked_access(call.body)  # first, since no other edit should wait for the network
            return edit(lambda call: station.edits.update(devices={HOME_ASSISTANT: access}))(call)

        return [
            _get("home", lambda call: ties.find()),
            _post("home/tie", edit(lambda call: ties.tie(call.body))),
            _post("home/untie", edit(lambda call: ties.untie(call.body))),
            _post("home/try", lambda call: {"result": station.try_device(_label(call.body)).value}),
            _post("home/assistant", connect),
        ]

    @property
    def language(self) -> Language:
        return language_of(self._station.settings)

    def _read(self, overview: Callable[[], dict[str, Any]]) -> Handler:
        """With its revision. That is read first, so that it is never newer than what it stands for."""
        return lambda call: {"revision": self._station.edits.revision} | overview()

    def _edit(self, handle: Callable[[Call], dict[str, Any] | None]) -> Handler:
        """For whatever changes the edits. It answers with what `undo` takes, and `?revision=` with the new one."""

        def editing(call: Call) -> Reply:
            with self._station.edits.editing(call.login.name, call.query.get("revision")) as made:
                answer = handle(call) or {}
                answer |= {"revision": self._station.edits.revision} if "revision" in call.query else {}
            return answer | ({"undo": made[-1].id} if made and made[-1].can_be_undone else {})

        return editing

    def _command(self, name: str, call: Call) -> None:
        command, login = command_from(name, call.body), call.login
        if isinstance(command, Acknowledge | Arrived | Tell) and login.role is Role.VISITOR:
            command = replace(command, by=login.name)  # the patient is never shown a name that a visitor made up
        if isinstance(command, Ask | Tell):
            self._station.asking.check_room(login.id)
            command = replace(command, asker=login.id)
        self._station.obey(command)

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

    def _back_up(self, call: Call) -> Reply:
        with self._spool() as file:
            self._station.back_up(file)
            return "application/zip", file

    def _restore(self, call: Call) -> Reply:
        edits, query = self._station.edits, call.query
        with self._spool() as file, file:
            file.writelines(call.chunks)
            if query.get("phones", "keep") not in backup.PHONES:
                raise InputError('"phones" must be keep or backup')
            take_phones, revision = backup.PHONES.get(query.get("phones", "")), edits.revision
            if query.get("preview", "0") == "0":
                restoration = self._station.restore(file, take_phones, call.login.name, query.get("revision"))
                revision = edits.revision
            else:
                restoration = backup.preview(edits.base, file, take_phones)
            changes = [self.language.translate(each) for each in restoration.changes]
            return asdict(restoration) | {"changes": changes, "revision": revision}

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

    def _erase(self, call: Call) -> Reply:
        body = call.body
        if body.get("all") is not True and not isinstance(body.get("text"), str):
            raise InputError('Say which message with "text", or give "all".')
        erasure = self._station.erase(None if body.get("all") is True else body["text"], body.get("recordings") is True)
        return {key: [self.language.translate(each) for each in told] for key, told in asdict(erasure).items()}

    def _test(self, call: Call) -> Reply:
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
