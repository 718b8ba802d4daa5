"""Nothing but the amplifier and the screen may take Help away."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from appliance.console.server import console
from appliance.session.states import State
from appliance.settings.schema import ConsoleSettings, Settings
from appliance.simulation.rig.devices import EmulatedCamera
from appliance.simulation.rig.stand_ins import StillPicture
from appliance.vision.sources import Camera
from appliance.workers import Worker, carry_on
from firmware_bridge.errors import DeviceError

PICTURE = np.full((136, 240, 3), 150, np.uint8)


def labels(lapse):
    return [alert["label"] for alert in lapse.station.alerts.open()]


def calls_for_help(lapse):
    lapse.patient.wish = "help"
    lapse.run(60, until=lambda: "help" in labels(lapse))
    return "help" in labels(lapse)


def test_an_empty_frame_is_skipped_and_only_a_run_of_them_is_a_fault():
    class Capture:
        empty = 3

        def read(self):
            self.empty -= 1
            return True, cv2.imdecode(np.zeros(0, np.uint8), cv2.IMREAD_COLOR) if self.empty >= 0 else PICTURE

    camera = Camera("/dev/video0")
    camera._capture = Capture()
    assert camera.read() is PICTURE
    camera._capture.empty = 1000
    with pytest.raises(DeviceError):
        camera.read()


def test_any_error_of_vision_leaves_help(day):
    lapse = day(camera=EmulatedCamera(StillPicture(PICTURE)))
    lapse.camera.garbled = True
    lapse.run(15)
    assert labels(lapse) == ["camera"] and calls_for_help(lapse)
    lapse.camera.garbled = False
    lapse.run(10)
    assert "camera" not in lapse.station.care.health.faults


def test_a_recorder_that_fails_is_reported_and_leaves_help(day):
    lapse = day()
    lapse.station.workers = [worker := Worker("recorder", lambda: 1 / 0, lapse.clock, failed=carry_on)]
    for _ in range(12):
        lapse.run(worker.attempt())
    assert labels(lapse) == ["storage"] and calls_for_help(lapse)


def test_a_console_that_cannot_start_is_reported_and_leaves_help(day, tmp_path):
    absent = tmp_path / "absent.pem"
    lapse = day(settings=replace(Settings(), console=ConsoleSettings(certificate_file=absent, key_file=absent)))
    with console(lapse.station.control, None) as address:
        lapse.run(12)
        assert address is None and labels(lapse) == ["console"] and calls_for_help(lapse)


def test_nothing_is_chosen_on_a_screen_that_is_off_and_someone_is_called(day):
    lapse = day()
    lapse.station.screen.problem, lapse.patient.wish = "The screen is off.", "thing 1"
    lapse.run(30)
    assert lapse.state is State.FAULT and labels(lapse) == ["screen"] and not lapse.choices
    lapse.station.screen.problem = None
    assert lapse.run(60, until=lambda: lapse.view.candidates) < 10
