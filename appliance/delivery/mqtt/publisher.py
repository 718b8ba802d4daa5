"""Publishes the outbox to the broker, and commands back."""

import contextlib
import logging
import queue
from collections.abc import Callable
from typing import Any, Protocol

from appliance.delivery.bodies import parse_object
from appliance.delivery.mqtt import home_assistant
from appliance.delivery.mqtt.connection import Connection, Message, Receipt
from appliance.delivery.mqtt.topics import commands_a_station, to_json, topic
from appliance.delivery.outbox import Outbox, Waiting
from appliance.errors import InputError
from appliance.events import Clock
from appliance.settings.schema import Publication, Settings

log = logging.getLogger(__name__)
_RECONNECT_S = 1.0
_RECEIPT_S = 8.0
_REFUSED_RETRY_S = 10.0
_STATUS_S = 60.0  # its receipt tells whether anything listens
_IN_FLIGHT = 16  # under paho's own limit, so that nothing ever waits in its queue


class Calls(Protocol):
    topic: str

    def open(self) -> list[dict[str, Any]]: ...

    def heard(self, alert_id: str) -> None: ...

    def retains(self, alert_id: str) -> bool: ...

    def repeat_all(self) -> None: ...


class Follower(Protocol):
    """Wants what is said on further topics, and to know what becomes of the actions that carry an order's id."""

    @property
    def topics(self) -> frozenset[str]: ...

    def queries(self) -> list[Publication]:
        """To be sent once those are followed."""

    def take(self, message: Message) -> None: ...

    def connected(self, is_connected: bool) -> None: ...

    def leaves(self, order_id: str) -> float | None:
        """For how many seconds it may still arrive. With None it must not be sent."""

    def answered(self, order_id: str, was_taken: bool) -> None: ...


def _order_of(waiting: Waiting) -> str | None:
    return waiting.letter.alert_id if waiting.letter.kind == "action" else None


class Publisher:
    """`step` runs on the network thread, and may block for a few seconds."""

    def __init__(
        self,
        settings: Settings,
        outbox: Outbox,
        alerts: Calls,
        clock: Clock,
        take_command: Callable[[Message], None],
        follower: Follower | None = None,
    ) -> None:
        self._status: str | None = None
        self.problem: str | None = None
        self.tried = False
        self._follower, self._followed, self._take_command = follower, frozenset[str](), take_command
        self._wanted = self._followed
        self.has_listeners: bool | None = None  # None where the broker does not say
        self._status_number, self._status_s = -1, 0.0
        self._settings, self._outbox, self._alerts, self._clock = settings, outbox, alerts, clock
        self._station = station = settings.station.name
        subscriptions = [topic(station, "command/#"), *[home_assistant.BIRTH_TOPIC] * settings.mqtt.home_assistant]
        will = topic(station, "availability"), "offline"
        self.connection = Connection(
            settings.mqtt, topic(station, "station"), subscriptions, self._receive, will, [alerts.topic]
        )
        self._flying: dict[int, tuple[Waiting, float]] = {}
        self._refused: dict[int, float] = {}
        self._sent_status: str | None = None
        self._announce = False
        self._connect_s = -1e9
        outbox.wakes(self.connection.activity)

    def show(self, status: dict[str, Any]) -> None:
        """From any thread."""
        self._status = to_json(status)
        self.connection.activity.set()

    def _receive(self, message: Message) -> None:
        if message.topic == home_assistant.BIRTH_TOPIC:
            self._announce |= message.payload == b"online"
            return
        if self._follower and message.topic in self._followed:
            self._follower.take(message)
        elif message.topic != self._alerts.topic:
            self._take_command(message)
        elif not message.retained:
            with contextlib.suppress(InputError):
                self._alerts.heard(str(parse_object(message.payload, 65_536).get("id")))

    def step(self, wait_s: float = 0.25) -> None:
        self.connection.activity.wait(wait_s)
        self.connection.activity.clear()
        self._collect_receipts()
        if not self.connection.connected and not self._reconnect():
            return
        self._send_waiting()
        if self._follower and (topics := self._follower.topics) != self._wanted:
            self._wanted, self._followed = topics, self._followed | topics
            self.connection.follow(topics)  # all of them, so that what is retained comes again
            for query in self._follower.queries():
                self.connection.publish(query.topic, query.payload, lifetime_s=_RECEIPT_S, is_action=True)
        if self._announce and self._settings.mqtt.home_assistant:
            self._announce = False
            self.connection.publish(*home_assistant.discovery(self._station), retain=True)
        if (status := self._status) and (status != self._sent_status or self._clock() - self._status_s >= _STATUS_S):
            self._sent_status, self._status_s = status, self._clock()
            self._status_number = self.connection.publish(topic(self._station, "status"), status, retain=True) or -1

    def _reconnect(self) -> bool:
        if self._follower:
            self._follower.connected(False)
        if self._clock() - self._connect_s < _RECONNECT_S:
            return False
        self._connect_s = self._clock()
        self._flying.clear()
        self._followed = self._wanted = frozenset()
        connected = self.connection.connect()
        self.problem = None if connected else self.connection.problem
        self.tried, self.has_listeners = True, None if connected else False
        if not connected:
            return False
        if self._follower:
            self._follower.connected(True)
        self._sent_status, self._status_number, self._announce = None, -1, True
        self.connection.publish(topic(self._station, "availability"), "online", retain=True)
        self._alerts.repeat_all()  # a broker that restarted has forgotten what it retained
        return True

    def _collect_receipts(self) -> None:
        with contextlib.suppress(queue.Empty):
            while True:
                number, receipt = self.connection.receipts.get_nowait()
                if number == self._status_number and receipt is not Receipt.UNKNOWN:
                    self.has_listeners = receipt is Receipt.PASSED_ON
                if number not in self._flying:
                    continue
                waiting, _ = self._flying.pop(number)
                if self._follower and (order_id := _order_of(waiting)):
                    self._follower.answered(order_id, receipt in (Receipt.PASSED_ON, Receipt.UNKNOWN))
                if receipt is Receipt.REFUSED:
                    self._refused[waiting.number] = self._clock()
                    self.problem = f"The broker refuses messages for {waiting.letter.topic}. Check its access list."
                    continue
                self._outbox.remove(waiting.number)
                self._refused.pop(waiting.number, None)
                self.problem = self.problem if self._refused else None
                if waiting.letter.alert_id and receipt is Receipt.PASSED_ON and not _order_of(waiting):
                    self._alerts.heard(waiting.letter.alert_id)
        if any(self._clock() - sent_s > _RECEIPT_S for _, sent_s in self._flying.values()):
            self._flying.clear()
            self.connection.drop()

    def _send_waiting(self) -> None:
        self._refused = {
            number: at_s for number, at_s in self._refused.items() if self._clock() - at_s < _REFUSED_RETRY_S
        }
        busy = {waiting.number for waiting, _ in self._flying.values()} | self._refused.keys()
        # What is open goes first: after a long outage it must not queue behind the news of what is over.
        calling = {alert["id"] for alert in self._alerts.open()}
        queued = sorted(self._outbox.waiting(skip=busy.__contains__), key=lambda x: x.letter.alert_id not in calling)
        queued = [each for each in queued if not each.letter.topic.startswith("$")]  # those have another carrier
        for waiting in queued[: _IN_FLIGHT - len(self._flying)]:
            letter, lifetime_s = waiting.letter, waiting.lifetime_s
            if commands_a_station(letter.topic):  # whatever put it here
                log.warning("Passed over a message for %r, which would command a station.", letter.topic[:120])
                self._outbox.remove(waiting.number)
                continue
            if letter.kind == "action":  # a "toggle" that arrived twice would undo itself, so it is never resent
                self._outbox.remove(waiting.number)
            order_id = _order_of(waiting)
            if self._follower and order_id and (lifetime_s := self._follower.leaves(order_id)) is None:
                continue
            retain = letter.topic == self._alerts.topic and self._alerts.retains(letter.alert_id or "")
            number = self.connection.publish(letter.topic, letter.payload, retain, lifetime_s, letter.kind == "action")
            if number is None:
                return
            self._flying[number] = waiting, self._clock()

    def close(self) -> None:
        """Give what is waiting a moment to leave. The broker then says "offline", as after a crash."""
        for _ in range(20):
            if not (self.connection.connected and (self._flying or self._outbox.waiting())):
                break
            self.step(0.05)
        if self.connection.publish(topic(self._station, "availability"), "offline", retain=True) is not None:
            self.connection.activity.clear()
            self.connection.activity.wait(0.3)
        self.connection.drop()
