"""Carries the outbox's pushes to one service. Each has a thread of its own, so a dead one holds up no other."""

import contextlib
import json
import threading
from collections.abc import Callable

from appliance.errors import InputError
from appliance.events import Clock
from appliance.outputs.alerts import Alerts
from appliance.outputs.outbox import Outbox
from appliance.outputs.push.notes import Note, service_key
from appliance.outputs.push.service import Service
from appliance.settings import AlertSettings

_RETRIES_S = (1.0, 2.0, 5.0, 10.0, 30.0)


def services_of(settings: AlertSettings, skip_bad: bool = False) -> dict[str, Service]:
    """By key. Raises InputError for a URL that cannot be used, unless told to go on with the others."""
    places = {
        url: f"alerts.escalate[{at}].notify"
        for at, step in enumerate(settings.escalate, start=1)
        for url in step.notify
    }
    places |= {url: f"alerts.notify[{at}]" for at, url in enumerate(settings.notify, start=1)}
    services = {}
    for url, where in places.items():
        with contextlib.suppress(*[InputError] * skip_bad):
            services[service_key(url)] = Service(url, where)
    return services


class Pusher:
    def __init__(
        self,
        key: str,
        service: Service,
        outbox: Outbox,
        alerts: Alerts,
        clock: Clock,
        console: Callable[[], str | None],
    ) -> None:
        self.problem: str | None = None
        self.key, self.service, self._console = key, service, console
        self.owner = ""  # who answers from this phone, if that is known
        self._outbox, self._alerts, self._clock = outbox, alerts, clock
        self._woken = threading.Event()
        self._failures, self._retry_s = 0, 0.0
        self._tried: set[int] = set()

    def wake(self) -> None:
        self._woken.set()

    def step(self, wait_s: float = 0.5) -> None:
        """One push: one that rings before any other, and a new one without waiting out another's failure."""
        self._woken.wait(wait_s)
        self._woken.clear()
        mine = {x: self._note(x.letter.payload) for x in self._outbox.waiting(push=True) if x.letter.topic == self.key}
        self._tried &= {each.number for each in mine}
        due = [x for x in mine if x.number not in self._tried or self._clock() >= self._retry_s]
        if not due:
            return
        waiting = min(due, key=lambda x: (not ((note := mine[x]) and note.rings), x.number in self._tried))
        if (note := mine[waiting]) is None:
            self._outbox.remove(waiting.number)
        elif self.service.send(note, self._console(), self.owner):
            self._outbox.remove(waiting.number)
            self._failures, self._retry_s, self.problem = 0, 0.0, None
            if note.button:
                self._alerts.heard(waiting.letter.alert_id or "")
            self.wake()
        else:
            self._tried.add(waiting.number)
            self._retry_s = self._clock() + _RETRIES_S[min(self._failures, len(_RETRIES_S) - 1)]
            self._failures += 1
            self.problem = (
                f"{self.service.name} does not take notifications. Check the internet, the URL and its quota."
            )
            if not note.button and self._failures > len(_RETRIES_S):  # news that is stale by now
                self._outbox.remove(waiting.number)

    @staticmethod
    def _note(payload: str) -> Note | None:
        try:
            return Note(**json.loads(payload))
        except (ValueError, TypeError):  # the file was damaged. An open call is pushed again in its time.
            return None
