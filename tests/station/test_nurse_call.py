"""The compiled firmware in simavr, with no light sensor, against a real station. The ward sees only the relay."""

import contextlib
import os
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

from appliance.care.commands import Arrived, CapOff
from appliance.settings.schema import NurseCallSettings, OnsetSettings
from appliance.simulation.rig.devices import Rig
from appliance.simulation.rig.mosquitto import wait_for
from tests.console.clients import Handlers
from tests.firmware_bridge.simulated_box import SimulatedBox
from tests.live import running

pytestmark = [pytest.mark.live, pytest.mark.xdist_group("busy")]  # simavr must keep up with real time


@pytest.fixture
def box(tmp_path):
    with SimulatedBox(tmp_path) as simulated:
        simulated.go_live()
        yield simulated


def test_the_patients_call_rings_the_ward_until_someone_comes(tmp_path, broker, box, monkeypatch):
    wire, onsets = Rig.wire, OnsetSettings("flip", str(box.port))
    monkeypatch.setattr(Rig, "wire", lambda rig, settings: replace(wire(rig, settings), onsets=onsets))
    with running(tmp_path / "state", broker.settings, nurse_call=NurseCallSettings(True)) as emulated:
        control = emulated.station.control
        box.wait_for(held=True, within_s=40)
        wait_for(lambda: control.overview()["reach"]["level"] == "nurse_call")
        Handlers(control).post("/api/nurse-call", {})
        assert box.is_held and len(box.times_s("relay", True)) == 2
        emulated.patient.wish = "help"
        box.wait_for(held=False, within_s=90)
        emulated.patient.wish = None
        assert [each["label"] for each in wait_for(lambda: control.overview()["alerts"])] == ["help"]
        wait_for(lambda: (banner := emulated.station.care.banner) and banner.text == "Help: sent")
        control.obey(Arrived(None))
        box.wait_for(held=True, within_s=10)
        control.obey(CapOff(10))
        emulated.rig.cyton.unplug()
        wait_for(lambda: control.overview()["state"] == "cap_off")
    with pytest.raises(AssertionError):  # neither cap off nor a deliberate stop rings
        box.wait_for(held=False, within_s=12)


@contextlib.contextmanager
def station_process(folder, box):
    (folder / "b.toml").write_text(
        f"station.state_dir = 'state'\namplifier.board = 'synthetic'\nvision.source = 'none'\nmqtt.enabled = false\n"
        f"onsets.serial_port = '{box.port}'\nnurse_call.enabled = true\nconsole.enabled = false\n"
        "alerts.bad_signal_after_s = 3600\nrecording.enabled = false\nspeech.enabled = false"
    )
    command = [sys.executable, "-m", "appliance", "run", "--headless", "--config", folder / "b.toml"]
    with subprocess.Popen(command) as station:
        try:
            box.wait_for(held=True, within_s=90)
            yield station
        finally:
            station.kill()


def test_a_frozen_station_a_pulled_cable_and_a_kill_ring_the_ward(tmp_path, box):
    with station_process(tmp_path, box) as station:
        os.kill(station.pid, signal.SIGSTOP)
        box.wait_for(held=False, within_s=15)
        os.kill(station.pid, signal.SIGCONT)
    with station_process(tmp_path, box) as station:
        box.cut_data()
        box.wait_for(held=False, within_s=15)
        box.unplug()
        box.plug()
        box.wait_for(held=True, within_s=30)
        assert not box.times_s("buzzer", True)[1:]
        station.kill()
        box.wait_for(held=False, within_s=15)
        wait_for(lambda: box.times_s("buzzer", True))
