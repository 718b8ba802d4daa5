"""Choosing devices, in a /dev and a /sys laid out as udev and the kernel do."""

import io
import json
import zipfile
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.care.backup import back_up
from appliance.care.edits import Edits
from appliance.console import plugged_in
from appliance.errors import InputError
from appliance.settings.schema import StationSettings
from appliance.simulation.rig.mosquitto import wait_for
from appliance.station.devices import devices_for
from tests.console.clients import Handlers
from tests.console.machine import ARDUINO, CAMERA, FTDI, edid, plug_in


@pytest.fixture
def dev(tmp_path, monkeypatch):
    return plug_in(tmp_path, monkeypatch)


@pytest.fixture
def routes(day, dev):
    lapse = day()
    routes = Handlers(lapse.station.control)
    routes.station = lapse.station
    return routes


def test_each_device_is_listed_once_by_a_name_that_lasts(routes, dev):
    found = json.loads(json.dumps(routes.get("/api/devices", {})))
    assert [(x["path"], x["name"]) for x in found["ports"]] == [
        (f"{dev}/{ARDUINO}", "Arduino Uno 7573 (ttyACM0)"),
        (f"{dev}/{FTDI}", "FTDI FT232R USB UART A50285BI (ttyUSB0)"),
    ]
    assert [(x["path"], x["name"]) for x in found["cameras"]] == [(f"{dev}/{CAMERA}", "HD Webcam C270 (video0)")]
    assert found["screen"] == {"width_cm": 60, "diagonal_in": 27.2} and found["values"]["amplifier.board"] == "cyton"
    assert {"cyton", "lsl"} <= {x["board"] for x in found["boards"]}


def test_a_choice_is_kept_and_restarts_the_station(routes, dev, clock):
    station = routes.station
    same = routes.get("/api/devices", {})["values"]
    assert routes.post("/api/devices", same) == {"restarts": False} and not station.wants_restart
    chosen = {
        "amplifier.board": "ganglion",
        "amplifier.serial_port": f"{dev}/beckon-trigger",
        "amplifier.channels": ["Cz", "Pz", "-", "Oz"],
        "onsets.source": "trigger_box",
        "onsets.serial_port": f"{dev}/{ARDUINO}",
        "display.width_cm": 60,
        "vision.source": "none",
    }
    assert routes.post("/api/devices", chosen) == {"restarts": True} and station.wants_restart
    wait_for(lambda: station._stopping)
    devices = devices_for(Edits(station.edits.base).settings, clock)
    assert (devices.channels, devices.camera) == (("Cz", "Pz", "Oz"), None) and devices.trigger_box
    assert station.wants_restart
    station.stop()  # as systemd asks for
    assert not station.wants_restart
    routes.post("/api/devices", dict.fromkeys(chosen))
    assert routes.get("/api/devices", {})["values"] == same


def test_what_is_not_plugged_in_is_refused_and_changes_nothing(routes, dev):
    before, port = routes.station.settings, f"{dev}/{FTDI}"
    for body, words in (
        ({"amplifier.serial_port": f"{dev}/tty1"}, "amplifier's port"),
        ({"amplifier.serial_port": ""}, "amplifier's port"),
        ({"amplifier.serial_port": f"{dev}/beckon-amplifier"}, "amplifier's port"),
        ({"onsets.serial_port": f"{dev}/serial/by-id/../../tty1"}, "box's port"),
        ({"vision.source": "holiday.jpg"}, "camera"),
        ({"vision.source": 1}, "camera"),
        ({"speech.output": "Gramophone"}, "speaker"),
        ({"amplifier.board": "synthetic"}, "settings file"),
        ({"amplifier.board": "ganglion"}, "has 4"),
        ({"amplifier.channels": ["Cz", "cz"]}, "stands 2 times"),
        ({"amplifier.mac_address": "kitchen"}, "six pairs"),
        ({"display.distance_cm": 2}, "must be 20 to 600"),
        ({"display.width_cm": [1]}, "must be a number"),
        ({"mqtt.host": "elsewhere"}, "cannot be changed"),
        (
            {"amplifier.serial_port": port, "onsets.serial_port": f"{dev}/beckon-trigger", "nurse_call.enabled": True},
            "same port",
        ),
    ):
        with pytest.raises(InputError, match=words):
            routes.post("/api/devices", body)
    with pytest.raises(InputError, match="cannot be changed"):
        routes.post("/api/settings", {"vision.source": "holiday.jpg"})
    assert Edits(routes.station.edits.base).settings == before and not routes.station.wants_restart


def test_a_backup_neither_carries_nor_replaces_the_devices(routes, settings, tmp_path):
    other = Edits(replace(settings, station=StationSettings("other", tmp_path / "state")))
    other.update(settings={"speech.volume": 0.5}, devices={"vision": {"source": "none"}})
    back_up(other, file := io.BytesIO())
    stored = json.loads(zipfile.ZipFile(file).read("edits.json"))
    assert "devices" not in stored and stored["version"] == 3
    routes.post("/api/devices", {"display.distance_cm": 150})
    routes.station.control.restore(file)
    now = routes.station.settings
    assert (now.speech.volume, now.display.distance_cm, now.vision.source) == (0.5, 150, "0")


def test_a_board_and_its_electrodes_outlast_a_damaged_neighbour(settings):
    Edits(settings).choose_devices({"amplifier.board": "ganglion", "amplifier.channels": ["Cz", "Pz"]})
    stored = json.loads((path := settings.station.state_dir / "edits.json").read_text())
    path.write_text(json.dumps(stored | {"devices": {"display": 7} | stored["devices"]}))
    edits = Edits(settings)
    assert edits.problem and (edits.settings.amplifier.board, edits.settings.amplifier.channels[1:]) == (
        "ganglion",
        ("Pz",),
    )


@given(st.binary(max_size=200))
def test_an_edid_that_is_damaged_or_a_projectors_suggests_nothing(noise):
    assert [plugged_in.size_in_edid(x) for x in (noise, edid(0, 0), edid(79, 0), edid(60, 34)[:-1] + b"\1")] == [
        None
    ] * 4
