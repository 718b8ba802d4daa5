"""Find the devices that announce themselves on the broker."""

import contextlib
import json
import queue
import time
from collections.abc import Iterable, Iterator
from typing import Any

from appliance.delivery.mqtt.connection import Connection, Message
from appliance.errors import InputError
from appliance.home import mqtt_entities, tasmota, zigbee2mqtt
from appliance.home.wires import MALFORMED, WiredDevice
from appliance.settings.schema import MqttSettings, commands_a_station, is_a_topic

MOST_DEVICES, _MOST_MESSAGES, _MOST_BYTES = 500, 5000, 16_000_000
_LISTS = (zigbee2mqtt.DEVICES, zigbee2mqtt.GROUPS)
_TOPICS = (*mqtt_entities.TOPICS, tasmota.TOPIC, *(base + leaf for base in ("+", "+/+") for leaf in _LISTS))
_QUIET_S, _LONGEST_S = 0.6, 5.0


def _readable(devices: Iterator[WiredDevice]) -> Iterator[WiredDevice]:
    with contextlib.suppress(*MALFORMED):
        yield from devices


def _is_fit(device: WiredDevice) -> bool:
    """A station announces itself too, and its "Cap off" would take Help away."""
    commands = list(device.command_topics())
    is_barred = any(commands_a_station(each) or "/bridge/request/" in each for each in commands)
    are_topics = all(isinstance(x, str) and x and is_a_topic(x) for x in (*commands, *device.report_topics()))
    return bool(device.device.can) and are_topics and not is_barred and device.name.isprintable()


def devices_in(messages: Iterable[Message]) -> list[WiredDevice]:
    """By name. What cannot be read is passed over. A Zigbee device that announces itself in both ways stands once."""
    announced: dict[str, Any] = {}
    for message in messages:
        with contextlib.suppress(*MALFORMED):
            if len(message.payload) <= _MOST_BYTES:
                announced[message.topic] = json.loads(message.payload)
    found: list[WiredDevice] = []
    entities: list[WiredDevice] = []
    zigbee: list[str] = []
    for topic, payload in announced.items():
        if topic.endswith(_LISTS):
            base, listed = topic.rsplit("/", 2)[0], payload if isinstance(payload, list) else []
            zigbee += zigbee2mqtt.own_topics(base, listed)
            if topic.endswith(zigbee2mqtt.DEVICES):
                found += zigbee2mqtt.from_devices(base, listed)
            else:
                found += zigbee2mqtt.from_groups(base, listed, announced.get(base + zigbee2mqtt.DEVICES) or [])
        elif topic.startswith("tasmota/"):
            found += _readable(tasmota.from_config(topic, payload))
        else:
            entities += _readable(mqtt_entities.from_config(topic, payload))
    found += [x for x in entities if not any(each.startswith(tuple(zigbee)) for each in x.command_topics())]
    fit = {each.id: each for each in found if _is_fit(each)}
    return sorted(fit.values(), key=lambda each: each.name.casefold())[:MOST_DEVICES]


def find_on_broker(settings: MqttSettings) -> list[WiredDevice]:
    """On a connection of its own, so that a flood or a refusal cannot hold up a call. Announcements are retained."""
    if not settings.enabled:
        raise InputError("This station uses no broker, so it cannot switch anything. Set mqtt.enabled.")
    inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
    connection, messages = Connection(settings, subscriptions=_TOPICS, on_message=inbox.put), list[Message]()
    if not connection.connect():
        raise InputError(connection.problem)
    until_s = time.monotonic() + _LONGEST_S
    with contextlib.suppress(queue.Empty):
        while time.monotonic() < until_s and len(messages) < _MOST_MESSAGES:
            messages.append(inbox.get(timeout=_QUIET_S))
    connection.drop()
    return devices_in(messages)
