"""Check the commands that caregivers send."""

import json
from collections import deque
from typing import Any

from appliance.errors import InputError, nearest
from appliance.events import ACTIVITIES, Clock, Command
from appliance.outputs.mqtt.connection import Message

NAMES = ("acknowledge", "pause", "resume", "calibrate", "ask", "start")
MAX_BYTES = 4096
MAX_QUESTION, MAX_NAME = 200, 60
MAX_A_SECOND = 10
_ECHO_S = 2.0


def parse_object(payload: bytes, most: int = MAX_BYTES) -> dict[str, Any]:
    """A JSON object of modest size. Nothing at all counts as an empty one."""
    if len(payload) > most:
        raise InputError(f"it has {len(payload)} bytes, and the limit is {most}")
    try:
        body = json.loads(payload) if payload.strip() else {}
    except (ValueError, RecursionError):
        raise InputError("it is not JSON") from None
    if not isinstance(body, dict):
        raise InputError("it is not a JSON object")
    return body


def text_in(body: dict[str, Any], key: str, most: int) -> str:
    """One line of printable text, or nothing."""
    value = body.get(key, "")
    if not isinstance(value, str) or len(value) > most:
        raise InputError(f'"{key}" must be text of at most {most} characters')
    return " ".join("".join(each if each.isprintable() or each in "\u200c\u200d" else " " for each in value).split())


def command_from(name: str, body: dict[str, Any]) -> Command:
    if name not in NAMES:
        raise InputError(f"there is no such command. {nearest(name, NAMES)}")
    if name == "acknowledge":
        return Command(name, text_in(body, "by", MAX_NAME), text_in(body, "id", 64) if "id" in body else None)
    if name == "start":
        if (activity := text_in(body, "activity", 20)) not in ACTIVITIES:
            raise InputError(f'"activity" must be one of {", ".join(ACTIVITIES)}')
        return Command(name, activity)
    if name == "ask" and not text_in(body, "question", MAX_QUESTION):
        raise InputError('it needs a "question"')
    return Command(name, text_in(body, "question", MAX_QUESTION) if name == "ask" else "")


class CommandFilter:
    """Turns a message into a command, or raises InputError with the reason for ignoring it."""

    def __init__(self, prefix: str, clock: Clock) -> None:
        self._prefix, self._clock = prefix, clock
        self._ids: deque[tuple[str, str]] = deque(maxlen=500)
        self._recent: deque[tuple[float, Command]] = deque(maxlen=MAX_A_SECOND)

    def __call__(self, message: Message) -> Command:
        if message.retained:
            raise InputError("it is retained, and would be obeyed again at every start")
        body = parse_object(message.payload)
        command, now_s = command_from(message.topic.removeprefix(self._prefix), body), self._clock()
        key = command.name, text_in(body, "id", 64)
        if key in self._ids or (
            self._recent and self._recent[-1][1] == command and now_s - self._recent[-1][0] < _ECHO_S
        ):
            raise InputError("it is a repeat")
        if command.name != "acknowledge" and len(self._recent) == MAX_A_SECOND and now_s - self._recent[0][0] < 1:
            raise InputError(f"more than {MAX_A_SECOND} came in a second")
        if key[1]:
            self._ids.append(key)
        self._recent.append((now_s, command))
        return command
