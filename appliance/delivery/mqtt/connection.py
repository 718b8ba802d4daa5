"""A connection to the broker that keeps nothing across an outage."""

import contextlib
import logging
import queue
import socket
import ssl
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from appliance.errors import InputError
from appliance.settings.reading import password_of
from appliance.settings.schema import MqttSettings

log = logging.getLogger(__name__)
KEEPALIVE_S = 5
_ANSWER_S = 3.0
_BAD_CREDENTIALS = (134, 135)
_NO_ANSWER, _HUNG_UP, _OLD_PROTOCOL, _NO_SUBSCRIBERS = -1, 0, 132, 16


class Receipt(Enum):
    PASSED_ON = auto()
    NO_SUBSCRIBER = auto()
    REFUSED = auto()
    UNKNOWN = auto()  # MQTT 3.1.1 answers the same whatever became of it


@dataclass(frozen=True)
class Message:
    topic: str
    payload: bytes
    retained: bool


class Connection:
    """Each connection has a new paho client. paho would resend its own queue after an outage, however stale, and
    its thread can die unnoticed; here the outbox alone decides what is sent again.

    MQTT 5 is tried first, because it lets the broker drop an action that has expired while queued for a device,
    and say that nobody listens. Only a broker that turns it down or ignores it twice, and never spoke it, gets
    MQTT 3.1.1. There `echoes` are subscribed to as well, as the only sign that the broker let a message through.
    """

    def __init__(
        self,
        settings: MqttSettings,
        client_id: str = "",
        subscriptions: Sequence[str] = (),
        on_message: Callable[[Message], None] = lambda message: None,
        will: tuple[str, str] | None = None,
        echoes: Sequence[str] = (),
    ) -> None:
        self.problem = "Not connected yet."
        self.receipts: queue.SimpleQueue[tuple[int, Receipt]] = queue.SimpleQueue()  # by message number
        self.activity = threading.Event()
        self._settings, self._client_id, self._will = settings, client_id, will
        self._subscriptions, self._on_message = subscriptions, on_message
        self._echoes, self._speaks_5 = echoes, False
        self._password = password_of(settings)
        self._client: paho.Client | None = None
        try:
            self._tls = ssl.create_default_context(cafile=settings.ca_file) if settings.tls else None
        except OSError:
            raise InputError(f"mqtt.ca_file: {settings.ca_file} is missing, or is not a PEM certificate.") from None

    @property
    def connected(self) -> bool:
        return (client := self._client) is not None and client.is_connected()

    def connect(self) -> bool:
        """Try once, for some seconds at most. On failure `problem` says why."""
        self.drop()
        where = f"{self._settings.host}:{self._settings.port}"
        try:
            for protocol in (paho.MQTTv5, *([] if self._speaks_5 else [paho.MQTTv5, paho.MQTTv311])):
                if (refusal := self._handshake(protocol)) not in (_HUNG_UP, _OLD_PROTOCOL, _NO_ANSWER):
                    break
            self._speaks_5 |= refusal is None and protocol == paho.MQTTv5
        except ssl.SSLError as error:
            self.problem = (
                f"No secure connection to the broker at {where} ({error.reason}). Check mqtt.ca_file and the port."
            )
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            self.problem = f"The broker at {where} cannot be reached ({reason}). Check the network, and that it runs."
        else:
            if refusal is None:
                return True
            self.problem = f"The broker at {where} does not answer as MQTT. Check mqtt.port and mqtt.tls."
            if refusal in _BAD_CREDENTIALS:
                self.problem = f"The broker at {where} refused the login. Check mqtt.username and the password."
        return False

    def _handshake(self, protocol: Any) -> int | None:
        """None once connected and subscribed; otherwise the broker's reason, or how it failed to give one."""
        client = paho.Client(
            CallbackAPIVersion.VERSION2, self._client_id, protocol=protocol, reconnect_on_failure=False
        )
        client.connect_timeout = _ANSWER_S
        client.suppress_exceptions = True
        if self._settings.username:
            client.username_pw_set(self._settings.username, self._password or None)
        if self._tls:
            client.tls_set_context(self._tls)
        if self._will:
            client.will_set(*self._will, qos=1, retain=True)
        answers: queue.SimpleQueue[int | None] = queue.SimpleQueue()
        self.receipts = queue.SimpleQueue()
        receipts = self.receipts

        # No callback may hold the client: only its deletion closes its sockets, and a cycle would put that off.
        def on_connect(own: Any, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
            wanted = [*self._subscriptions, *(() if protocol == paho.MQTTv5 else self._echoes)]
            if reason.is_failure or not wanted:
                answers.put(reason.value if reason.is_failure else None)
            elif protocol == paho.MQTTv5:
                own.subscribe([(each, SubscribeOptions(1, retainAsPublished=True)) for each in wanted])
            else:
                own.subscribe([(each, 1) for each in wanted])

        def on_publish(_client: Any, _data: Any, number: int, reason: Any, _properties: Any) -> None:
            passed = Receipt.NO_SUBSCRIBER if reason.value == _NO_SUBSCRIBERS else Receipt.PASSED_ON
            known = Receipt.REFUSED if reason.is_failure else passed
            receipts.put((number, known if protocol == paho.MQTTv5 else Receipt.UNKNOWN))
            self.activity.set()

        client.on_connect, client.on_publish, client.on_message = on_connect, on_publish, self._deliver
        client.on_subscribe = lambda *_: answers.put(None)
        client.on_disconnect = lambda *_: answers.put(_HUNG_UP)
        client.on_socket_open = lambda _client, _data, sock: _no_delay(sock)
        client.connect(self._settings.host, self._settings.port, KEEPALIVE_S)
        client.loop_start()
        self._client, refusal = client, _NO_ANSWER
        with contextlib.suppress(queue.Empty):
            if (answer := answers.get(timeout=_ANSWER_S)) is None:
                self.problem = "The connection to the broker was lost. Check the network."
                return None
            refusal = answer
        self.drop()
        return refusal

    def _deliver(self, _client: Any, _data: Any, message: paho.MQTTMessage) -> None:
        try:
            self._on_message(Message(message.topic, bytes(message.payload), bool(message.retain)))
        except Exception:  # whatever it is, it must not end paho's thread
            log.exception("A message from the broker could not be handled.")

    def publish(
        self, topic: str, payload: str, retain: bool = False, lifetime_s: float | None = None, is_action: bool = False
    ) -> int | None:
        """Send at QoS 1. Returns the number that its receipt will carry, or None if there is no connection.

        MQTT 3.1.1 has no expiry, so there an action goes at QoS 0, which a broker keeps for no absent device.
        """
        client = self._client
        if client is None or not client.is_connected():
            return None
        properties = None
        if lifetime_s is not None and client.protocol == paho.MQTTv5:
            properties = Properties(PacketTypes.PUBLISH)
            properties.MessageExpiryInterval = max(1, int(lifetime_s))
        sent = client.publish(
            topic,
            payload,
            qos=int(not is_action or client.protocol == paho.MQTTv5),
            retain=retain,
            properties=properties,
        )
        return sent.mid if sent.rc == paho.MQTT_ERR_SUCCESS else None

    def follow(self, topics: Iterable[str]) -> None:
        """Subscribe to more, until this connection ends."""
        if (client := self._client) and (wanted := [(each, 0) for each in topics]):
            client.subscribe(wanted)

    def drop(self) -> None:
        """Close without a goodbye, so that the broker sends the last will."""
        client, self._client = self._client, None
        if client is not None:
            if isinstance(open_socket := client.socket(), socket.socket):
                with contextlib.suppress(OSError):
                    socket.socket.shutdown(open_socket, socket.SHUT_RDWR)  # beneath TLS, if there is any
            client.loop_stop()


def _no_delay(sock: Any) -> None:
    sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
