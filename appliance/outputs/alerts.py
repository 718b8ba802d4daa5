"""An alert is raised, repeated and escalated until a person acknowledges it."""

import threading
import uuid
from dataclasses import dataclass
from typing import Any

from appliance.events import Banner, Clock
from appliance.outputs.mqtt.topics import to_json, topic, utc_now
from appliance.outputs.outbox import Letter, Outbox
from appliance.settings import Settings, fill

_UNDELIVERED_S = 5.0
_COMING_SHOWN_S = 180.0


@dataclass
class _Open:
    body: dict[str, Any]
    raised_s: float
    sent_s: float
    delivered: bool = False
    escalated: int = 0


class Alerts:
    """One alert is open for each label: calling again repeats it under the same id. Safe on any thread."""

    def __init__(self, settings: Settings, outbox: Outbox, clock: Clock) -> None:
        self._settings, self._outbox, self._clock = settings, outbox, clock
        self._steps = sorted(settings.alerts.escalate, key=lambda step: step.after_s)
        self.topic = topic(settings.station.name, "alert")
        self._lock = threading.RLock()
        self._coming: tuple[str, float] | None = None
        # After a restart their age is unknown, so they are repeated and escalated at once.
        self._open = {
            body["id"]: _Open(body, clock(), -1e9, escalated=len(self._steps)) for body in outbox.open_alerts()
        }

    def open(self) -> list[dict[str, Any]]:
        """Oldest first."""
        with self._lock:
            return [alert.body for alert in self._open.values()]

    def raise_alert(self, label: str, name: str, advice: str, kind: str, urgent: bool = True) -> str:
        """`kind` is "need" or "fault". Only an urgent one sounds the station's own alarm."""
        with self._lock:
            self._coming = None if kind == "need" else self._coming
            for alert in self._open.values():
                if (alert.body["label"], alert.body["kind"]) == (label, kind):
                    self._send(alert)
                    return alert.body["id"]
            body: dict[str, Any] = {"id": uuid.uuid4().hex, "time": utc_now(), "station": self._settings.station.name}
            body |= {"label": label, "name": name, "kind": kind, "urgent": urgent, "state": "open", "advice": advice}
            alert = self._open[body["id"]] = _Open(body, self._clock(), self._clock())
            self._outbox.post(self._letters(alert), history={"type": "alert", **body}, alert=body)
            return body["id"]

    def _letters(self, alert: _Open) -> list[Letter]:
        topics = [self.topic, *(step.topic for step in self._steps[: alert.escalated])]
        return [Letter(each, to_json(alert.body), "lasting", alert.body["id"]) for each in topics]

    def _send(self, alert: _Open) -> None:
        alert.sent_s = self._clock()
        self._outbox.post(self._letters(alert))

    def _close(self, alert: _Open, **news: str) -> None:
        del self._open[alert.body["id"]]
        alert.body = alert.body | news | {"closed": utc_now()}
        letters = self._letters(alert)
        if self._open:  # so that the retained message is again the latest open one
            letters += self._letters(list(self._open.values())[-1])[:1]
        history = {"type": "alert", **alert.body, "time": alert.body["closed"]}
        self._outbox.post(letters, history=history, alert=alert.body)

    def acknowledge(self, alert_id: str | None, by: str) -> int:
        """One alert, or with no id all that are open. Returns how many that was."""
        with self._lock:
            alerts = [alert for each, alert in self._open.items() if alert_id in (None, each)]
            for alert in alerts:
                self._close(alert, state="acknowledged", by=by)
                if alert.body["kind"] == "need" or alert.body["urgent"]:
                    self._coming = by or self._settings.texts.someone, self._clock()
            return len(alerts)

    def resolve(self, label: str) -> None:
        """A fault has gone by itself. A need never does."""
        with self._lock:
            for alert in list(self._open.values()):
                if (alert.body["label"], alert.body["kind"]) == (label, "fault"):
                    self._close(alert, state="resolved")

    def delivered(self, alert_id: str) -> None:
        with self._lock:
            if alert_id in self._open:
                self._open[alert_id].delivered = True

    def retains(self, alert_id: str) -> bool:
        """The broker keeps the latest open alert, or when none is open the last one closed."""
        with self._lock:
            return not self._open or alert_id == list(self._open)[-1]

    def repeat_all(self) -> None:
        with self._lock:
            for alert in self._open.values():
                self._send(alert)

    def tick(self) -> None:
        with self._lock:
            now_s = self._clock()
            for alert in self._open.values():
                due = max(alert.escalated, sum(now_s - alert.raised_s >= step.after_s for step in self._steps))
                if due > alert.escalated or now_s - alert.sent_s >= self._settings.alerts.repeat_s:
                    alert.escalated = due
                    self._send(alert)

    def unreached(self) -> list[str]:
        """The names of the urgent alerts that the broker has not taken, or that nobody has answered in time."""
        with self._lock:
            waited_s = self._settings.alerts.alarm_after_s
            return [
                alert.body["name"]
                for alert in self._open.values()
                if alert.body["urgent"]
                and self._clock() - alert.raised_s >= (waited_s if alert.delivered else min(waited_s, _UNDELIVERED_S))
            ]

    def banner(self, audible: bool) -> Banner | None:
        """What the patient may truthfully be told."""
        texts = self._settings.texts
        with self._lock:
            if self.unreached():
                return Banner(texts.unreached if audible else texts.unreached_silent, "warning")
            for alert in reversed(self._open.values()):
                if alert.body["kind"] == "need":
                    return Banner(fill(texts.sent if alert.delivered else texts.sending, alert.body["name"]))
            if self._coming and self._clock() - self._coming[1] < _COMING_SHOWN_S:
                return Banner(fill(texts.coming, self._coming[0]), "good")
            return None
