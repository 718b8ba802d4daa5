"""Phones, against stand-ins on loopback."""

import json
import logging
import subprocess
import sys
from dataclasses import replace

import pytest

from appliance.calls import tested_phones
from appliance.calls.alerts import Alerts
from appliance.delivery.mqtt.connection import Connection
from appliance.delivery.outbox import Outbox
from appliance.delivery.push.heartbeat import Heartbeat
from appliance.delivery.push.notes import Note, repeat_after_s, service_key
from appliance.delivery.push.pusher import Pusher, services_of
from appliance.delivery.push.service import Service
from appliance.selftest.system import call_checks
from appliance.settings.schema import AlertSettings, Escalation
from appliance.simulation.rig.mosquitto import Subscriber, wait_for


class Home:
    def __init__(self, settings, clock, ntfy):
        timing = AlertSettings(notify=(ntfy.url(),), escalate=(Escalation(100, notify=(ntfy.url("neighbour"),)),))
        self.clock, self.outbox = clock, Outbox(settings.station.state_dir / "outbox.sqlite", clock, inline=True)
        self.alerts = Alerts(replace(settings, alerts=timing), self.outbox, clock)
        parts = self.outbox, self.alerts, clock, lambda: "http://127.0.0.1:1/"
        self.pushers = [Pusher(key, service, *parts) for key, service in services_of(timing).items()]

    def run(self, seconds, step_s=1):
        for _ in range(seconds // step_s):
            self.alerts.tick()
            for pusher in self.pushers:
                pusher.step(0)
            self.clock.now_s += step_s


@pytest.fixture
def home(settings, clock, ntfy):
    return Home(settings, clock, ntfy)


def test_a_call_rings_at_top_priority_repeats_escalates_and_stops_when_answered(home, ntfy):
    home.alerts.raise_alert("help", "Hilfe ü", "<b>now</b>", "need")
    home.run(6)
    (note,) = ntfy.notes
    assert (note["topic"], note["priority"], note["title"]) == ("s3cret-topic", "max", "bed: Hilfe ü")
    assert note["message"].startswith("<b>now</b>") and "I am coming" in note["actions"] and "icon" not in note
    assert home.alerts.banner(True).text == "Hilfe ü: sent" and home.alerts.unreached() == []
    home.run(96)
    assert [each["topic"] for each in ntfy.notes].count("neighbour") == 1 and len(ntfy.notes) == 6
    home.alerts.acknowledge(home.alerts.by_token(note["click"].partition("#")[2])["id"], "Sam")
    home.run(170)
    assert [(x.get("priority"), x["message"].splitlines()[0]) for x in ntfy.notes[6:]] == [(None, "Sam is coming")] * 2


def test_a_service_that_fails_is_tried_again_across_a_restart_and_no_secret_shows(home, ntfy, settings, clock, caplog):
    caplog.set_level(logging.DEBUG)
    ntfy.status = 429
    home.alerts.raise_alert("help", "Help", "", "need")
    home.run(20)
    (problem,) = [pusher.problem for pusher in home.pushers if pusher.problem]
    assert 3 <= ntfy.refused <= 6 and home.alerts.unreached() == ["Help"] and "alerts.notify[1]" in problem
    stored = b"".join(path.read_bytes() for path in settings.station.state_dir.iterdir())
    assert "s3cret" not in problem + caplog.text + repr(home.alerts.settings) and b"s3cret" not in stored
    home.outbox.close()
    ntfy.status = 200
    Home(settings, clock, ntfy).run(3)
    assert len(ntfy.notes) == 1


def test_a_camera_that_comes_and_goes_all_day_does_not_ring_and_spares_the_quota(home, ntfy):
    for _ in range(24):
        home.alerts.raise_alert("camera", "Camera fault", "Check it.", "fault", urgent=False)
        home.run(600, 100)
        home.alerts.resolve("camera")
    home.alerts.raise_alert("camera", "Camera fault", "Check it.", "fault", urgent=False)
    home.run(20 * 3600, 1800)
    assert 5 <= len(ntfy.notes) <= 10 and {(x.get("priority"), x["topic"]) for x in ntfy.notes} == {
        (None, "s3cret-topic")
    }
    assert sum(repeat_after_s(True, pushes, 30) for pushes in range(1, 170)) > 24 * 3600


def test_gotify_gets_its_own_top_priority_whatever_the_url_says(ntfy):
    service = Service(f"gotify://{ntfy.address}/token?priority=low", "x")
    assert service.send(Note("a", "b", True)) and service.send(Note("a", "b", False))
    assert [each["priority"] for each in ntfy.notes] == [10, 3]


@pytest.mark.parametrize(
    "line", ['notify = ["s3cret"]', 'notify = "s3cret"', "notify = [1, 's3cret']", 'heartbeat_url = "s3cret"']
)
def test_a_bad_url_is_named_and_not_shown(beckon, tmp_path, line):
    (tmp_path / "b.toml").write_text(f"[alerts]\n{line}")
    code, facts = beckon("config", "check", tmp_path / "b.toml")
    assert code == 2 and f"alerts.{line.split()[0]}" in facts["error"] and "s3cret" not in facts["error"]


def test_the_heartbeat_beats_only_when_told(ntfy):
    heartbeat = Heartbeat(f"http://{ntfy.address}/ping/s3cret")
    for beats, ntfy.status in ((False, 200), (True, 200), (True, 500)):
        heartbeat.beat() if beats else None
        heartbeat.step(0)
    assert [each["path"] for each in ntfy.notes] == ["/ping/s3cret"] and "s3cret" not in heartbeat.problem


def test_the_self_test_says_when_nobody_would_hear(wired, ntfy):
    assert (check := call_checks(wired)[0]).status == "fail" and "Nobody would hear" in check.advice
    listener = Subscriber(wired.mqtt)
    assert call_checks(wired)[0].status == "warn"
    listener.connection.drop()
    with_a_phone = replace(wired, alerts=AlertSettings(notify=(ntfy.url(),)))
    assert (check := call_checks(with_a_phone)[0]).status == "fail" and "No phone has answered a test" in check.advice
    tested_phones.TestedPhones(wired.station.state_dir).note_answer(service_key(ntfy.url()))
    assert call_checks(with_a_phone)[0].status == "pass" and not ntfy.notes


def test_watch_pushes_a_station_that_dies_and_says_when_it_is_back(broker, ntfy, subscriber):
    words = "watch", "--broker", broker.address, "--notify", ntfy.url(), "--name", "Sam"
    with subprocess.Popen([sys.executable, "-m", "appliance", *words], stdin=-1, stdout=-1, stderr=-1) as watch:
        try:
            watch.stderr.readline()
            station = Connection(broker.settings, will=("beckon/bed/availability", "offline"))
            assert station.connect()
            station.drop()
            wait_for(lambda: ntfy.notes)
            subscriber.connection.publish("beckon/bed/availability", "online")
            wait_for(lambda: len(ntfy.notes) == 2)
            subscriber.connection.publish("beckon/bed/alert", json.dumps({"id": "7", "name": "Help"}))
            wait_for(lambda: len(ntfy.notes) == 3)
            watch.stdin.write(b"1\nhere 1\n")
            watch.stdin.flush()
            assert wait_for(lambda: subscriber.bodies("command/arrived")) == [{"id": "7", "by": "Sam"}]
        finally:
            watch.terminate()
    expected = [("bed is offline", "max"), ("bed is online", None), ("bed: Help", "max")]
    assert [(each["title"], each.get("priority")) for each in ntfy.notes] == expected
