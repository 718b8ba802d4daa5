"""A call ends only when someone has come."""

from dataclasses import replace

import pytest

from appliance.calls.alerts import Alerts
from appliance.calls.monitor import AlertMonitor
from appliance.calls.rule import call_for
from appliance.delivery.mqtt.connection import Message
from appliance.delivery.outbox import Outbox
from appliance.settings.schema import AlertSettings, Escalation
from benchmarks.call_sequences import sequence


@pytest.fixture
def start(settings, clock):
    """Starts, or kills and starts again."""
    outboxes = []

    def begin(boot="first"):
        for each in outboxes:
            each._journal.close()
        outboxes.append(Outbox(settings.station.state_dir / "outbox.sqlite", clock, boot, inline=True))
        timing = AlertSettings(escalate=(Escalation(600, "ward/nurse"),))
        alerts = Alerts(replace(settings, alerts=timing), outboxes[-1], clock)
        alerts.outbox = outboxes[-1]
        return alerts

    return begin


def after(alerts, clock, seconds):
    clock.now_s += seconds
    alerts.tick()
    return alerts.open()


def test_if_nobody_arrives_it_calls_again_with_a_new_id_and_escalates(start, clock):
    alerts = start()
    first = alerts.raise_alert("help", "Help", "", "need")
    for _ in range(2):
        alerts.acknowledge(None, "Sam")
        assert after(alerts, clock, 179) == alerts.overdue() == [] and alerts.banner(True).text == "Sam is coming"
        assert after(alerts, clock, 2) == [] and alerts.overdue() and alerts.banner(True) is None
        (again,) = after(alerts := start(), clock, 60)
        assert again["repeats"] == first != again["id"] and again["state"] == "open"
        assert "ward/nurse" in [x.letter.topic for x in alerts.outbox.waiting() if x.letter.alert_id == again["id"]]
    alerts.arrived(None, "Kim")
    assert after(alerts, clock, 3600) == alerts.expected() == []
    assert {"state": "acknowledged", "by": "Kim"}.items() < alerts.outbox.history(1)[0].items()


def test_a_crash_loop_does_not_keep_the_alarm_quiet(start, clock):
    alerts = start()
    alerts.heard(alerts.raise_alert("help", "Help", "", "need"))
    for seconds in range(4, 100, 4):
        after(alerts := start(), clock, 4)
        assert alerts.unreached() == ["Help"] * (seconds >= 90)
    clock.now_s = 5.0
    assert start("second").unreached() == ["Help"]


def test_one_button_answers_what_its_sensor_shows_and_not_what_moves_up(start, clock):
    alerts = start()
    for label in ("pain", "help"):
        alerts.raise_alert(label, label, "", "need")
    alerts.raise_alert("camera", "Camera fault", "", "fault", urgent=False)
    assert alerts.most_pressing()["label"] == "help"
    assert [alerts.acknowledge_most_pressing("") for _ in range(2)] == [1, 0]
    assert [alert["label"] for alert in after(alerts, clock, 3)] == ["pain", "camera"]


def test_an_old_answer_is_not_shown_over_a_new_fault(start, clock):
    alerts = start()
    alerts.acknowledge(alerts.raise_alert("pain", "Pain", "", "need"), "Sam")
    alerts.heard(alerts.raise_alert("amplifier", "Amplifier fault", "", "fault"))
    assert alerts.banner(True).text == "Help: sent"


def test_watch_tells_of_a_call_taken_back_once_and_also_after_an_answer(start, settings):
    alerts, monitor = start(), AlertMonitor(settings.mqtt)
    alerts.acknowledge(alert_id := alerts.raise_alert("help", "Help", "", "need"), "Sam")
    alerts.take_back(alert_id)
    messages = [Message(x.letter.topic, x.letter.payload.encode(), False) for x in alerts.outbox.waiting()]
    news = [event for message in messages * 2 for event in monitor._read(message)]
    assert [(x["state"], x.get("by"), x.get("cancelled")) for x in news] == [
        ("open", None, None),
        ("acknowledged", "Sam", None),
        ("resolved", "the patient", True),
    ]
    assert news[-1]["because"] == "The patient took this call back." and not monitor.open


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_after_any_sequence_a_call_goes_on_and_the_patient_reads_the_truth(first):
    assert sum(sequence(seed)["call"] for seed in range(first, first + 50)) > 50


@pytest.mark.parametrize(
    ("name", "broken"),
    [
        ("calls.alerts.Alerts._call_again", lambda self, call, advice="": call),
        ("calls.alerts.UNHEARD_S", 90.0),
        ("delivery.journal.Journal.read_spare", lambda self: {}),
        ("calls.call.LONG_AGO_S", 1e9),
        ("calls.alerts.Alerts.take_back", lambda self, first_id: self.arrived(first_id, "")),
        ("calls.alerts.Alerts.news", lambda self, name, text: []),
        ("calls.selections.call_for", lambda choice, settings: call_for(choice, settings) if choice.is_need else None),
    ],
)
def test_the_sequences_catch_a_broken_promise(monkeypatch, name, broken):
    monkeypatch.setattr(f"appliance.{name}", broken)
    with pytest.raises(AssertionError, match="Seed"):
        for seed in range(200):
            sequence(seed)
