"""What the patient is told of an order, on a real broker. The clock is simulated, so that no test waits for it."""

from dataclasses import replace

import pytest

from appliance.calls.alerts import Alerts
from appliance.capabilities import Capability, Device, Kind, Order, Result
from appliance.delivery.mqtt.publisher import Publisher
from appliance.delivery.outbox import Outbox
from appliance.home.home import Home
from appliance.home.orders import LEAVE_S, REPORT_S, report_of
from appliance.settings.schema import Action, Publication, Toggle
from appliance.simulation.rig.lamp import LAMP_ID, Lamp
from appliance.simulation.rig.mosquitto import wait_for

ON, OFF = {"state": "ON"}, {"state": "OFF"}
PLAIN = Publication(f"{LAMP_ID}/set", '{"state": "ON"}')
ACTIONS = (
    Action("lamp", device=LAMP_ID),
    Action("plain", publish=(PLAIN,)),
    Action("toggle", publish=(replace(PLAIN, toggle=Toggle('{"state": "OFF"}', LAMP_ID, "state")),)),
    Action("nobody", publish=(Publication("nobody/listens", "ON"),)),
)


class Room:
    def __init__(self, wired, clock):
        self.settings, self.clock, self.lamp = replace(wired, actions=ACTIONS), clock, Lamp(wired.mqtt)
        self.outbox = Outbox(wired.station.state_dir / "outbox.sqlite", clock, inline=True)
        self.home = Home(self.settings, self.outbox, clock)
        self.publisher = Publisher(wired, self.outbox, Alerts(wired, self.outbox, clock), clock, print, self.home)
        self.until(lambda: (lamp := self.home.device("lamp")) and lamp.state)

    def until(self, condition):
        wait_for(lambda: self.publisher.step(0) or self.home.step(0) or condition())

    def order(self, label, *what):
        self.outbox.post(self.home.letters(self.settings.action_for(label), label, order := Order(*what)))
        return lambda: self.home.result(order.id)

    def outcome(self, label, *what):
        result = self.order(label, *what)
        self.until(lambda: result().is_final)
        return result()


@pytest.fixture
def room(wired, clock):
    yield (made := Room(wired, clock))
    made.publisher.close()
    made.lamp.close()
    made.outbox.close()


def test_done_needs_the_devices_word_and_sent_needs_a_listener(room):
    assert room.home.device("lamp").state == {Capability.POWER: True, Capability.BRIGHTNESS: pytest.approx(75, abs=1)}
    assert room.outcome("lamp", Capability.BRIGHTNESS, 50) is room.outcome("toggle") is Result.DONE
    assert (room.outcome("plain"), room.outcome("nobody")) == (Result.SENT, Result.FAILED)
    room.until(lambda: room.home.device("lamp").state[Capability.POWER])
    room.lamp.is_deaf = True
    for order in (("lamp", Capability.POWER, False), ("toggle",), ("toggle",)):
        result = room.order(*order)
        room.until(lambda result=result: result() is Result.UNDER_WAY)
        room.clock.now_s += REPORT_S + 0.1
        assert result() is Result.FAILED
    room.until(lambda: len(room.lamp.taken) == 6)
    assert room.lamp.taken == [{"brightness": 127}, OFF, ON, OFF, OFF, OFF]  # what failed is asked for again
    room.lamp.connection.publish(f"{LAMP_ID}/availability", '{"state": "offline"}')
    room.until(lambda: not room.home.device("lamp").is_reachable)
    assert room.order("lamp", Capability.POWER, False)() is Result.FAILED and room.home.problem is None


def test_what_did_not_work_with_the_broker_down_is_not_sent_when_it_is_back(room, broker):
    broker.stop()
    room.until(lambda: not room.home.device("lamp").is_reachable)
    results = [room.order("plain"), room.order("lamp", Capability.POWER, False)]
    room.clock.now_s += LEAVE_S + 0.1
    assert [each() for each in results] == [Result.FAILED] * 2
    broker.start()
    room.lamp.plug_in()
    room.until(lambda: room.home.device("lamp").state)
    assert room.outcome("lamp", Capability.BRIGHTNESS, 100) is Result.DONE
    assert room.lamp.taken == [{"brightness": 254}]


@pytest.mark.parametrize(
    ("order", "before", "now", "is_done"),
    [
        (("open", True), {"open": True, "position": 50}, {"open": True, "position": 50}, False),
        (("open", True), {"open": True, "position": 50}, {"open": True, "position": 60}, True),
        (("open", True), {"position": 50}, {"position": 40, "motion": -1}, False),
        (("open", False), {"position": 50}, {"position": 50, "motion": -1}, True),
        (("open", False), {}, {"open": False}, True),
        (("position", 50), {"position": 0}, {"position": 0, "motion": 1}, True),
        (("volume_step", -1), {"volume": 30}, {"volume": 31}, False),
        (("volume_step", -1), {"volume": 30}, {"volume": 29}, True),
    ],
)
def test_a_move_the_right_way_counts_and_no_other(order, before, now, is_done):
    device = Device("a", "A", Kind.BLIND, {}, frozenset(Capability), {Capability(x): y for x, y in before.items()})
    assert report_of(Order(Capability(order[0]), order[1]), device)(now) is is_done
