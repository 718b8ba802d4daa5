import json
import time
from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from appliance.calls.alerts import Alerts
from appliance.delivery.mqtt import home_assistant
from appliance.delivery.mqtt.connection import Message
from appliance.delivery.mqtt.publisher import Publisher
from appliance.delivery.outbox import Letter, Outbox
from appliance.home.home import Home
from appliance.home.switches import find_switches, switches_in
from appliance.settings.schema import Action
from appliance.simulation.rig.mosquitto import wait_for
from tests.switches import ANNOUNCED, announce


def test_lights_and_switches_are_found_once_each_and_a_toggle_follows_the_device(wired, subscriber):
    announce(subscriber.connection)
    wait_for(lambda: len(subscriber.messages) == len(ANNOUNCED))
    found = {each.name: each for each in find_switches(wired.mqtt)}
    assert {name: (x.on.topic, x.on.payload, x.off.payload) for name, x in found.items()} == {
        "Bedside lamp": ("zigbee2mqtt/Bedside lamp/set", '{"state": "ON"}', '{"state": "OFF"}'),
        "Desk": ("desk/set", '{"state": "ON"}', '{"state": "OFF"}'),
        "Fan Relay": ("room/fan/set", "1", "0"),
        "Strip": ("strip/set", '{"on": true}', '{"on": false}'),
        "wall/double l1": ("zigbee2mqtt/wall/double/set", '{"state_l1": "ON"}', '{"state_l1": "OFF"}'),
        "wall/double l2": ("zigbee2mqtt/wall/double/set", '{"state_l2": "ON"}', '{"state_l2": "OFF"}'),
    }
    assert found["Bedside lamp"].toggle.payload == '{"state": "TOGGLE"}'
    fan, outbox = found["Fan Relay"].toggle, Outbox(wired.station.state_dir / "outbox.sqlite", time.monotonic)
    settings = replace(wired, actions=(Action("fan", publish=(fan,)),))
    alerts, home = Alerts(settings, outbox, time.monotonic), Home(settings, outbox, time.monotonic)
    publisher = Publisher(settings, outbox, alerts, time.monotonic, print, home)
    assert [home.letters(settings.actions[0])[0].payload for _ in range(2)] == ["1", "0"]
    subscriber.connection.publish("room/fan/state", '{"power": 1}', retain=True)  # someone switched it on by hand
    wait_for(lambda: publisher.step(0.01) or home._toggles._reported)
    assert [home.letters(settings.actions[0])[0].payload for _ in range(2)] == ["0", "1"]
    publisher.close()
    outbox.close()


def test_no_station_is_offered_as_a_switch():
    topic, payload = home_assistant.discovery("ward 3/bed")
    assert switches_in([Message(topic, payload.encode(), True)]) == []
    assert switches_in([Message(topic, payload.replace("/command/", "/set/").encode(), True)])


def test_whatever_waits_for_a_stations_commands_is_never_sent(wired, subscriber):
    outbox = Outbox(wired.station.state_dir / "outbox.sqlite", time.monotonic)
    publisher = Publisher(wired, outbox, Alerts(wired, outbox, time.monotonic), time.monotonic, print)
    outbox.post([Letter("beckon/bed/command/cap_off", "{}", "action"), Letter("beckon/b/command/pause", "", "lasting")])
    outbox.post([Letter("beckon/command/lamp", "ON", "action")])
    topics = []
    wait_for(lambda: publisher.step(0.01) or not outbox.waiting())
    wait_for(lambda: topics.extend(x.topic for _, x in list(subscriber.messages)) or "beckon/command/lamp" in topics)
    assert not [each for each in topics if each.endswith(("/cap_off", "/pause"))]
    publisher.close()
    outbox.close()


KEYS = st.sampled_from(
    [
        "cmd_t",
        "~",
        "name",
        "dev",
        "cmps",
        "p",
        "schema",
        "val_tpl",
        "cmd_tpl",
        "definition",
        "exposes",
        "type",
        "features",
    ]
)
JSON = st.recursive(
    st.none() | st.integers() | st.sampled_from(["light", "switch", "json", "template", "~/x", ""]),
    lambda x: st.lists(x, max_size=2) | st.dictionaries(KEYS, x, max_size=5),
)


@given(st.sampled_from(list(ANNOUNCED)), JSON)
def test_a_malformed_announcement_hides_no_other(topic, payload):
    good = Message("homeassistant/switch/x/config", b'{"name": "Good", "cmd_t": "good"}', True)
    assert "Good" in [each.name for each in switches_in([Message(topic, json.dumps(payload).encode(), True), good])]
