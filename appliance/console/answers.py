"""Answers from a notification's link or button. Its token takes the place of a login."""

from dataclasses import dataclass, field
from typing import Any

from appliance.calls.alerts import TEST_S
from appliance.care.commands import command_from
from appliance.console.access import Refusal
from appliance.station.control import Control


@dataclass
class _AnsweredTest:
    token: str
    call: dict[str, Any]
    until_s: float
    phones: set[str] = field(default_factory=set)


class Answers:
    """The first answer ends a test call. The other phones may still answer it for a while, each to prove itself."""

    def __init__(self, station: Control) -> None:
        self._station = station
        self._test: _AnsweredTest | None = None

    def _call(self, token: str, phone: str) -> dict[str, Any]:
        if call := self._station.call_of(token):
            return call
        test, is_known = self._test, any(each["key"] == phone for each in self._station.phones.listed())
        is_recent = test and test.token == token and self._station.clock() < test.until_s
        if test and is_recent and is_known and phone not in test.phones:
            return test.call
        raise Refusal(404, "This call is over.")

    def read(self, path: str, query: dict[str, str]) -> dict[str, Any]:
        """It proves no phone, since apps fetch a link for its preview."""
        return self._call(path.partition("/")[0], _phone(query))

    def give(self, path: str, query: dict[str, str], by: Any) -> dict[str, Any]:
        """`path` is TOKEN/acknowledge or TOKEN/arrived."""
        (token, _, verb), phone = path.partition("/"), _phone(query)
        call = self._call(token, phone)
        if verb not in ("acknowledge", "arrived"):
            raise Refusal(404, "There is nothing here.")
        command = command_from(verb, {"id": call["id"], "by": by})
        if call["kind"] == "test":
            if not (self._test and self._test.token == token):
                self._test = _AnsweredTest(token, call, self._station.clock() + TEST_S)
            self._test.phones.add(phone)
        self._station.obey(command)
        self._station.phones.note_answer(phone)
        return call


def _phone(query: dict[str, str]) -> str:
    return f"push/{query.get('phone', '')}"
