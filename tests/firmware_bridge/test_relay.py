"""The nurse call: the station's part, the real driver and the compiled firmware, on the simulator's clock."""

import contextlib
import os
import random
import termios
import time
from dataclasses import replace

import numpy as np
import pytest

from appliance.calls.nurse_call import NurseCall
from appliance.eeg.onsets import Onsets
from appliance.selftest.nurse_call import idle_relay_checks
from appliance.settings.schema import NurseCallSettings, OnsetSettings, Settings
from appliance.station.devices import Devices, devices_for
from firmware_bridge.emulators.trigger_box import EmulatedRelay, TriggerBoxEmulator
from firmware_bridge.protocol import Frame, Kind, Order, Parser, RelayReport
from firmware_bridge.trigger_box import TriggerBox
from tests.firmware_bridge.simulated_box import RELEASED, SimulatedBox


class Host:
    """One run of a station, as far as the nurse call goes."""

    def __init__(self, box, driver=None):
        self.box, self.driver = box, driver or TriggerBox(str(box.port), box.clock)
        self.nurse_call = NurseCall(self.driver, box.clock, sleep=self._sleep)
        self.is_calling = self.is_cap_off = self.is_frozen = False
        self._beat_s = -1.0

    def _sleep(self, seconds):
        self.box.run(seconds)
        if self.box.clock() - self._beat_s >= 1 and not self.is_frozen:
            self._beat_s = self.box.clock()
            self.nurse_call.beat(self.is_calling, self.is_cap_off)

    def live(self, seconds):
        until_s = self.box.clock() + seconds
        while self.box.clock() < until_s:
            self._sleep(2 * self.nurse_call.step())
        return self

    def kill(self):
        self.driver.close()

    def stop(self):
        self.nurse_call.stop()
        self.nurse_call.close()


@pytest.fixture
def box(tmp_path):
    with SimulatedBox(tmp_path) as box:
        yield box


@pytest.fixture
def host(box):
    host = Host(box).live(12)
    assert box.is_held and host.nurse_call.is_working and not box.changes["buzzer"]
    yield host
    host.kill()


def beeps(box, since_s):
    return sum(at_s >= since_s for at_s in box.times_s("buzzer", True))


def test_a_box_that_no_station_has_spoken_to_calls_and_is_quiet(box):
    box.run(20)
    assert not box.changes["relay"] and not box.changes["buzzer"]


def test_a_call_drops_the_relay_until_it_is_answered(box, host):
    host.is_calling, called_s = True, box.clock()
    host.live(20)
    assert box.times_s("relay", False) == [pytest.approx(called_s + 0.7, abs=0.7)] and host.nurse_call.is_ringing
    assert beeps(box, called_s) >= 9 and not beeps(box, called_s + 12)
    host.is_calling = False
    host.live(2)
    assert box.is_held and not host.nurse_call.is_ringing and not host.nurse_call.problem


@pytest.mark.parametrize("end", ["kill", "freeze", "cut"])
@pytest.mark.parametrize("is_cap_off", [False, True])
def test_ten_seconds_of_silence_drop_the_relay(box, host, end, is_cap_off):
    host.is_cap_off = is_cap_off
    host.live(3)
    ended_s = box.clock()
    if end == "kill":
        host.kill()
        box.run(15)
    else:  # the relay's own thread goes on
        box.cut_data() if end == "cut" else setattr(host, "is_frozen", True)
        host.live(15)
    assert box.times_s("relay", False) == [pytest.approx(ended_s + 9.5, abs=0.7)] and not box.is_held
    assert bool(beeps(box, ended_s)) != is_cap_off
    assert end != "cut" or ("cannot reach" in host.nurse_call.problem and not host.nurse_call.is_working)


def test_a_call_rings_with_the_cap_off_and_before_the_station_is_steady(box, host):
    host.stop()
    again = Host(box)
    again.is_calling = again.is_cap_off = True
    again.live(2).kill()
    assert not box.is_held and beeps(box, 0)


def test_a_station_that_keeps_crashing_does_not_hold_the_relay(box, host):
    host.kill()
    for _ in range(5):
        Host(box).live(6).kill()
    assert not box.is_held and len(box.changes["relay"]) == 2


def test_a_deliberate_restart_does_not_ring(box, host):
    host.stop()
    box.run(30)
    Host(box).live(25).kill()
    assert len(box.changes["relay"]) == 1 and not box.changes["buzzer"]


@pytest.mark.slow
def test_a_station_that_stays_stopped_is_recalled_now_and_then(box, host):
    host.stop()
    stopped_s = box.clock()
    box.run(200)
    Host(box).live(3).stop()  # a start that fails wins no more time
    box.run(470)
    assert [at_s - stopped_s for at_s, _ in box.changes["relay"][1:]] == pytest.approx([300, 360, 660], abs=0.5)


@pytest.mark.parametrize("has_been_sent", [True, False])
def test_a_stop_does_not_end_a_call(box, host, has_been_sent):
    host.is_calling = True
    host.live(2) if has_been_sent else host.nurse_call.beat(is_calling=True)
    host.stop()
    box.run(30)
    assert not box.is_held and beeps(box, box.clock() - 5) >= 4


@pytest.mark.parametrize("mishap", ["reset", "freeze"])
def test_a_box_that_fails_calls_and_recovers(box, host, mishap):
    failed_s = box.clock()
    getattr(box, mishap)()
    host.live(6)
    assert box.times_s("relay", False) == [pytest.approx(failed_s, abs=0.3)]
    assert box.is_held and host.nurse_call.is_working


def test_closing_the_port_leaves_dtr_up_so_that_opening_it_resets_nothing(box, host):
    host.kill()
    port = os.open(box.port, os.O_RDONLY | os.O_NOCTTY)
    assert not termios.tcgetattr(port)[2] & termios.HUPCL
    os.close(port)


@pytest.mark.slow
def test_a_floating_sensor_input_starves_nothing(tmp_path):
    times_s = np.arange(0, 1, 20e-6)
    hum = 2000 + 1500 * np.sin(2 * np.pi * 50 * times_s) * (times_s * 25 % 1 < 0.4)
    with SimulatedBox(tmp_path, millivolts=hum + np.random.default_rng(0).normal(0, 20, len(hum)), slowness=4) as box:
        host = Host(box).live(14)
        assert len(box.changes["ttl"]) > 100 and host.driver.lost_frames == 0
        assert len(box.changes["relay"]) == 1 and host.nurse_call.is_working


def test_a_try_rings_for_three_seconds_and_never_ends_a_call(box, host):
    assert host.nurse_call.try_out() is None
    (dropped_s, _), (held_s, _) = box.changes["relay"][1:]
    assert held_s - dropped_s == pytest.approx(3.2, abs=0.3) and beeps(box, dropped_s)
    host.is_calling = True
    host.nurse_call.try_out()  # the call comes during this one
    assert "ringing already" in host.nurse_call.try_out()
    assert not box.is_held and len(box.changes["relay"]) == 4


def test_the_released_firmware_serves_the_sensor_and_is_told_apart(tmp_path):
    flash = 400 + 2000 * (np.arange(0, 1, 20e-6) > 0.9)
    with SimulatedBox(tmp_path, RELEASED, flash, slowness=10) as box:
        host = Host(box).live(3.5)
        assert "Flash its firmware again" in host.nurse_call.problem and not host.nurse_call.is_working
        assert host.driver.problem is None and len(host.driver.edges_s()) == 3


def test_one_port_serves_the_sensor_and_the_relay(tmp_path):
    with SimulatedBox(tmp_path, millivolts=400 + 2000 * (np.arange(0, 1, 20e-6) > 0.9), slowness=10) as box:
        settings = Settings(onsets=OnsetSettings("trigger_box", str(box.port)), nurse_call=NurseCallSettings(True))
        devices = devices_for(settings, box.clock)
        onsets = Onsets(settings.onsets, devices.amplifier, devices.trigger_box)
        Host(box, devices.relay_box).live(12.5)  # the EEG thread is stuck in the amplifier meanwhile
        assert box.is_held and onsets.onset_s(11.85) == (pytest.approx(11.92, abs=0.04), True)
    without_sensor = devices_for(replace(settings, onsets=OnsetSettings()), box.clock)
    assert without_sensor.trigger_box is None and without_sensor.relay_box is not None
    assert devices_for(Settings(), box.clock).relay_box is None


def test_the_emulator_follows_the_firmware_whose_frames_the_released_host_takes(box):
    chance, emulated, parser, seen = random.Random(0), EmulatedRelay(), Parser(), set()
    port = os.open(box.port, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
    box.run(0.1)
    for _ in range(60):
        order = chance.choice([*Order, Order.STOP, 0, 6, 999])
        os.write(port, chance.randbytes(9) + Frame(Kind.ORDER, 0, 0, order).encode())
        emulated.obey(order, box.clock())
        box.run(chance.choice([0.6, 0.6, 6]))
        emulated.tick(box.clock())
        frames = parser.feed(os.read(port, 4096))
        report = RelayReport.decode([frame.value for frame in frames if frame.kind == Kind.RELAY][-1])
        assert report == RelayReport(emulated.state, emulated.state.holds) and box.is_held == report.is_held
        assert {frame.version for frame in frames} == {1}  # the released host refuses any other
        seen.add(report.state)
    os.close(port)
    assert len(seen) >= 6


def self_test(port, clock, sleep):
    (check,) = idle_relay_checks(Devices(None, (), None, None, relay_box=TriggerBox(str(port), clock)), clock, sleep)
    return check


def test_the_self_test_tries_the_relay_and_leaves_it_held(box):
    assert self_test(box.port, box.clock, box.run).status == "pass"
    box.run(15)
    assert [level for _, level in box.changes["relay"]] == [True, False, True]


def test_the_self_test_leaves_an_open_call_ringing(box, host):
    host.is_calling = True
    host.live(2).kill()
    assert self_test(box.port, box.clock, box.run).status == "warn"
    box.run(1)
    assert len(box.changes["relay"]) == 2


@pytest.mark.parametrize(
    ("fault", "words"), [({"has_relay": False}, "Flash its firmware"), ({"is_stuck": True}, "does not follow")]
)
def test_the_self_test_fails_without_a_confirmed_drop(tmp_path, fault, words):
    emulator = TriggerBoxEmulator(tmp_path / "port")
    vars(emulator).update(fault)
    with contextlib.ExitStack() as stack:
        emulator.plug()
        stack.callback(emulator.unplug)
        check = self_test(emulator.port, time.monotonic, time.sleep)
    assert check.status == "fail" and words in check.advice


def test_the_self_test_names_a_missing_box(box):
    check = self_test(box.port.with_name("absent"), box.clock, box.run)
    assert check.status == "fail" and "no trigger box" in check.advice


def test_in_real_time_a_replugged_box_is_held_again(box):
    box.go_live()
    nurse_call = NurseCall(TriggerBox(str(box.port), time.monotonic), time.monotonic, steady_s=0)
    for _ in range(2):
        until_s = time.monotonic() + 20
        while not box.is_held and time.monotonic() < until_s:
            nurse_call.beat(is_calling=False)
            time.sleep(nurse_call.step())
        box.wait_for(held=True, within_s=1)
        box.unplug()
        box.plug()
    nurse_call.close()


def test_a_busy_host_is_not_taken_for_an_unplugged_box(box, host, monkeypatch):
    """pyserial's write times out if the thread is held up, even when every byte has left."""
    write = os.write

    def held_up(descriptor, data):
        time.sleep(0.06)
        return write(descriptor, data)

    monkeypatch.setattr(os, "write", held_up)
    host.driver.order(Order.WELL)
    assert host.driver.is_open and host.driver.problem is None
