"""The pushers, which come and go with the phones in the settings, each on its own thread."""

import threading
from collections.abc import Callable, Mapping

from appliance.events import Clock
from appliance.outputs.alerts import Alerts
from appliance.outputs.outbox import Outbox
from appliance.outputs.push.pusher import Pusher, services_of
from appliance.settings import AlertSettings
from appliance.station.workers import Worker, carry_on


class Phones:
    """`pushers` is changed in place, so whoever holds the list sees the change."""

    def __init__(self, outbox: Outbox, alerts: Alerts, clock: Clock, console: Callable[[], str | None]) -> None:
        self.pushers: list[Pusher] = []
        self.problem: str | None = None
        self._parts, self._lock = (outbox, alerts, clock, console), threading.Lock()
        self._leaving: list[Pusher] = []  # removed while they rang, so they keep their threads to end that
        self._workers: dict[str, Worker] | None = None  # until `start`

    def adopt(self, settings: AlertSettings, owners: Mapping[str, str]) -> None:
        problems: list[str] = []
        services = services_of(settings, skip_bad=True, problems=problems)
        self.problem = next(iter(problems), None)
        with self._lock:
            known = {each.key: each for each in (*self._leaving, *self.pushers)}
            self.pushers[:] = [known.get(key) or Pusher(key, x, *self._parts) for key, x in services.items()]
            self._leaving = [each for key, each in known.items() if key not in services and each.is_ringing]
            for pusher in (*known.values(), *self.pushers):
                pusher.owner, pusher.is_removed = owners.get(pusher.key, ""), pusher.key not in services
            self._staff()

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
