"""The commands that caregivers send, over MQTT or from the console, and their checks."""

import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from appliance.delivery.bodies import parse_object, text_in
from appliance.delivery.mqtt.connection import Message
from appliance.delivery.mqtt.topics import topic
from appliance.errors import InputError, nearest
from appliance.events import Clock

log = logging.getLogger(__name__)
MAX_QUESTION, MAX_NAME = 200, 60
MOST_ANSWERS, MAX_ANSWER = 6, 40
MAX_A_SECOND = 10
CAP_OFF_MINUTES, MOST_CAP_OFF_MINUTES = 60, 24 * 60
_ECHO_S = 2.0


@dataclass(frozen=True)
class Acknowledge:
    alert_id: str | None  # None for all that are open
    by: str = ""
    most_pressing: bool = False  # with no id, only that one


@dataclass(frozen=True)
class Arrived:
    alert_id: str | None  # None for all
    by: str = ""


@dataclass(frozen=True)
class PhoneTest:
    pass


@dataclass(frozen=True)
class Pause:
    pass


@dataclass(frozen=True)
class Resume:
    by: str = ""


@dataclass(frozen=True)
class Calibrate:
    pass


@dataclass(frozen=True)
class CheckUp:
    pass


@dataclass(frozen=True)
class CapOff:
    minutes: float = CAP_OFF_MINUTES
    by: str = ""


@dataclass(frozen=True)
class Ask:
    question: str
    in_words: bool = False
    asker: str = ""  # the console's login, which alone is shown the answer as its own
    answers: tuple[str, ...] = ()  # in place of yes and no
    is_pain_scale: bool = False


@dataclass(frozen=True)
class Tell:
    text: str
    by: str = ""
    asker: str = ""


@dataclass(frozen=True)
class Start:
    activity: str


Command = Acknowledge | Arrived | PhoneTest | Pause | Resume | Calibrate | CheckUp | CapOff | Ask | Tell | Start


def _required(body: dict[str, Any], key: str, most: int) -> str:
    if not (text := text_in(body, key, most)):
        raise InputError(f'it needs "{key}"')
    return text


def _alert_id(body: dict[str, Any]) -> str | None:
    return text_in(body, "id", 64) if "id" in body else None


def _cap_off(body: dict[str, Any]) -> CapOff | Resume:
    minutes = body.get("minutes", CAP_OFF_MINUTES)
    if type(minutes) not in (int, float) or not 0 <= minutes <= MOST_CAP_OFF_MINUTES:
        raise InputError(f'"minutes" must be a number from 0 to {MOST_CAP_OFF_MINUTES}')
    by = text_in(body, "by", MAX_NAME)
    return CapOff(minutes, by) if minutes else Resume(by)


def _ask(body: dict[str, Any]) -> Ask:
    listed, scale, in_words = body.get("answers") or [], body.get("scale") or None, body.get("words") is True
    if scale not in (None, "pain"):
        raise InputError('"scale" must be "pain"')
    if not isinstance(listed, list):
        raise InputError('"answers" must be a list of texts')
    answers = tuple(filter(None, (text_in({"answers": each}, "answers", MAX_ANSWER) for each in listed)))
    if listed and not (2 <= len(answers) <= MOST_ANSWERS and len({x.casefold() for x in answers}) == len(answers)):
        raise InputError("Give two to six answers, all different.")
    if bool(answers) + bool(scale) + in_words > 1:
        raise InputError('give only one of "answers", "scale" and "words"')
    return Ask(_required(body, "question", MAX_QUESTION), in_words, answers=answers, is_pain_scale=bool(scale))


_READERS: dict[str, Callable[[dict[str, Any]], Command]] = {
    "acknowledge": lambda body: Acknowledge(
        _alert_id(body), text_in(body, "by", MAX_NAME), body.get("most_pressing") is True
    ),
    "arrived": lambda body: Arrived(_alert_id(body), text_in(body, "by", MAX_NAME)),
    "test": lambda body: PhoneTest(),
    "pause": lambda body: Pause(),
    "resume": lambda body: Resume(text_in(body, "by", MAX_NAME)),
    "calibrate": lambda body: Calibrate(),
    "check": lambda body: CheckUp(),
    "cap_off": _cap_off,
    "ask": _ask,
    "tell": lambda body: Tell(_required(body, "text", MAX_QUESTION), text_in(body, "by", MAX_NAME)),
    "start": lambda body: Start(_required(body, "activity", 20)),
}


def command_from(name: str, body: dict[str, Any]) -> Command:
    if (name := name.replace("-", "_")) not in _READERS:
        raise InputError(f"there is no such command. {nearest(name, _READERS)}")
    return _READERS[name](body)


class CommandFilter:
    """Takes the messages under a station's command topic, and has those obeyed that are sound."""

    def __init__(self, station: str, clock: Clock, obey: Callable[[Command], None]) -> None:
        self._prefix, self._clock, self._obey = topic(station, "command/"), clock, obey
        self._ids: deque[tuple[str, str]] = deque(maxlen=500)
        self._recent: deque[tuple[float, Command]] = deque(maxlen=MAX_A_SECOND)

    def __call__(self, message: Message) -> None:
        try:
            self._obey(self._read(message))
        except InputError as reason:
            log.warning("Ignored the command %r: %s.", message.topic[:120], str(reason).rstrip("."))

    def _read(self, message: Message) -> Command:
        if message.retained:
            raise InputError("it is retained, and would be obeyed again at every start")
        body = parse_object(message.payload)
        name = message.topic.removeprefix(self._prefix)
        command, now_s = command_from(name, body), self._clock()
        key = name, text_in(body, "id", 64)
        if key in self._ids or (
            self._recent and self._recent[-1][1] == command and now_s - self._recent[-1][0] < _ECHO_S
        ):
            raise InputError("it is a repeat")
        if (
            name not in ("acknowledge", "arrived")
            and len(self._recent) == MAX_A_SECOND
            and now_s - self._recent[0][0] < 1
        ):
            raise InputError(f"more than {MAX_A_SECOND} came in a second")
        if key[1]:
            self._ids.append(key)
        self._recent.append((now_s, command))
        return command
