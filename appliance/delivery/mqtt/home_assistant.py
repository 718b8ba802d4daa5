"""Home Assistant's device discovery."""

import re
import zlib
from typing import Any

from appliance import __version__
from appliance.delivery.mqtt.topics import to_json, topic

BIRTH_TOPIC = "homeassistant/status"


def discovery(station: str) -> tuple[str, str]:
    """The topic and the payload that announce a station."""
    device = f"beckon_{re.sub(r'[^a-z0-9]+', '_', station.lower())}_{zlib.crc32(station.encode()):08x}"
    status = topic(station, "status")

    def button(name: str, command: str, payload: str = "{}") -> dict[str, Any]:
        return {
            "p": "button",
            "name": name,
            "command_topic": topic(station, f"command/{command}"),
            "payload_press": payload,
        }

    def sensor(name: str, template: str, attributes: str) -> dict[str, Any]:
        return {
            "p": "sensor",
            "name": name,
            "state_topic": status,
            "value_template": template,
            "json_attributes_topic": status,
            "json_attributes_template": f"{{{{ {attributes} | tojson }}}}",
        }

    components = {
        "selection": {
            "p": "event",
            "name": "Selection",
            "state_topic": topic(station, "selection"),
            "event_types": ["selection"],
            "value_template": "{{ dict(value_json, event_type='selection') | tojson }}",
        },
        "alert": sensor(
            "Alert",
            "{{ value_json.most_pressing.name if value_json.most_pressing else 'off' }}",
            "(value_json.most_pressing or {})",
        )
        | {"icon": "mdi:bell-ring"},
        "calling": {
            "p": "binary_sensor",
            "name": "Calling",
            "device_class": "problem",
            "state_topic": status,
            "value_template": "{{ 'ON' if value_json.alerts else 'OFF' }}",
        },
        "signal": sensor("Signal quality", "{{ value_json.signal.quality }}", "value_json.signal"),
        "state": sensor("State", "{{ value_json.state }}", "value_json.devices"),
        "acknowledge": button("Acknowledge", "acknowledge", '{"most_pressing": true}'),  # the one that is shown
        "arrived": button("Arrived", "arrived"),
        "pause": button("Pause", "pause"),
        "resume": button("Resume", "resume"),
        "check": button("Morning check", "check"),
        "cap_off": {
            "p": "switch",
            "name": "Cap off",
            "state_topic": status,
            "value_template": "{{ 'ON' if value_json.cap_off else 'OFF' }}",
            "json_attributes_topic": status,
            "json_attributes_template": "{{ (value_json.cap_off or {}) | tojson }}",
            "command_topic": topic(station, "command/cap_off"),
            "payload_on": "{}",
            "payload_off": '{"minutes": 0}',
            "state_on": "ON",
            "state_off": "OFF",
        },
        "cap_off_night": button("Cap off for the night", "cap_off", '{"minutes": 600}'),
    }
    body = {
        "dev": {"ids": device, "name": f"Beckon {station}", "mdl": "Bedside station", "sw": __version__},
        "o": {"name": "beckon", "sw": __version__},
        "cmps": {key: entity | {"unique_id": f"{device}_{key}"} for key, entity in components.items()},
        "availability_topic": topic(station, "availability"),
        "qos": 1,
    }
    return f"homeassistant/device/{device}/config", to_json(body)
