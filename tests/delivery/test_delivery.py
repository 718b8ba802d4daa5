import gc
import signal
import subprocess
import threading
import time
from dataclasses import replace

import pytest

from appliance.bench.process import usage
from appliance.calls.alerts import Alerts
from appliance.calls.monitor import AlertMonitor
from appliance.calls.selections import announce
from appliance.care.commands import Ask, CommandFilter, Pause, Resume
from appliance.delivery.mqtt.connection import Connection, Receipt
from appliance.delivery.mqtt.publisher import Publisher
from appliance.delivery.outbox import Outbox
from appliance.events import Choice
from appliance.settings.schema import Action, AlertSettings, Escalation, Publication
from appliance.simulation.rig.mosquitto import Mosquitto, Subscriber, wait_for
from benchmarks import outages

HELP, LAMP = Choice("select", "help", "Help", 0.995, is_need=True), Choice("select", "lamp", "Lamp", 0.99)


class Sender:
    def __init__(self, settings, clock):
        alerts = AlertSettings(escalate=(Escalation(60, "ward/nurse"),))
        self.settings = replace(
            settings, alerts=alerts, actions=(Action("lamp", publish=(Publication("lamp/set", "ON"),)),)
        )
        self.commands, self.clock = [], clock
        self.outbox = Outbox(settings.station.state_dir / "outbox.sqlite", clock)
        self.alerts = Alerts(self.settings, self.outbox, clock)
        commands = CommandFilter(settings.station.name, clock, self.commands.append)
        self.publisher = Publisher(self.settings, self.outbox, self.alerts, clock, commands)

    def choose(self, choice):
        announce(choice, self.settings, self.outbox, self.alerts)

    def until(self, condition, later_s=0):
        self.clock.now_s += later_s
        return wait_for(lambda: (self.alerts.tick(), self.publisher.step(0.01), condition())[-1])

    def flush(self, later_s=0):
        self.until(lambda: self.publisher.connection.connected and not self.outbox.waiting(), later_s)


@pytest.fixture
def sender(wired, clock):
    made = Sender(wired, clock)
    yield made
    made.publisher.connection.drop()


def test_a_selection_its_action_and_the_last_will(sender, subscriber):
    sender.choose(LAMP)
    sender.until(lambda: subscriber.payloads("lamp/set") == ["ON"])
    (body,) = subscriber.bodies("beckon/bed/selection")
    assert set(body) == {"id", "time", "station", "activity", "label", "name", "confidence", "call"}
    assert body["time"].endswith("Z") and body["call"] is False
    sender.publisher.connection.drop()
    wait_for(lambda: subscriber.payloads("availability") == ["online", "offline"])


def test_an_alert_is_repeated_and_escalated_until_acknowledged(sender, subscriber, broker):
    sender.flush()
    sender.choose(HELP)
    assert sender.alerts.banner(True).text == "Help: calling"
    sender.flush()
    assert sender.alerts.banner(True).text == "Help: sent"
    sender.until(lambda: len(subscriber.bodies("/alert")) == 2, later_s=31)
    sender.until(lambda: subscriber.bodies("ward/nurse"), later_s=31)
    assert sender.alerts.unreached() == []
    sender.choose(HELP)
    sender.flush(later_s=31)
    assert sender.alerts.unreached() == ["Help"] and "Nobody" in sender.alerts.banner(True).text
    (alert_id,) = {body["id"] for body in subscriber.bodies("/alert") + subscriber.bodies("ward/nurse")}
    assert wait_for(lambda late=Subscriber(broker.settings): late.bodies("/alert"))[0]["state"] == "open"  # noqa: B008
    assert sender.alerts.acknowledge("another", "Sam") == 0
    sender.alerts.acknowledge(alert_id, "Sam")
    sender.until(lambda: subscriber.bodies("ward/nurse")[-1]["state"] == "acknowledged")
    assert (sender.alerts.banner(True).text, sender.alerts.unreached()) == ("Sam is coming", [])


def test_through_an_outage_and_a_restart_help_lasts_and_the_lamp_expires(wired, broker, clock):
    broker.stop()
    first = Sender(wired, clock)
    first.choose(HELP)
    first.choose(LAMP)
    first.until(lambda: first.publisher.problem, later_s=6)
    assert first.alerts.unreached() == ["Help"]
    alert_id = first.alerts.open()[0]["id"]
    first.outbox.close()
    broker.start()
    listener, second = Subscriber(broker.settings), Sender(wired, clock)
    second.flush(later_s=3600)
    assert {body["id"] for body in wait_for(lambda: listener.bodies("/alert"))} == {alert_id}
    assert [body["label"] for body in wait_for(lambda: listener.bodies("/selection"))] == ["help"]
    assert listener.payloads("lamp/set") == []


def test_it_reconnects_and_restores_what_the_broker_retained(sender, broker):
    sender.choose(HELP)
    sender.flush()
    broker.stop()
    broker.start()
    listener = Subscriber(broker.settings)
    sender.until(lambda: listener.bodies("/alert") and listener.payloads("availability") == ["online"], later_s=2)
    assert (
        wait_for(lambda: listener.bodies("/config"))[0]["cmps"]["acknowledge"]["command_topic"]
        == "beckon/bed/command/acknowledge"
    )


def test_bad_commands_are_logged_and_ignored(sender, subscriber, caplog):
    subscriber.connection.publish("beckon/bed/command/calibrate", "{}", retain=True)
    wait_for(lambda: subscriber.payloads("calibrate"))
    sender.flush()
    bad = [
        ("pause", "{"),
        ("pause", "[]"),
        ("pause", "[" * 4000),
        ("pause", " " * 9000),
        ("explode", ""),
        ("ask", '{"question": 5}'),
    ]
    for name, payload in [
        *bad,
        ("pause", ""),
        ("pause", ""),
        ("ask", '{"question": "Cold?\\u0000", "id": "1"}'),
        ("resume", "{}"),
        ("ask", '{"question": "Cold?", "id": "1"}'),
    ]:
        subscriber.connection.publish(f"beckon/bed/command/{name}", payload)
    subscriber.connection.publish("beckon/bed/command/calibrate", "{}", retain=True)
    sender.until(lambda: caplog.text.count("Ignored") == 10)
    assert sender.commands == [Pause(), Ask("Cold?"), Resume()]


def test_watch_shows_a_station_with_an_awkward_name_and_can_answer(wired, clock):
    name = 'a/b #+ "<i>"'
    sender = Sender(replace(wired, station=replace(wired.station, name=name)), clock)
    monitor, events = AlertMonitor(wired.mqtt), []
    assert monitor.connection.connect()
    sender.choose(HELP)
    sender.until(lambda: (events.extend(monitor.news(0.01)), events)[1])
    sender.flush(later_s=31)
    assert monitor.acknowledge(1, "Sam")
    sender.alerts.acknowledge(sender.until(lambda: sender.commands)[0].alert_id, "Sam")
    sender.flush()
    sender.publisher.connection.drop()
    wait_for(lambda: (events.extend(monitor.news(0.01)), len(events) == 3)[1])
    assert [(each["station"], each["state"]) for each in events] == [
        (name, x) for x in ("open", "acknowledged", "offline")
    ]


def test_passwords_and_tls(tmp_path):
    key, certificate, users = (tmp_path / name for name in ("key.pem", "certificate.pem", "users"))
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    request += " -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-c", "-b", users, "bed", "sesame-42"], check=True)
    with Mosquitto(tmp_path, f"certfile {certificate}\nkeyfile {key}\npassword_file {users}") as broker:
        good = replace(broker.settings, username="bed", password="sesame-42", tls=True, ca_file=certificate)
        connection = Connection(good)
        assert connection.connect()
        connection.drop()
        for change, advice in (
            ({"password": "wrong-one"}, "login"),
            ({"ca_file": None}, "ca_file"),
            ({"tls": False}, "broker"),
        ):
            connection = Connection(replace(good, **change))
            assert not connection.connect()
            assert (
                advice in connection.problem
                and "sesame" not in connection.problem
                and "wrong-one" not in connection.problem
            )


def test_a_message_that_the_broker_refuses_does_not_count_as_sent(settings, clock, tmp_path):
    (tmp_path / "acl").write_text("topic read #\n")
    with Mosquitto(tmp_path, f"allow_anonymous true\nacl_file {tmp_path / 'acl'}") as broker:
        sender = Sender(replace(settings, mqtt=broker.settings), clock)
        sender.choose(HELP)
        sender.until(lambda: "refuses" in (sender.publisher.problem or ""))
        assert sender.alerts.banner(True).text == "Help: calling" and sender.outbox.waiting()


def test_with_no_subscriber_a_call_is_not_sent_and_the_alarm_sounds_at_once(sender, broker):
    sender.choose(HELP)
    sender.flush()
    assert sender.alerts.banner(True).text == "Help: calling"
    sender.publisher.show({})
    sender.until(lambda: sender.publisher.has_listeners is False, later_s=5)
    assert sender.alerts.unreached() == ["Help"]
    listener = Subscriber(broker.settings)
    sender.until(lambda: sender.publisher.has_listeners and not sender.alerts.unreached(), later_s=60)
    assert sender.alerts.banner(True).text == "Help: sent" and listener.bodies("/alert")


def test_a_broker_that_freezes_while_connecting_still_gets_mqtt_5(broker):
    connection = Connection(broker.settings)
    broker.process.send_signal(signal.SIGSTOP)
    threading.Timer(4, broker.process.send_signal, [signal.SIGCONT]).start()
    wait_for(connection.connect)
    connection.publish("nobody/listens", "x")
    assert connection.receipts.get(timeout=5)[1] is Receipt.NO_SUBSCRIBER
    connection.drop()


def test_under_mqtt_3_only_an_echo_counts_as_sent(settings, clock, tmp_path, monkeypatch):
    handshake = Connection._handshake
    monkeypatch.setattr(
        Connection, "_handshake", lambda self, version: 132 if version == 5 else handshake(self, version)
    )
    for rights, words in (("read", "Help: calling"), ("readwrite", "Help: sent")):
        (tmp_path / "acl").write_text(f"topic {rights} #\n")
        with Mosquitto(tmp_path, f"allow_anonymous true\nacl_file {tmp_path / 'acl'}") as broker:
            sender = Sender(replace(settings, mqtt=broker.settings), clock)
            sender.choose(HELP)
            sender.flush()
            time.sleep(0.3)
            assert sender.alerts.banner(True).text == words
            sender.outbox.close()


@pytest.mark.parametrize(("label", "name"), [("Help", "Help"), ("cup", " HELP! "), ("suction", "Pump")])
def test_a_thing_that_is_named_like_a_call_calls(sender, label, name):
    sender.choose(Choice("select", label, name, 0.99))
    sender.choose(Choice("select", "helper", "Helper", 0.99))
    sender.choose(Choice("question", "help", "Help", 0.99))
    assert [(alert["label"], alert["kind"]) for alert in sender.alerts.open()] == [
        (label.lower().replace("cup", "help"), "need")
    ]


def test_seeded_kills_and_outages_lose_no_alert(tmp_path):
    figures = outages.kills_and_outages(tmp_path, rounds=16)
    assert figures["alerts"] > 0
    assert (figures["lost"], figures["with_two_ids"], figures["expired_actions_carried_out"]) == (0, 0, 0)


def test_reconnecting_leaves_no_file_open(broker):
    connection = Connection(broker.settings, subscriptions=["beckon/#"])
    gc.disable()
    try:
        before = usage()["open_files"]
        assert all(connection.connect() for _ in range(10))
        connection.drop()
        assert usage()["open_files"] <= before
    finally:
        gc.enable()
