"""The lights and switches that announce themselves on the broker, by Home Assistant's discovery or Zigbee2MQTT."""

import contextlib
import json
import queue
import re
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from appliance.delivery.mqtt.connection import Connection, Message
from appliance.errors import InputError
from appliance.settings.schema import MqttSettings, Publication, Toggle, commands_a_station

MOST_SWITCHES, _MOST_MESSAGES, _MOST_BYTES = 500, 5000, 16_000_000
_KINDS = ("light", "switch")
_DEVICE_LIST = "/bridge/devices"
_TOPICS = (*(f"homeassistant/{kind}/#" for kind in (*_KINDS, "device")), f"+{_DEVICE_LIST}", f"+/+{_DEVICE_LIST}")
_QUIET_S, _LONGEST_S = 0.6, 5.0
_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, RecursionError)
_SHORT = {
    **{"cmd_t": "command_topic", "stat_t": "state_topic", "pl_on": "payload_on", "pl_off": "payload_off"},
    **{"stat_on": "state_on", "val_tpl": "value_template", "stat_val_tpl": "state_value_template"},
    **{"cmd_on_tpl": "command_on_template", "cmd_off_tpl": "command_off_template", "cmd_tpl": "command_template"},
    **{
        "stat_tpl": "state_template",
        "ent_cat": "entity_category",
        "dev": "device",
        "cmps": "components",
        "p": "platform",
    },
}
_JSON_KEY = re.compile(
    r"""\s*\{\{\s*value_json(?:\.(\w+)|\[['"]([^'"]+)['"]\])\s*(?:\|\s*(?:lower|upper)\s*)?\}\}\s*"""
)
_VALUE = re.compile(r"\{\{\s*value\s*\}\}")


@dataclass(frozen=True)
class Switch:
    name: str
    kind: str
    on: Publication
    off: Publication
    toggle: Publication


def _spelt_out(config: dict[str, Any]) -> dict[str, Any]:
    return {_SHORT.get(key, key): value for key, value in config.items()}


def _payloads(config: dict[str, Any]) -> tuple[str, str]:
    """Raises ValueError for a template that only Home Assistant could fill in."""
    on, off = str(config.get("payload_on", "ON")), str(config.get("payload_off", "OFF"))
    if config.get("schema") == "json":
        return '{"state": "ON"}', '{"state": "OFF"}'
    if config.get("schema") == "template":  # with no brightness or colour asked for, their optional parts fall away
        optional = re.compile(
            r"\{%-?\s*if [\w ]{1,80} is defined\s*-?%\}(?:(?!\{%).){0,400}\{%-?\s*endif\s*-?%\}", re.S
        )
        on, off = (optional.sub("", config[f"command_{x}_template"][:4096]).strip() for x in ("on", "off"))
    elif template := config.get("command_template"):
        on, off = (x.join(_VALUE.split(template)) for x in (on, off))
    if re.search(r"\{\{|\{%", on + off):
        raise ValueError
    return on, off


def _entity(kind: str, config: dict[str, Any], fallback: str) -> Iterator[Switch]:
    def topic(key: str) -> str:
        return re.sub(r"^~|~$", lambda _: config.get("~", "~"), config.get(key) or "")

    with contextlib.suppress(*_MALFORMED):
        if kind not in _KINDS or config.get("entity_category") or not (command := topic("command_topic")):
            return
        (on, off), is_json = _payloads(config), config.get("schema") == "json"
        template = next(filter(None, (config.get(f"{x}_template") for x in ("state_value", "value", "state"))), "")
        found = _JSON_KEY.fullmatch(template)
        state_on = (
            "on" if config.get("schema") == "template" else config.get("state_on", config.get("payload_on", "ON"))
        )
        toggle = Toggle(
            off,
            (topic("state_topic") or None) if found or not template else None,
            "state" if is_json else (found[1] or found[2]) if found else "",
            str(state_on),
        )
        device, own = str(config.get("device", {}).get("name") or ""), str(config.get("name") or "")
        name = own if own.startswith(device) else f"{device} {own}".strip()
        yield Switch(
            name or fallback,
            kind,
            Publication(command, on),
            Publication(command, off),
            Publication(command, on, toggle),
        )


def _from_discovery(topic: str, payload: Any) -> Iterator[Switch]:
    _, kind, *_, name, leaf = topic.split("/")
    if leaf != "config":
        return
    config = _spelt_out(payload)
    if kind != "device":
        yield from _entity(kind, config, name)
    for key, component in config.get("components", {}).items() if kind == "device" else ():
        shared = {each: config[each] for each in ("device", "~", "command_topic", "state_topic") if each in config}
        with contextlib.suppress(*_MALFORMED):
            yield from _entity((entity := shared | _spelt_out(component))["platform"], entity, key)


def _from_device_list(base: str, devices: Any) -> Iterator[Switch]:
    for device in devices:
        with contextlib.suppress(*_MALFORMED):
            for exposed in () if device.get("disabled") else device["definition"]["exposes"]:
                for state in exposed["features"] if exposed.get("type") in _KINDS else ():
                    if state.get("name") != "state" or not state.get("access", 2) & 2:
                        continue
                    own, key = f"{base}/{device['friendly_name']}", state["property"]
                    on, off, toggle = (
                        Publication(f"{own}/set", json.dumps({key: state.get(f"value_{x}", x.upper())}))
                        for x in ("on", "off", "toggle")
                    )
                    if "value_toggle" not in state:
                        toggle = Publication(
                            on.topic, on.payload, Toggle(off.payload, own, key, str(state["value_on"]))
                        )
                    name = f"{device['friendly_name']} {exposed.get('endpoint') or ''}".strip()
                    yield Switch(name, exposed["type"], on, off, toggle)


def switches_in(messages: Iterable[Message]) -> list[Switch]:
    """By name. What cannot be read is passed over. A Zigbee device that announces itself in both ways stands once."""
    zigbee: list[Switch] = []
    others: list[Switch] = []
    for message in messages:
        with contextlib.suppress(*_MALFORMED):
            payload = json.loads(message.payload) if len(message.payload) <= _MOST_BYTES else None
            if message.topic.endswith(_DEVICE_LIST):
                zigbee += _from_device_list(message.topic.removesuffix(_DEVICE_LIST), payload)
            else:
                others += _from_discovery(message.topic, payload)
    known = (*(each.on.topic.removesuffix("set") for each in zigbee),)
    others = [x for x in others if not x.on.topic.startswith(known) and "/bridge/request/" not in x.on.topic]
    offered = {x.on: x for x in (*others, *zigbee) if not commands_a_station(x.on.topic)}  # such as "Cap off"
    return sorted(offered.values(), key=lambda x: x.name.casefold())[:MOST_SWITCHES]


def find_switches(settings: MqttSettings) -> list[Switch]:
    """On a connection of its own, so that a flood or a refusal cannot hold up a call. Announcements are retained."""
    inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
    connection, messages = Connection(settings, subscriptions=_TOPICS, on_message=inbox.put), list[Message]()
    if not settings.enabled:
        raise InputError("This station uses no broker, so it cannot switch anything. Set mqtt.enabled.")
    if not connection.connect():
        raise InputError(connection.problem)
    until_s = time.monotonic() + _LONGEST_S
    with contextlib.suppress(queue.Empty):
        while time.monotonic() < until_s and len(messages) < _MOST_MESSAGES:
            messages.append(inbox.get(timeout=_QUIET_S))
    connection.drop()
    return switches_in(messages)
