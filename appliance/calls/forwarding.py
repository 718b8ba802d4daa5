"""Push what `beckon watch` sees, from a machine that outlives the station."""

import contextlib
import json
import logging
import threading
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from appliance.delivery.outbox import Letter, Outbox
from appliance.delivery.push.notes import Note, repeat_after_s, service_key
from appliance.delivery.push.pusher import Pusher
from appliance.delivery.push.service import Service
from appliance.events import Clock
from appliance.settings.schema import Settings

log = logging.getLogger(__name__)
_CLOSING_S = 5.0


@dataclass
class _Standing:
    note: Note
    pushes: int
    due_s: float = 0.0


class Forwarder:
    """An offline station or broker rings until it is back. With `alerts`, so does each alert until it is answered.

    It has the station's own pushers, and an outbox for their budgets and for what still rings after a restart.
    """

    def __init__(
        self, services: Sequence[Service], alerts: bool, settings: Settings, clock: Clock = time.monotonic
    ) -> None:
        self.settings, self._alerts, self._clock = settings, alerts, clock
        self._standing: dict[str, _Standing] = {}
        self._closing = threading.Event()
        self._threads: list[threading.Thread] = []
        by_key = {each.key: each for each in services}
        self._outbox = self._open_outbox(sorted(by_key)) if by_key else None
        self._earlier: dict[str, int] = (self._outbox and self._outbox.fact("pushes")) or {}
        self.pushers = [Pusher(*x, self._outbox, self, clock, lambda: None) for x in by_key.items() if self._outbox]

    def _open_outbox(self, keys: list[str]) -> Outbox:
        """One for each set of phones, since several may watch from one machine."""
        folder = self.settings.station.state_dir / "watch"
        with contextlib.suppress(OSError):  # the outbox then works from memory
            folder.mkdir(parents=True, exist_ok=True)
        outbox = Outbox(folder / f"{service_key(' '.join(keys)).removeprefix('push/')}.sqlite", self._clock)
        if outbox.problem:
            log.warning("%s cannot be written, so a restart forgets the pushes that were sent.", folder)
        for waiting in outbox.waiting(push=True):  # the broker will say what is still open
            outbox.remove(waiting.number)
        return outbox

    def start(self) -> None:
        self._threads = [
            threading.Thread(target=self._serve, args=(x,), name="push", daemon=True) for x in self.pushers
        ]
        for thread in self._threads:
            thread.start()

    def _serve(self, pusher: Pusher) -> None:
        while not self._closing.is_set():
            before = pusher.problem
            pusher.step()
            if pusher.problem and not before:
                log.warning("%s", pusher.problem)
        pusher.step(0)

    def open(self) -> list[dict[str, Any]]:
        return [{"id": key} for key in list(self._standing)]

    def heard(self, alert_id: str) -> None:
        """Only the station keeps track of that."""

    def take(self, event: dict[str, Any]) -> None:
        if self._outbox is None or ("id" in event and not self._alerts):
            return
        key, state = json.dumps([event["station"], event.get("id", "")]), event["state"]
        station, name = event["station"] or "The broker", event.get("name") or event.get("label", "alert")
        title = f"{station}: {name}" if "id" in event else f"{station} is {state}"
        is_on = state == "offline" or "number" in event
        note = Note(title, event.get("because") or event.get("advice") or title, is_on and event.get("urgent", True))
        for waiting in self._outbox.waiting(push=True):
            if waiting.letter.alert_id == key:
                self._outbox.remove(waiting.number)
        if is_on:
            self._standing[key] = _Standing(note, self._earlier.pop(key, 0))
        elif self._standing.pop(key, None):
            self._post(key, [note] * (state == "online" or bool(event.get("cancelled"))))
        self.tick()

    def tick(self) -> None:
        for key, each in self._standing.items():
            if self._clock() >= each.due_s:
                each.pushes += 1
                each.due_s = self._clock() + repeat_after_s(each.note.rings, each.pushes, self.settings.alerts.repeat_s)
                self._post(key, [each.note])

    def _post(self, key: str, notes: list[Note]) -> None:
        if self._outbox:
            letters = [Letter(x.key, json.dumps(asdict(note)), "push", key) for x in self.pushers for note in notes]
            self._outbox.post(letters, facts={"pushes": {name: x.pushes for name, x in self._standing.items()}})
        for pusher in self.pushers:
            pusher.wake()

    def close(self) -> None:
        """Each pusher has one more turn, to end what was answered just now."""
        self._closing.set()
        until_s = time.monotonic() + _CLOSING_S
        for thread in self._threads:
            thread.join(max(0.0, until_s - time.monotonic()))
        if self._outbox:
            self._outbox.close()
