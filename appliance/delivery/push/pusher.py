"""Carries the outbox's pushes to one service. Each has a thread of its own, so a dead one holds up no other."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from appliance.delivery.outbox import Outbox, Waiting
from appliance.delivery.push.budget import Budget
from appliance.delivery.push.emergencies import Emergencies
from appliance.delivery.push.notes import Note, service_key
from appliance.delivery.push.service import Service
from appliance.errors import InputError
from appliance.events import Clock
from appliance.settings.schema import AlertSettings, Person, Settings

_RETRIES_S = (1.0, 2.0, 5.0, 10.0, 30.0)
_REQUEST_S = 7.5  # ntfy allows one every 5 s in the long run, from all phones together
_DOUBTED_S = 900.0  # the longest wait after a try that got no answer, for each phone of the service
_NEWS_S = 3600.0  # for which news that belongs to no call is worth trying


def services_of(
    settings: AlertSettings, skip_bad: bool = False, problems: list[str] | None = None, people: Sequence[Person] = ()
) -> dict[str, Service]:
    """By key. Raises InputError for a URL that cannot be used, unless told to skip it and add that to `problems`."""
    places = {
        url: f"alerts.escalate[{at}].notify"
        for at, step in enumerate(settings.escalate, start=1)
        for url in step.notify
    }
    places |= {url: f"alerts.notify[{at}]" for at, url in enumerate(settings.notify, start=1)}
    for at, person in enumerate(people, start=1):
        places.setdefault(person.notify, f"people[{at}].notify")
    services = {}
    for url, where in places.items():
        try:
            services[service_key(url)] = Service(url, where)
        except InputError as error:
            if not skip_bad:
                raise
            if problems is not None:
                problems.append(str(error))
    return services


class Calls(Protocol):
    """The station's own alerts, or those that `beckon watch` follows."""

    settings: Settings

    def open(self) -> list[dict[str, Any]]: ...

    def heard(self, alert_id: str) -> None: ...


@dataclass
class _Tried:
    since_s: float
    due_s: float = 0.0
    doubted_s: float | None = None  # since when the service may have taken its tries, and counted them


class Pusher:
    def __init__(
        self,
        key: str,
        service: Service,
        outbox: Outbox,
        alerts: Calls,
        clock: Clock,
        console: Callable[[], str | None],
        carried: Callable[[str, bool], None] = lambda token, was_taken: None,
    ) -> None:
        """`carried` is told what became of each of the patient's messages."""
        self._carried = carried
        self.problem: str | None = None
        self.key, self.service, self._console = key, service, console
        self.owner = ""  # who answers from this phone, if that is known
        self.is_removed = False  # from the settings, so that all it has left to do is fall silent
        self._outbox, self._alerts, self._clock = outbox, alerts, clock
        self._budget = Budget(key, service.quota, outbox, clock) if service.quota else None
        self._emergencies = Emergencies(key, service.silence, outbox, clock) if service.keeps_ringing else None
        self._woken = threading.Event()
        outbox.wakes(self._woken)
        self._failures, self._retry_s = 0, 0.0
        self._tried: dict[int, _Tried] = {}

    @property
    def is_ringing(self) -> bool:
        return bool(self._emergencies and self._emergencies.standing)

    def wake(self) -> None:
        self._woken.set()

    def step(self, wait_s: float = 0.5) -> None:
        """One push: one that rings before any other, and a new one without waiting out another's failure."""
        self._woken.wait(wait_s)
        self._woken.clear()
        mine = {x: Note.stored(x.letter.payload) for x in self._outbox.waiting(push=True) if x.letter.topic == self.key}
        self._tried = {x.number: self._tried[x.number] for x in mine if x.number in self._tried}
        due = [x for x in mine if self._is_due(x.number)]
        if due and not self.is_removed:
            waiting = min(due, key=lambda x: (not ((note := mine[x]) and note.rings), x.number in self._tried))
            self._carry(waiting, mine[waiting])
        if self._emergencies and self.is_ringing:
            self._emergencies.end_all_but(() if self.is_removed else self._open_ids())
        if self._budget:
            self._budget.keep_time()

    def _is_due(self, number: int) -> bool:
        return number not in self._tried or self._clock() >= max(self._retry_s, self._tried[number].due_s)

    def _open_ids(self) -> set[str]:
        return {alert["id"] for alert in self._alerts.open()}

    def _carry(self, waiting: Waiting, note: Note | None) -> None:
        alert_id = waiting.letter.alert_id
        # A try that got no answer may have counted, so a message must find room for each.
        if note is None or not (
            (waiting.number in self._tried and not note.is_message) or self._admits(note, alert_id)
        ):
            # An open call is pushed again in its time.
            self._end(waiting, note, was_taken=False)
            return self.wake()
        taken = self._send(note, alert_id)
        if taken:
            self._end(waiting, note, was_taken=True)
            self._failures, self._retry_s, self.problem = 0, 0.0, None
            if note.button:
                self._alerts.heard(alert_id or "")
            self.wake()
        else:
            self._try_later(waiting, note, in_doubt=taken is None)
        if self._budget and taken is not False:
            self._budget.spend(alert_id, note.is_message)

    def _end(self, waiting: Waiting, note: Note | None, was_taken: bool) -> None:
        self._outbox.remove(waiting.number)
        if note and note.is_message:
            self._carried(note.token, was_taken)

    def _admits(self, note: Note, alert_id: str | None) -> bool:
        repeat_s = self._alerts.settings.alerts.repeat_s
        return self._budget is None or self._budget.admits(note, alert_id, self._open_ids(), repeat_s)

    def _send(self, note: Note, alert_id: str | None) -> bool | None:
        if not (self._emergencies and note.rings and alert_id):
            return self.service.send(note, self._console(), self.owner)
        tag = self._emergencies.tag_for(alert_id)
        if taken := self.service.send(note, self._console(), self.owner, tag):
            self._emergencies.taken(tag, alert_id)
        return taken

    def _try_later(self, waiting: Waiting, note: Note, in_doubt: bool) -> None:
        now_s = self._clock()
        tried = self._tried.setdefault(waiting.number, _Tried(now_s))
        wait_s = _RETRIES_S[min(self._failures, len(_RETRIES_S) - 1)]
        self._failures += 1
        is_lasting = self._failures > len(_RETRIES_S)
        requests = self._budget.failed() if self._budget else 0
        self._retry_s = now_s + max(wait_s, _REQUEST_S * requests * is_lasting)
        if in_doubt:  # it is never given up, but each try may cost a message, so they grow rarer
            tried.doubted_s = now_s if tried.doubted_s is None else tried.doubted_s
            tried.due_s = now_s + min((now_s - tried.doubted_s) / 2, _DOUBTED_S * requests)
        if not note.is_message:  # the patient is told of that, and no later push might come to show that it is over
            self.problem = (
                f"{self.service.name} does not take notifications. Check the internet, the URL and its quota."
            )
        is_stale = is_lasting and (waiting.letter.alert_id or now_s - tried.since_s > _NEWS_S)
        if is_stale and not (note.button or note.rings):
            self._end(waiting, note, was_taken=False)
