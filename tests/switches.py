"""Announcements in the shapes that Zigbee2MQTT's and Home Assistant's documentation give. The devices are made up."""

import json

STATE = {"type": "binary", "name": "state", "property": "state", "access": 7, "value_on": "ON", "value_off": "OFF"}


def zigbee(name, *exposes, **more):
    return {"friendly_name": name, "type": "Router", "definition": {"exposes": list(exposes)}, **more}


ANNOUNCED = {
    "zigbee2mqtt/bridge/devices": [
        {"friendly_name": "Coordinator", "type": "Coordinator", "definition": None},
        zigbee(
            "Bedside lamp", {"type": "light", "features": [STATE | {"value_toggle": "TOGGLE"}, {"name": "brightness"}]}
        ),
        zigbee(
            "wall/double",
            *(
                {"type": "switch", "endpoint": x, "features": [STATE | {"property": f"state_{x}"}]}
                for x in ("l1", "l2")
            ),
        ),
        zigbee("Thermometer", {"type": "numeric", "name": "temperature"}),
        zigbee("Old plug", {"type": "switch", "features": [STATE]}, disabled=True),
    ],
    "homeassistant/light/0x01/light/config": {
        "name": None,
        "schema": "json",
        "command_topic": "zigbee2mqtt/Bedside lamp/set",
    },
    "homeassistant/switch/bridge/permit_join/config": {
        "name": "Permit join",
        "command_topic": "zigbee2mqtt/bridge/request/permit_join",
    },
    "homeassistant/switch/fan/config": {
        **{"~": "room/fan", "name": "Relay", "cmd_t": "~/set", "stat_t": "~/state", "pl_on": 1, "pl_off": 0},
        **{"val_tpl": "{{ value_json.power }}", "dev": {"name": "Fan"}},
    },
    "homeassistant/switch/fan/lock/config": {"name": "Child lock", "cmd_t": "room/fan/lock", "ent_cat": "config"},
    "homeassistant/device/desk/config": {
        "dev": {"name": "Desk"},
        "cmps": {
            "a": {"p": "light", "name": None, "schema": "json", "cmd_t": "desk/set", "stat_t": "desk"},
            "b": {"p": "sensor"},
            "c": 5,
        },
    },
    "homeassistant/light/strip/config": {
        **{
            "name": "Strip",
            "schema": "template",
            "command_topic": "strip/set",
            "command_off_template": '{"on": false}',
        },
        "command_on_template": '{"on": true{%- if brightness is defined -%}, "bri": {{ brightness }}{%- endif -%}}',
    },
    "homeassistant/switch/clever/config": {"name": "Clever", "cmd_t": "clever", "cmd_tpl": "{{ now() }}"},
    "homeassistant/switch/broken/config": [1],
}


def announce(connection):
    for topic, payload in ANNOUNCED.items():
        connection.publish(topic, json.dumps(payload), retain=True)
