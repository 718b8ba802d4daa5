import contextlib
import os
import signal
import socket
import sqlite3
import subprocess
import sys

import pytest

from appliance.decoding.profile import ProfileStore
from appliance.simulation.rig.mosquitto import Subscriber, wait_for
from appliance.station.messages import Begin
from tests.live import running

pytestmark = pytest.mark.live


def test_every_device_can_go_and_come_back_and_the_recording_replays(tmp_path, broker, subscriber, beckon):
    with running(tmp_path / "state", broker.settings) as emulated:
        rig, decisions, care = emulated.rig, emulated.station.decisions, emulated.station.care

        def published(part):
            return [body["state"] for body in subscriber.bodies("/alert") if body["label"] == part]

        emulated.patient.wish = "cup"
        rig.cyton.unplug()
        wait_for(lambda: published("amplifier") and subscriber.bodies("/status")[-1]["state"] == "fault")
        assert not decisions.view.candidates and "cannot read" in decisions.view.caption
        assert not subscriber.bodies("/selection")
        emulated.patient.wish = "help"
        rig.camera.frozen = True
        rig.box.unplug()
        rig.cyton.plug()
        wait_for(lambda: decisions.view.candidates, 10)
        wait_for(lambda: published("camera") and published("photodiode") and published("amplifier")[-1] == "resolved")
        assert "camera" in care.banner.text or "Help" in care.banner.text
        wait_for(lambda: published("help"), 90)  # with no camera and no trigger box
        emulated.patient.wish = None

        broker.stop()
        wait_for(lambda: "broker" in care.health.faults)
        broker.start()
        later = Subscriber(broker.settings)
        rig.camera.frozen = False
        rig.box.plug()
        wait_for(lambda: not care.health.faults, 10)
        later.connection.publish("beckon/demo/command/acknowledge", '{"by": "Sam"}')
        wait_for(lambda: care.banner and care.banner.text == "Sam is coming")
        emulated.patient.wish = "cup"
        wait_for(lambda: "cup" in [body["label"] for body in later.bodies("/selection")], 90)
        history = emulated.station.outbox.history(50)
    assert emulated.errors == [] and later.payloads("availability")[-1] == "offline"
    chosen = [entry["label"] for entry in reversed(history) if entry["type"] == "selection"]
    recording = max((tmp_path / "state/recordings").glob("*.bdf"))
    selections = beckon("replay", recording, "--profile", tmp_path / "state/profile")[1]["selections"]
    assert [each["label"] for each in selections if each["choice"] is not None] == chosen


def test_the_watchdog_is_fed_until_a_thread_dies_and_then_a_person_is_called(tmp_path, broker, subscriber, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0beckon-test-{os.getpid()}")
        systemd.settimeout(10)
        monkeypatch.setenv("NOTIFY_SOCKET", f"@beckon-test-{os.getpid()}")
        with running(tmp_path / "state", broker.settings) as emulated:
            assert systemd.recv(99) == b"READY=1" and systemd.recv(99).startswith(b"WATCHDOG=1")
            emulated.station.send(Begin(lambda context: 1 / 0))
            emulated.thread.join(20)
            assert "decision thread" in str(emulated.errors[0])
    wait_for(lambda: [body for body in subscriber.bodies("/alert") if body["label"] == "station"])


def test_run_waits_for_missing_parts_and_says_which(tmp_path, profile, broker, subscriber):
    ProfileStore(tmp_path / "state/profile").save(profile, "calibration")
    (tmp_path / "b.toml").write_text(
        f"[station]\nstate_dir = 'state'\n[mqtt]\nport = {broker.settings.port}\n"
        "[alerts]\nfault_after_s = 1\n[console]\nport = 0\n[vision]\nsource = 99\n"
        f"[amplifier]\nserial_port = '{tmp_path}/absent'\nchannels = ['C3', 'C4']\n[recording]\nenabled = false"
    )
    command = [sys.executable, "-m", "appliance", "run", "--config", tmp_path / "b.toml"]
    television_off = os.environ | {"SDL_VIDEODRIVER": "kmsdrm"}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=television_off) as station:
        wait_for(lambda: "screen" in [body["label"] for body in subscriber.bodies("/alert")], 60)
        wait_for(
            lambda: any(
                not body["devices"]["camera"]["ok"] and body["state"] == "fault"
                for body in subscriber.bodies("/status")
            ),
            60,
        )
        second = subprocess.run(command, capture_output=True, text=True, timeout=60)
        station.send_signal(signal.SIGTERM)
        log = station.communicate(timeout=30)[1]
    assert station.returncode == 0 and "Traceback" not in log
    assert all(words in log for words in ("no amplifier", "no camera", "other channels", "No light sensor"))
    assert second.returncode == 1 and "is running" in second.stderr
    assert not (tmp_path / "state/recordings").exists()


def test_a_station_that_cannot_start_calls_someone_and_starts_when_it_can(tmp_path, broker, subscriber):
    (state := tmp_path / "state").mkdir()
    with contextlib.closing(sqlite3.connect(state / "outbox.sqlite")) as from_a_later_release:
        from_a_later_release.execute("PRAGMA user_version = 99")
    (tmp_path / "b.toml").write_text(
        f"[station]\nstate_dir = 'state'\n[mqtt]\nport = {broker.settings.port}\n[console]\nenabled = false\n"
        f"[vision]\nsource = 'none'\n[amplifier]\nserial_port = '{tmp_path}/absent'"
    )
    script = "from appliance.cli import main, run; run._RETRY_S = 2; raise SystemExit(main.main())"

    def about_start():
        return [body for body in subscriber.bodies("/alert") if body["label"] == "start"]

    with subprocess.Popen([sys.executable, "-c", script, "run", "--config", tmp_path / "b.toml"]) as station:
        try:
            wait_for(about_start, 60)
            assert "outbox.sqlite" in str(about_start()[0])
            (state / "outbox.sqlite").unlink()
            wait_for(lambda: about_start()[-1]["state"] == "resolved", 30)
        finally:
            station.terminate()
    assert station.returncode == 0 and len({body["id"] for body in about_start()}) == 1
