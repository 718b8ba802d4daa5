"""What devices announce on the broker, and what they then report."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.capabilities import Capability, Kind
from appliance.delivery.mqtt.connection import Message
from appliance.home.discovery import devices_in
from appliance.home.entities import device_of
from appliance.home.mqtt_entities import SHORT
from appliance.home.reports import Reports
from appliance.home.switches import switches_in
from appliance.home.templates import source_for
from appliance.home.toggles import Toggles
from appliance.home.wires import two_words
from appliance.settings.schema import Action, Settings
from tests.switches import STATE, zigbee

CASES = json.loads((Path(__file__).parents[1] / "cases/announcements.json").read_text())


def said(topic, payload):
    return Message(topic, (payload if isinstance(payload, str) else json.dumps(payload)).encode(), True)


def announced(topics):
    return [said(*each) for each in topics.items()]


SWITCHES = {each.name: each for each in switches_in(announced(CASES))}


def toggles_of(*names):
    return Toggles(Settings(actions=tuple(Action(x, publish=(SWITCHES[x].toggle,)) for x in names)))


def test_each_is_offered_but_for_the_radiators_settings():
    assert {name: (x.on.topic, x.on.payload, x.off.payload) for name, x in SWITCHES.items() if "Relay" not in name} == {
        "Blind": ("zigbee2mqtt/Blind/set", '{"state": "OPEN"}', '{"state": "CLOSE"}'),
        "Ceiling": ("zigbee2mqtt/Ceiling/set", '{"state": "ON"}', '{"state": "OFF"}'),
        "Dimmer": ("zigbee2mqtt/Dimmer/set", '{"state": "ON"}', '{"state": "OFF"}'),
        "Fan": ("zigbee2mqtt/Fan/set", '{"fan_state": "ON"}', '{"fan_state": "OFF"}'),
        "Plug": ("cmnd/plug1/POWER", "ON", "OFF"),
    }
    again = {"homeassistant/switch/0x02/away/config": {"name": "Away", "cmd_t": "zigbee2mqtt/Radiator/set/away_mode"}}
    assert [each.name for each in devices_in(announced(CASES | again))] == list(SWITCHES)


def test_the_dimmer_is_sent_on_or_off_by_its_state_and_can_be_dimmed():
    toggles, sent = toggles_of("Dimmer"), []
    for state in ("ON", "ON", "OFF"):
        toggles.take(said("zigbee2mqtt/Dimmer", {"state": state}))
        sent.append(json.loads(toggles.turn(SWITCHES["Dimmer"].toggle).payload)["state"])
    assert sent == ["OFF", "OFF", "ON"]
    (dimmer,) = (each for each in devices_in(announced(CASES)) if each.name == "Dimmer")
    assert dimmer.wires[Capability.BRIGHTNESS].message(50).payload == '{"brightness": 127}'


def test_two_relays_on_one_topic_each_follow_their_own_state():
    names = [f"Two relays Relay {number}" for number in (0, 1)]
    toggles = toggles_of(*names)

    def toggled(*numbers):
        sent = (json.loads(toggles.turn(SWITCHES[names[each]].toggle).payload)["params"] for each in numbers)
        return [(each["id"], each["on"]) for each in sent]

    assert toggled(0, 1, 0) == [(0, True), (1, True), (0, False)]
    toggles.take(said("relay2/status/switch:0", {"output": True}))
    toggles.take(said("relay2/status/switch:1", {"output": False}))
    assert toggled(0, 1) == [(0, False), (1, True)]


def feature(name, **more):
    return {"name": name, "property": name, "access": 7, **more}


def listed(kind, *features):
    return {"zigbee2mqtt/bridge/devices": [zigbee("a", {"type": kind, "features": list(features)})]}


def entity(platform, **config):
    return {f"homeassistant/{platform}/a/config": {"name": "A", "~": "a", "cmd_t": "~/set", **config}}


def tasmota(outputs):
    ((topic, plug),) = (each for each in CASES.items() if each[0].startswith("tasmota"))
    return {topic: plug | {"rl": outputs}}


@pytest.mark.parametrize(
    ("announcement", "kind", "capability", "value", "command", "report"),
    [
        (
            *(listed("cover", feature("state", values=["OPEN", "CLOSE"]), feature("position")), Kind.BLIND),
            *("position", 50, ("zigbee2mqtt/a/set", '{"position": 50}'), ("zigbee2mqtt/a", {"position": 50})),
        ),
        (
            *(listed("climate", feature(point := "current_heating_setpoint")), Kind.HEATING, "temperature", 21.5),
            *(("zigbee2mqtt/a/set", f'{{"{point}": 21.5}}'), ("zigbee2mqtt/a", {point: 21.5})),
        ),
        (
            *(listed("lock", STATE | {"value_on": "LOCK", "value_off": "UNLOCK"}), Kind.LOCK, "locked", False),
            *(("zigbee2mqtt/a/set", '{"state": "UNLOCK"}'), ("zigbee2mqtt/a", {"state": "UNLOCK"})),
        ),
        (
            *(entity("light", bri_cmd_t="~/b/set", bri_stat_t="~/b", bri_scl=10), Kind.LIGHT),
            *("brightness", 30, ("a/b/set", "3"), ("a/b", "3")),
        ),
        (
            *(entity("light", schema="json", stat_t="~", sup_clrm=["rgb"]), Kind.LIGHT, "brightness", 20),
            *(("a/set", '{"state": "ON", "brightness": 51}'), ("a", {"state": "ON", "brightness": 51})),
        ),
        (
            *(
                entity(
                    "fan", pct_cmd_t="~/p", pct_stat_t="~", pct_val_tpl="{{ value_json.a['b'] | int }}", spd_rng_max=4
                ),
            ),
            *(Kind.FAN, "speed", 75, ("a/p", "3"), ("a", {"a": {"b": 3}})),
        ),
        (entity("cover", stat_t="~", dev_cla="garage"), Kind.DOOR, "open", False, ("a/set", "CLOSE"), ("a", "closed")),
        (
            *(entity("cover", set_pos_t="~/p", pos_t="~", pos_open=0, pos_clsd=200), Kind.BLIND),
            *("position", 25, ("a/p", "150"), ("a", "150")),
        ),
        (entity("lock", stat_t="~"), Kind.LOCK, "locked", True, ("a/set", "LOCK"), ("a", "LOCKED")),
        (
            entity("climate", temp_cmd_t="~/t", temp_stat_t="~"),
            Kind.HEATING,
            "temperature",
            19,
            ("a/t", "19"),
            ("a", "19"),
        ),
        (entity("button", pl_prs="ring"), Kind.BUTTON, "press", True, ("a/set", "ring"), None),
        (entity("scene"), Kind.SCENE, "press", True, ("a/set", "ON"), None),
        (
            tasmota([0, 1]),
            Kind.SWITCH,
            "power",
            True,
            ("cmnd/plug1/POWER", "ON"),
            ("tele/plug1/STATE", {"POWER": "ON"}),
        ),
        (tasmota([2]), Kind.LIGHT, "brightness", 5, ("cmnd/plug1/Dimmer", "5"), ("stat/plug1/RESULT", {"Dimmer": 5})),
        (
            *(tasmota([3, 3]), Kind.BLIND, "position", 50, ("cmnd/plug1/ShutterPosition1", "50")),
            ("stat/plug1/RESULT", {"Shutter1": {"Position": 50}}),
        ),
    ],
)
def test_each_kind_is_told_and_understood(announcement, kind, capability, value, command, report):
    (wired,), reports, capability = devices_in(announced(announcement)), Reports(), Capability(capability)
    message = wired.wires[capability].message(value)
    assert (wired.kind, message.topic, message.payload) == (kind, *command)
    reports.follow([wired])
    if report:
        assert report[0] in reports.topics
        reports.take(said(*report))
    assert reports.device(wired.id).state.get(capability) == (pytest.approx(value) if report else None)


@pytest.mark.parametrize(
    "announcement",
    [
        listed("lock", STATE | {"property": "child_lock"}),
        entity("button", dev_cla="restart"),
        entity("lock", cod_form=r"\d{4}"),
        entity("switch", cmd_t="a/#"),
        entity("switch", stat_t="+"),
        entity("light", bri_cmd_t="beckon/bed/command/pause"),
    ],
)
def test_what_a_patient_must_not_or_cannot_work_is_not_offered(announcement):
    assert devices_in(announced(announcement)) == []


@pytest.mark.parametrize(
    ("template", "on", "off"),
    [
        ("{{ 'ON' if value_json.relay == 1 else 'OFF' }}", '{"relay": 1}', '{"relay": 0}'),
        ("{% if value == 'idle' %} OFF {% else %} ON {% endif %}", "heating", "idle"),
        ("{{ value_json['a.b'] | upper }}", '{"a.b": "on"}', '{"a.b": "off"}'),
    ],
)
def test_plain_templates_are_understood(template, on, off):
    source = source_for("a", template, two_words("ON", "OFF"))
    assert (source.read(on.encode()), source.read(off.encode())) == (True, False)
    assert source_for("a", template + "{{ now() }}", two_words("ON", "OFF")) is None


KEYS = [*SHORT, "name", "~", "schema", "definition", "exposes", "type", "features", "members", "rl", "ft", "tp"]
JSON = st.recursive(
    st.none() | st.integers() | st.floats() | st.sampled_from(["light", "cover", "state", "json", "~/x", ""]),
    lambda x: st.lists(x, max_size=2) | st.dictionaries(st.sampled_from(KEYS), x, max_size=5),
    max_leaves=8,
)


@given(st.sampled_from(list(CASES)), st.sampled_from(KEYS), JSON)
def test_a_damaged_announcement_or_report_harms_no_other(topic, key, value):
    damaged = CASES[topic] | {key: value} if isinstance(CASES[topic], dict) else [value, *CASES[topic]]
    found = devices_in(announced(CASES | {topic: damaged} | entity("switch", stat_t="a")))
    (reports := Reports()).follow(found)
    for each in reports.topics:
        reports.take(said(each, value))
    reports.take(said("a", "ON"))
    assert reports.device("homeassistant/switch/a").state == {Capability.POWER: True}


@given(
    st.sampled_from(["light", "fan", "cover", "climate", "media_player"]),
    st.dictionaries(st.sampled_from(["supported_features", "brightness", "percentage_step", "volume_level"]), JSON),
)
def test_an_entity_with_odd_attributes_has_a_sound_state_or_is_left_out(domain, attributes):
    device = device_of(f"{domain}.a", "on", attributes)
    assert device is None or all(abs(value) < float("inf") for value in device.state.values())
