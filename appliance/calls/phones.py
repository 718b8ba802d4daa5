"""The pushers, which come and go with the phones in the settings, each on its own thread."""

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from appliance.calls.alerts import Alerts
from appliance.calls.tested_phones import TestedPhones
from appliance.delivery.outbox import Outbox
from appliance.delivery.push.notes import service_key
from appliance.delivery.push.pusher import Pusher, services_of
from appliance.delivery.push.service import Service
from appliance.events import Clock
from appliance.settings.schema import AlertSettings, Person
from appliance.workers import Worker, carry_on


class Phones:
    """`pushers` is changed in place, so whoever holds the list sees the change."""

    def __init__(
        self,
        outbox: Outbox,
        alerts: Alerts,
        clock: Clock,
        console: Callable[[], str | None],
        carried: Callable[[str, bool], None] = lambda token, was_taken: None,
    ) -> None:
        """`carried` is told what became of each of the patient's messages."""
        self.pushers: list[Pusher] = []
        self.tested = TestedPhones(alerts.settings.station.state_dir)
        self._bad_url: str | None = None
        self._first: set[str] = set()  # those that every call goes to, and so the test
        self._called: set[str] = set()  # the others are only for the patient's messages
        self._people: dict[str, str] = {}
        self._owners: Mapping[str, str] = {}
        self._parts, self._lock = (outbox, alerts, clock, console, carried), threading.Lock()
        self._leaving: list[Pusher] = []  # removed while they rang, so they keep their threads to end that
        self._workers: dict[str, Worker] | None = None  # until `start`

    def adopt(self, settings: AlertSettings, owners: Mapping[str, str], people: Sequence[Person] = ()) -> None:
        problems: list[str] = []
        services = services_of(settings, skip_bad=True, problems=problems, people=people)
        self._bad_url, self._owners = next(iter(problems), None), owners
        self._first = {service_key(url) for url in settings.notify}
        self._people = {service_key(each.notify): each.name for each in people}
        self._called = self._first | {service_key(url) for step in settings.escalate for url in step.notify}
        with self._lock:
            known = {each.key: each for each in (*self._leaving, *self.pushers)}
            self.pushers[:] = [known.get(key) or Pusher(key, x, *self._parts) for key, x in services.items()]
            self._leaving = [each for key, each in known.items() if key not in services and each.is_ringing]
            for pusher in (*known.values(), *self.pushers):
                pusher.owner, pusher.is_removed = owners.get(pusher.key, ""), pusher.key not in services
            self._staff()

    @property
    def problem(self) -> str | None:
        return self._bad_url or next((each.problem for each in self.pushers if each.problem), None)

    def working(self) -> set[str]:
        """Of those that are called first."""
        return {each.key for each in self.pushers if each.key in self._first and not each.problem}

    def listed(self, called: bool = True) -> list[dict[str, Any]]:
        """Those that are called, or else those that are only written to. Without their addresses, which are secrets."""
        return [
            {
                "key": each.key,
                "service": each.service.kind,
                "name": self._owners.get(each.key) or self._people.get(each.key, ""),
                "added": each.key in self._owners,
                "first": each.key in self._first,
                "answered": self.tested.answered.get(each.key),
            }
            for each in list(self.pushers)
            if (each.key in self._called) == called
        ]

    def service(self, key: str) -> Service | None:
        return next((each.service for each in self.pushers if each.key == key), None)

    def note_answer(self, key: str) -> None:
        if self.service(key):
            self.tested.note_answer(key)

    def _staff(self) -> None:
        if self._workers is None:
            return
        pushers = *self.pushers, *self._leaving
        for key in self._workers.keys() - {each.key for each in pushers}:
            self._workers.pop(key).stop()
        for pusher in pushers:
            if pusher.key not in self._workers:
                worker = self._workers[pusher.key] = Worker("push", pusher.step, self._parts[2], 120, 5, carry_on)
                worker.start()

    def start(self) -> None:
        with self._lock:
            self._workers = {}
            self._staff()

    @property
    def workers(self) -> list[Worker]:
        return list((self._workers or {}).values())
