"""The state of the devices on MQTT, as they report it."""

import threading
from collections.abc import Iterable
from dataclasses import replace

from appliance.capabilities import Capability, Device, Value
from appliance.delivery.mqtt.connection import Message
from appliance.home.wires import WiredDevice
from appliance.settings.schema import Publication


class Reports:
    """Safe on any thread. A report may be of one capability alone, so each keeps its last value."""

    def __init__(self) -> None:
        self.wired: dict[str, WiredDevice] = {}
        self.topics = frozenset[str]()
        self._states: dict[str, dict[Capability, Value]] = {}
        self._offline: set[str] = set()
        self._lock = threading.Lock()

    def follow(self, devices: Iterable[WiredDevice]) -> None:
        with self._lock:
            self.wired = {each.id: each for each in devices}
            self.topics = frozenset(topic for each in self.wired.values() for topic in each.report_topics())
            self._states = {key: state for key, state in self._states.items() if key in self.wired}

    def queries(self) -> list[Publication]:
        """What has the devices report now."""
        return list(dict.fromkeys(x.query for x in self.wired.values() if x.query))

    def take(self, message: Message) -> None:
        with self._lock:
            for wired in self.wired.values():
                told = {x: wire.read(message.topic, message.payload) for x, wire in wired.wires.items()}
                self._states.setdefault(wired.id, {}).update({x: y for x, y in told.items() if y is not None})
                if wired.availability and wired.availability.topic == message.topic:
                    is_offline = wired.availability.read(message.payload) is False
                    (self._offline.add if is_offline else self._offline.discard)(wired.id)

    def forget(self) -> None:
        """Anything may change while the broker is away."""
        with self._lock:
            self._states, self._offline = {}, set()

    def device(self, device_id: str) -> Device | None:
        with self._lock:
            if (wired := self.wired.get(device_id)) is None:
                return None
            state = dict(self._states.get(device_id, {}))
            return replace(wired.device, state=state, is_reachable=device_id not in self._offline)
