"""Push what `beckon watch` sees, from a machine that outlives the station."""

import logging
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from appliance.outputs.push.notes import Note, repeat_after_s
from appliance.outputs.push.service import Service

log = logging.getLogger(__name__)
_RETRY_S = 5.0


@dataclass
class _Standing:
    note: Note
    repeats: bool
    pushes: int = 0
    due_s: float = 0.0


class Relay:
    """An offline station or broker rings until it is back. With `alerts`, so does each alert until it is answered."""

    def __init__(self, services: Sequence[Service], alerts: bool, repeat_s: float) -> None:
        self._alerts, self._repeat_s = alerts, repeat_s
        self._standing: list[dict[tuple[str, str], _Standing]] = [{} for _ in services]
        for service, standing in zip(services, self._standing, strict=True):
            threading.Thread(target=self._serve, args=(service, standing), name="push", daemon=True).start()

    def take(self, event: dict[str, Any]) -> None:
        if "id" in event and not self._alerts:
            return
        key, station, state = (event["station"], event.get("id", "")), event["station"] or "The broker", event["state"]
        title = (
            f"{station}: {event.get('name') or event.get('label', 'alert')}"
            if "id" in event
            else f"{station} is {state}"
        )
        is_on = state == "offline" or "number" in event
        note = Note(title, event.get("advice") or title, is_on and event.get("urgent", True))
        for standing in self._standing:
            if is_on or (standing.pop(key, None) and state == "online"):
                standing[key] = _Standing(note, repeats=is_on)

    def _serve(self, service: Service, standing: dict[tuple[str, str], _Standing]) -> None:
        while True:
            for key, each in list(standing.items()):
                if time.monotonic() < each.due_s or standing.get(key) is not each:
                    continue
                if not service.send(each.note):
                    log.warning("%s does not take notifications.", service.name)
                    each.due_s = time.monotonic() + _RETRY_S
                    continue
                each.pushes += 1
                wait_s = repeat_after_s(each.note.rings, each.pushes, self._repeat_s) if each.repeats else float("inf")
                each.due_s = time.monotonic() + wait_s
            time.sleep(0.1)
