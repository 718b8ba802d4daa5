"""A dimmer on the broker, as Zigbee2MQTT shows one. Like the real ones it retains no state, and refuses a toggle."""

import contextlib
import json

from appliance.delivery.mqtt.connection import Connection, Message
from appliance.errors import BeckonError
from appliance.settings.schema import MqttSettings

BASE = "beckon-demo"
LAMP_ID = f"{BASE}/lamp"
_FEATURES = [
    {"type": "binary", "name": "state", "property": "state", "access": 7, "value_on": "ON", "value_off": "OFF"},
    {"type": "numeric", "name": "brightness", "property": "brightness", "access": 7, "value_min": 0, "value_max": 254},
]
_LISTED = [{"friendly_name": "lamp", "definition": {"exposes": [{"type": "light", "features": _FEATURES}]}}]


class Lamp:
    """`taken` is each command that reached it. While `is_deaf`, it does nothing and says nothing."""

    def __init__(self, broker: MqttSettings, is_on: bool = True) -> None:
        self.state: dict[str, object] = {"state": "ON" if is_on else "OFF", "brightness": 191}
        self.taken: list[object] = []
        self.is_deaf = False
        self.connection = Connection(broker, subscriptions=[f"{LAMP_ID}/+"], on_message=self._take)
        if not self.plug_in():
            raise BeckonError(self.connection.problem)

    def plug_in(self) -> bool:
        if is_connected := self.connection.connect():
            self.connection.publish(f"{BASE}/bridge/devices", json.dumps(_LISTED), retain=True)
        return is_connected

    def _take(self, message: Message) -> None:
        if message.topic.endswith("/set"):
            with contextlib.suppress(ValueError, AttributeError):
                self.taken.append(wanted := json.loads(message.payload))
                level = wanted.get("brightness", self.state["brightness"])
                if wanted.get("state", "ON") in ("ON", "OFF") and level in range(255) and not self.is_deaf:
                    self.state = {"state": wanted.get("state", "ON"), "brightness": level}
        if message.topic.endswith(("/set", "/get")) and not self.is_deaf:
            self.connection.publish(LAMP_ID, json.dumps(self.state))

    def close(self) -> None:
        """The broker may be someone's own, so it takes its announcement along."""
        self.connection.activity.clear()
        if self.connection.publish(f"{BASE}/bridge/devices", "", retain=True) is not None:
            self.connection.activity.wait(0.3)
        self.connection.drop()
