"""Against a stand-in. `make home-assistant` runs the same against the real one."""

import contextlib
import logging
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from appliance.capabilities import Capability, Kind, Order, Result
from appliance.delivery.outbox import Outbox
from appliance.errors import InputError
from appliance.home.home import Home
from appliance.home.home_assistant import find_entities
from appliance.settings.schema import Action, HomeAssistantSettings
from appliance.simulation.rig.broker import free_port
from appliance.simulation.rig.entities import BLIND, LAMP, TELEVISION
from appliance.simulation.rig.mosquitto import wait_for
from tests.home.servers import CAP_OFF, REAL, Real, StandIn

pytestmark = pytest.mark.xdist_group("home_assistant")
KINDS = {
    **{LAMP: Kind.LIGHT, "switch.decorative_lights": Kind.SWITCH, "fan.living_room_fan": Kind.FAN, BLIND: Kind.BLIND},
    **{"cover.garage_door": Kind.DOOR, "lock.front_door": Kind.LOCK, "climate.heatpump": Kind.HEATING},
    **{TELEVISION: Kind.MEDIA, "button.push": Kind.BUTTON, "scene.evening": Kind.SCENE, "switch.ac": Kind.SWITCH},
}
# In this order: the entity, the order, what the patient is told, and what Home Assistant must then say of it.
ORDERS = [
    (LAMP, Capability.BRIGHTNESS, 40, Result.DONE, {"brightness": 102}),
    (LAMP, Capability.POWER, False, Result.DONE, {"state": "off"}),
    (LAMP, Capability.POWER, True, Result.DONE, {"state": "on"}),
    ("switch.decorative_lights", Capability.POWER, False, Result.SENT, {"state": "off", "assumed_state": True}),
    ("switch.ac", Capability.POWER, True, Result.DONE, {"state": "on"}),
    ("switch.ac", Capability.POWER, False, Result.DONE, {"state": "off"}),
    ("fan.living_room_fan", Capability.SPEED, 200 / 3, Result.DONE, {"percentage": 66}),
    ("fan.living_room_fan", Capability.POWER, False, Result.DONE, {"state": "off"}),
    (BLIND, Capability.POSITION, 50, Result.DONE, {"current_position": 50}),
    (BLIND, Capability.OPEN, False, Result.DONE, {"state": "closed"}),
    (BLIND, Capability.STOP, True, Result.SENT, {}),
    ("cover.garage_door", Capability.OPEN, True, Result.DONE, {"state": "open"}),
    ("lock.front_door", Capability.LOCKED, False, Result.DONE, {"state": "unlocked"}),
    ("climate.heatpump", Capability.TEMPERATURE, 21, Result.DONE, {"temperature": 21}),
    ("climate.heatpump", Capability.TEMPERATURE, 99, Result.FAILED, {"temperature": 21}),
    ("climate.heatpump", Capability.POWER, False, Result.DONE, {"state": "off"}),
    (TELEVISION, Capability.VOLUME, 45, Result.DONE, {"volume_level": 0.45}),
    (TELEVISION, Capability.MUTED, True, Result.DONE, {"is_volume_muted": True}),
    (TELEVISION, Capability.PLAYING, False, Result.DONE, {"state": "paused"}),
    (TELEVISION, Capability.TRACK, 1, Result.SENT, {}),
    (TELEVISION, Capability.POWER, False, Result.DONE, {"state": "off"}),
    ("button.push", Capability.PRESS, True, Result.SENT, {}),
    ("scene.evening", Capability.PRESS, True, Result.SENT, {}),
]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with contextlib.closing((Real if REAL else StandIn)(tmp_path_factory.mktemp("home-assistant"))) as running:
        yield running


class Tied:
    def __init__(self, settings, section, entity_ids):
        settings = replace(settings, home_assistant=section, actions=tuple(Action(x, device=x) for x in entity_ids))
        self.settings, self.outbox = settings, Outbox(settings.station.state_dir / "outbox.sqlite", time.monotonic)
        self.home = Home(settings, self.outbox, time.monotonic)

    def order(self, entity_id, capability, value):
        order = Order(capability, value)
        self.outbox.post(self.home.letters(self.settings.action_for(entity_id), entity_id, order))
        wait_for(lambda: self.home.step(0.005) or self.home.result(order.id).is_final, 35)
        return self.home.result(order.id)


@pytest.fixture
def tie(settings):
    with contextlib.ExitStack() as stack:

        def tied(section, *entity_ids):
            each = Tied(settings, section, entity_ids)
            stack.callback(each.outbox.close)
            stack.callback(each.home.close)
            wait_for(lambda: each.home.problem or each.home.device(entity_ids[0]), 20)
            return each

        yield tied


def test_its_entities_are_offered_but_for_sensors_and_a_stations_own(server):
    found = {each.id: each.kind for each in find_entities(server.settings())}
    assert {entity_id: found.get(entity_id) for entity_id in KINDS} == KINDS
    assert server.state(CAP_OFF) and not [each for each in found if "beckon" in each or each.startswith("sensor.")]


def test_each_order_is_carried_out_and_truly_told(server, tie):
    tied = tie(server.settings(), *KINDS)
    for entity_id, capability, value, result, state in ORDERS:
        assert (entity_id, capability, tied.order(entity_id, capability, value)) == (entity_id, capability, result)
        wait_for(lambda entity_id=entity_id, state=state: state.items() <= server.state(entity_id).items(), 20)
    assert not tied.outbox.waiting() and tied.home.problem is None


@pytest.mark.parametrize("entity_id", [CAP_OFF, "light.gone"])
def test_a_stations_own_switch_is_as_absent_as_an_entity_that_has_gone(server, tie, entity_id):
    tied = tie(server.settings(), entity_id)
    assert "is not found" in tied.home.problem and tied.order(entity_id, Capability.POWER, True) is Result.FAILED


def test_a_frozen_one_is_never_sent_what_it_would_carry_out_late(server, tie):
    tied = tie(server.settings(), switch := "switch.ac", LAMP)
    with server.frozen():
        assert tied.order(switch, Capability.POWER, True) is Result.FAILED
    assert tied.order(LAMP, Capability.BRIGHTNESS, 90) is Result.DONE
    assert server.state(switch)["state"] == "off"


def test_a_bad_token_or_address_is_explained_and_no_token_shows(server, tie, caplog):
    caplog.set_level(logging.DEBUG)
    find_entities(server.settings())
    tied = tie(server.settings("wrong-s3cret"), LAMP)
    assert "refuses the token" in tied.home.problem and tied.order(LAMP, Capability.POWER, False) is Result.FAILED
    for url in (f"http://127.0.0.1:{free_port()}", f"{server.settings().url}/lovelace"):
        with pytest.raises(InputError, match="does not answer"):
            find_entities(HomeAssistantSettings(url, server.token))
    with pytest.raises(InputError, match="No secure connection"):
        find_entities(HomeAssistantSettings(f"https://127.0.0.1:{server.port}", server.token))
    shown = caplog.text + repr(tied.settings) + repr(server.settings())
    assert server.token not in shown and "s3cret" not in shown


@pytest.mark.slow
def test_a_station_with_none_never_loads_the_client():
    code = "import sys, appliance.station.station, appliance.home.home; sys.exit('aiohttp' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
