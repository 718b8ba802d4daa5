"""The daily quota, and Pushover's emergencies, on a simulated clock."""

import json
from dataclasses import asdict, replace
from itertools import pairwise

import pytest

from appliance.calls.alerts import Alerts
from appliance.calls.forwarding import Forwarder
from appliance.calls.phones import Phones
from appliance.delivery.outbox import Letter, Outbox
from appliance.delivery.push.notes import Note, service_key
from appliance.delivery.push.pusher import Pusher, services_of
from appliance.delivery.push.service import Service
from appliance.settings.schema import AlertSettings
from appliance.simulation.rig.mosquitto import wait_for
from appliance.station.fallback import call_off
from tests.ntfy import PUSHOVER

HOUR_S = 3600


@pytest.fixture(autouse=True)
def _loopback(ntfy, clock, monkeypatch):
    ntfy.clock, clock.now_s = clock, 0.0  # the quota's day has just begun, which is the worst case
    ntfy.stand_in_for_the_public_services(monkeypatch)
    monkeypatch.setattr("appliance.delivery.journal.Journal.write_spare", lambda *_: None)  # for speed alone


class Family:
    def __init__(self, settings, clock, urls, name="outbox.sqlite"):
        alerts, mqtt = AlertSettings(notify=tuple(urls)), replace(settings.mqtt, enabled=False)
        self.settings, self.clock = replace(settings, alerts=alerts, mqtt=mqtt), clock
        self._path, self.outbox = settings.station.state_dir / name, None
        self.restart()

    def restart(self, boot="first"):
        if self.outbox:
            self.outbox.close()
        self.outbox = Outbox(self._path, self.clock, boot)
        self.alerts = Alerts(self.settings, self.outbox, self.clock)
        parts = self.outbox, self.alerts, self.clock, lambda: "http://127.0.0.1:1/"
        self.pushers = [Pusher(key, x, *parts) for key, x in services_of(self.settings.alerts).items()]

    def call(self, label="help", kind="need"):
        return self.alerts.raise_alert(label, label, "", kind, urgent=kind != "test")

    def run(self, seconds, step_s=30):
        for _ in range(seconds // step_s):
            self.alerts.tick()
            for pusher in self.pushers * 2:
                pusher.step(0)
            self.clock.now_s += step_s


def topics(count):
    return [f"https://ntfy.sh/phone{at}" for at in range(count)]


def rings_s(ntfy, title, topic="phone0"):
    return [x["at_s"] for x in ntfy.notes if (x["topic"], x.get("priority")) == (topic, "max") and title in x["title"]]


def longest_gap_s(ntfy, title, phones):
    times = ([*rings_s(ntfy, title, f"phone{at}"), ntfy.now_s()] for at in range(phones))
    return max(later - earlier for each in times for earlier, later in pairwise(each))


@pytest.mark.parametrize(("phones", "new_calls", "gap_h"), [(4, 20, 2), (8, 10, 4)])
def test_an_unanswered_day_rings_throughout_and_leaves_enough_for_new_calls(
    settings, clock, ntfy, phones, new_calls, gap_h
):
    family = Family(settings, clock, topics(phones))
    family.call("amplifier", "fault")
    for hours in range(4):
        family.run(6 * HOUR_S - 450)  # which leaves half an hour before the service's day ends
        family.restart(boot=str(hours // 2))
    gap_s, rung = longest_gap_s(ntfy, "amplifier", phones), 0
    while not ntfy.refused:
        alert_id = family.call(label := f"need {rung}.")
        family.run(30)
        family.alerts.arrived(alert_id, "Sam")
        family.run(30)
        rung += all(rings_s(ntfy, label, f"phone{at}") for at in range(phones))
    print(f"{phones} phones: {rung} new calls, and gaps of up to {gap_s / 60:.0f} minutes")
    assert rung >= new_calls and gap_s <= gap_h * HOUR_S and clock() < 24 * HOUR_S


def test_a_patient_who_calls_again_rings_at_once_when_repeats_are_held_back(settings, clock, ntfy):
    family = Family(settings, clock, topics(4))
    family.call()
    family.run(2 * HOUR_S)
    for _ in range(3):
        family.call()
        asked_s = clock()
        family.run(240)
        assert rings_s(ntfy, "help")[-1] == asked_s


def test_news_with_no_call_is_delivered_after_repeats_have_given_way_and_after_an_outage(settings, clock, ntfy):
    family = Family(settings, clock, topics(4))
    family.call()
    family.run(HOUR_S)
    ntfy.status, stored = 503, json.dumps(asdict(Note("bed: Cap off", "Until noon", False)))
    family.outbox.post([Letter(service_key(topics(1)[0]), stored, "push")])
    family.run(600)
    ntfy.status = 200
    family.run(120)
    assert [x.get("priority") for x in ntfy.notes if x["message"] == "Until noon"] == [None]


def test_retries_stay_within_the_rate_of_requests_and_an_outage_costs_no_repeat(settings, clock, ntfy):
    family, ntfy.status = Family(settings, clock, topics(8)), 503
    family.call()
    family.run(900, 1)
    ntfy.status = 200
    family.run(240, 1)
    assert not ntfy.rationed and all(len(rings_s(ntfy, "help", f"phone{at}")) >= 2 for at in range(8))


def test_retries_whose_answers_are_lost_do_not_spend_the_quota(settings, clock, ntfy):
    family, ntfy.mute = Family(settings, clock, topics(4)), True
    family.call()
    family.run(12 * HOUR_S)
    assert len(ntfy.notes) <= 210 and longest_gap_s(ntfy, "help", 4) < 4 * HOUR_S
    ntfy.mute = False
    family.call("pain")
    family.run(30)
    assert rings_s(ntfy, "pain")


def test_a_new_call_is_tried_until_it_is_taken_however_little_is_left(settings, clock, ntfy):
    family = Family(settings, clock, [f"{topics(1)[0]}?daily=3"])
    ntfy.status, ntfy.mute = 503, True
    family.call()
    family.run(300)
    ntfy.status, ntfy.mute = 200, False
    family.run(150)
    assert rings_s(ntfy, "help")


@pytest.mark.parametrize("damage", [7, {"boot": "first"}, {"boot": "", "now_s": 0, "spent": [[0, "x"]], "phones": {}}])
def test_a_damaged_ledger_stops_no_call(settings, clock, ntfy, damage):
    family = Family(settings, clock, [PUSHOVER])
    (pusher,) = family.pushers
    family.outbox.post(facts={f"budget:{pusher.service.quota.account}": damage, f"emergencies:{pusher.key}": damage})
    family.call()
    family.run(30)
    assert len(ntfy.ringing()) == 1


def test_a_url_may_name_its_own_quota(settings, clock, ntfy):
    family = Family(settings, clock, [f"{url}?daily=0" for url in topics(4)])
    family.call()
    family.run(3 * HOUR_S)
    assert longest_gap_s(ntfy, "help", 4) == 600 and Service(f"{PUSHOVER}?daily=99", "x").quota.daily == 99


@pytest.mark.parametrize("ending", ["acknowledge", "arrived", "resolve"])
def test_pushover_has_one_emergency_for_a_call_until_it_ends_across_a_restart_and_an_outage(
    settings, clock, ntfy, ending
):
    family = Family(settings, clock, [PUSHOVER])
    alert_id, _ = family.call("amplifier", "fault"), family.call("pain")
    for _ in range(4):
        family.run(30)
        assert sorted(x["title"] for x in ntfy.ringing()) == ["bed: amplifier", "bed: pain"]
    ntfy.status = 500
    family.run(60)
    family.alerts.resolve("amplifier") if ending == "resolve" else getattr(family.alerts, ending)(alert_id, "Sam")
    family.run(30)
    family.restart(boot="first" if ending == "acknowledge" else "second")  # after a reboot it would call again
    ntfy.status = 200
    family.run(60)
    assert [x["title"] for x in ntfy.ringing()] == ["bed: pain"]


@pytest.mark.parametrize("answered", [True, False])
def test_a_test_call_stops_ringing_when_it_is_answered_or_given_up(settings, clock, ntfy, answered):
    family = Family(settings, clock, [PUSHOVER])
    family.call("test", "test")
    family.run(30)
    assert ntfy.ringing() and family.alerts.acknowledge(None if answered else "another", "Sam") == answered
    family.run(30 if answered else 300)
    assert not ntfy.ringing()


def test_a_call_that_is_raised_again_and_one_whose_answers_are_lost_ring_once(settings, clock, ntfy):
    family = Family(settings, clock, [PUSHOVER])
    first = family.call()
    family.run(30)
    family.alerts.acknowledge(first, "Sam")
    assert family.call() != first
    family.run(30)
    assert len(ntfy.ringing()) == 1
    ntfy.mute = True
    family.run(300)
    ntfy.mute = False
    family.run(30)
    assert len(ntfy.ringing()) == 1
    family.alerts.arrived(None, "Sam")
    family.run(30)
    assert not ntfy.ringing()


def test_a_call_that_is_taken_back_stops_ringing_and_says_so(settings, clock, ntfy):
    family = Family(settings, clock, [PUSHOVER])
    alert_id = family.call()
    family.run(30)
    family.alerts.take_back(alert_id)
    family.run(30)
    assert [x["priority"] for x in ntfy.notes] == ["2", "0"] and not ntfy.ringing()
    assert ntfy.notes[-1]["message"] == settings.texts.push_taken_back


def test_a_phone_that_is_removed_stops_ringing(settings, clock, ntfy):
    family = Family(settings, clock, [PUSHOVER])
    phones = Phones(family.outbox, family.alerts, clock, lambda: None)
    phones.adopt(replace(family.settings.alerts, notify=(PUSHOVER, "nonsense")), {})
    (pusher,) = phones.pushers
    family.call()
    pusher.step(0)
    assert ntfy.ringing() and "alerts.notify[2]" in phones.problem
    phones.adopt(AlertSettings(), {})
    phones.start()
    try:
        wait_for(lambda: not ntfy.ringing())
    finally:
        for worker in phones.workers:
            worker.stop()
    assert not phones.pushers and not phones.problem


def test_the_station_ends_an_emergency_that_its_fallback_could_not(settings, clock, ntfy, monkeypatch):
    monkeypatch.setattr("appliance.station.fallback._CALL_OFF_S", 0.3)
    spare = Family(settings, clock, [PUSHOVER], "fallback.sqlite")
    spare.call("start", "fault")
    spare.run(30)
    spare.outbox.close()
    ntfy.status = 500
    call_off(spare.settings)
    ntfy.status = 200
    assert ntfy.ringing()
    Family(settings, clock, [PUSHOVER]).run(30)
    assert not ntfy.ringing()


OFFLINE = {"station": "bed", "label": "station", "state": "offline", "advice": "The station is off."}
HELP = {"station": "bed", "id": "7", "name": "Help", "state": "open", "urgent": True, "number": 1}


def watch(settings, clock, urls, events, seconds):
    """One run of `beckon watch`, with an event every 30 s."""
    relay = Forwarder([Service(url, "--notify") for url in urls], True, settings, clock)
    for at in range(seconds // 30):
        for event in events[at : at + 1]:
            relay.take(event)
        relay.tick()
        for pusher in relay.pushers * 2:
            pusher.step(0)
        clock.now_s += 30
    relay.close()


def test_watch_keeps_to_the_budget_across_restarts(settings, clock, ntfy):
    for _ in range(6):
        watch(settings, clock, topics(4), [OFFLINE], 4 * HOUR_S - 30)
    assert len(ntfy.notes) <= 210 and longest_gap_s(ntfy, "offline", 4) < 2.5 * HOUR_S
    watch(settings, clock, topics(4), [OFFLINE, HELP], 60)
    assert rings_s(ntfy, "Help", "phone3") and not ntfy.refused


def test_watch_ends_pushovers_ringing_even_after_a_restart(settings, clock, ntfy):
    watch(settings, clock, [PUSHOVER], [OFFLINE, HELP], 120)
    assert len(ntfy.ringing()) == 2
    watch(settings, clock, [PUSHOVER], [HELP], 60)
    assert [x["title"] for x in ntfy.ringing()] == ["bed: Help"]
    answered = {"station": "bed", "id": "7", "name": "Help", "state": "acknowledged"}
    watch(settings, clock, [PUSHOVER], [HELP, answered], 60)
    assert not ntfy.ringing()
