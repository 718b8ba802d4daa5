"""Follow the alerts of every station on a broker."""

import itertools
import logging
import queue
import time
from collections import OrderedDict
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

from appliance.calls.ward import Ward
from appliance.delivery.bodies import parse_object, text_in
from appliance.delivery.mqtt.connection import Connection, Message
from appliance.delivery.mqtt.topics import to_json, topic, utc_now
from appliance.errors import InputError
from appliance.settings.schema import MqttSettings

log = logging.getLogger(__name__)
_REMEMBERED = 20_000
_FIELDS = {"id": 64, "time": 40, "label": 60, "name": 60, "state": 20, "advice": 1000, "by": 60, "because": 200}


class AlertMonitor:
    """Each alert is news once when it opens and once when it closes, and if the patient takes it back. So is a station
    that goes offline.
    """

    def __init__(self, settings: MqttSettings, ward: Ward | None = None) -> None:
        """`ward` is kept up to date as well."""
        self._ward = ward
        self._inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        # The status lists every open alert, while the alert topic retains only the latest.
        leaves = ("alert", "availability", "status")
        self.connection = Connection(
            settings, subscriptions=[f"beckon/+/{leaf}" for leaf in leaves], on_message=self._inbox.put
        )
        self.open: dict[int, dict[str, Any]] = {}
        self.answered: dict[int, dict[str, Any]] = {}  # from here, until this person says that they have arrived
        self._states: OrderedDict[tuple[str, str], str] = OrderedDict()
        self._numbers = itertools.count(1)
        self._lost = False

    def news(self, wait_s: float) -> Iterator[dict[str, Any]]:
        if not self.connection.connected:
            lost = not self.connection.connect()
            if self._ward and not lost:  # what the broker has retained is waiting in the inbox
                self._ward.reconnected()
            if lost != self._lost:
                advice = f"{self.connection.problem} No call can be seen until it is back." if lost else ""
                yield {
                    "time": utc_now(),
                    "station": "",
                    "label": "broker",
                    "state": "offline" if lost else "online",
                    "advice": advice,
                }
            self._lost = lost
            time.sleep(wait_s * lost)
        try:
            message = self._inbox.get(timeout=wait_s)
            if self._ward:
                self._ward.take(message)
            yield from self._read(message)
        except queue.Empty:
            pass
        except InputError as reason:
            log.warning("Ignored a message on %r: %s.", message.topic[:120], reason)

    def _read(self, message: Message) -> Iterator[dict[str, Any]]:
        _, level, leaf = message.topic.split("/")
        station = unquote(level)
        if leaf == "availability":
            state = message.payload.decode(errors="replace")
            if state in ("online", "offline") and self._changed((station, ""), state, usual="online"):
                advice = "The station is off, or cut off: the patient cannot call." if state == "offline" else ""
                yield {"time": utc_now(), "station": station, "label": "station", "state": state, "advice": advice}
            return
        if not message.payload or (leaf == "status" and not message.retained):
            return
        body = parse_object(message.payload, most=65_536)
        alerts = body.get("alerts", []) if leaf == "status" else [body]
        if not isinstance(alerts, list) or not all(isinstance(each, dict) and each.get("id") for each in alerts):
            raise InputError("it holds no alert")
        for each in alerts:
            alert: dict[str, Any] = {key: text_in(each, key, most) for key, most in _FIELDS.items() if each.get(key)}
            alert |= {
                "station": station,
                "state": alert.get("state", "open"),
                "urgent": each.get("urgent") is not False,
            }
            is_open = alert["state"] not in ("acknowledged", "resolved")
            key, state = (station, alert["id"]), "open" if is_open else "closed"
            if not is_open and each.get("cancelled") is True:  # news also to one who is already on the way
                state, alert["cancelled"], alert["by"] = "cancelled", True, "the patient"
                self.answered = {number: x for number, x in self.answered.items() if x.get("id") != alert["id"]}
            before = self._states.get(key)
            if before == "cancelled" or (before == "closed" and state != "cancelled") or not self._changed(key, state):
                continue
            if is_open:
                alert["number"] = next(self._numbers)
                self.open[alert["number"]] = alert
            was_open = [number for number, other in self.open.items() if not is_open and other["id"] == alert["id"]]
            for number in was_open:
                del self.open[number]
            if is_open or was_open or not message.retained:
                yield alert

    def _changed(self, key: tuple[str, str], state: str, usual: str = "") -> bool:
        before = self._states.pop(key, usual)
        self._states[key] = state
        if len(self._states) > _REMEMBERED:
            self._states.popitem(last=False)
        return state != before

    def acknowledge(self, number: int, by: str) -> bool:
        if sent := self.command("acknowledge", alert := self.open.get(number), by):
            self.answered[number] = alert or {}
        return sent

    def arrived(self, number: int, by: str) -> bool:
        return self.command("arrived", self.answered.pop(number, None) or self.open.get(number), by)

    def command(self, name: str, alert: dict[str, Any] | None, by: str) -> bool:
        if alert is None:
            return False
        body = to_json({"id": alert["id"], "by": by})
        return self.connection.publish(topic(alert["station"], f"command/{name}"), body) is not None
