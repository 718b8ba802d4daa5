"""Calls in the patient's own words, taking a call back, and what no action may do, in the whole station."""

import json

import pytest

from appliance.care.commands import Acknowledge, Arrived, Ask, CapOff, Pause, Resume, Start
from appliance.events import NO, TAKE_BACK, YES
from appliance.session.resting import rest
from appliance.session.states import State
from appliance.settings.schema import Action, AlertSettings, Publication, Settings
from tests.days import among, first_choice, labels, thing, wanting

PHONED = Settings(alerts=AlertSettings(notify=("ntfy://127.0.0.1:9/never-sent",)))
CAP_OFF = Publication("beckon/other/command/cap_off", "{}")


def call(lapse, *needs):
    for label in needs:
        lapse.station.alerts.raise_alert(label, label.title(), "", "need")
    lapse.run(0.5)
    lapse.station.obey(Resume())
    return lapse.station.alerts


def standing(lapse):
    return [each.name for each in lapse.station.alerts.standing()]


def pushed(lapse):
    return [json.loads(each.letter.payload) for each in lapse.station.outbox.waiting(push=True)]


def is_confirming(lapse):
    return lapse.view.caption.startswith("Take back your call for")


@pytest.mark.parametrize("where", ["room", "rest", "pause", "speller", "answered"])
def test_a_call_is_taken_back_and_the_phones_are_told(day, where):
    lapse = day(settings=PHONED)
    assert TAKE_BACK not in lapse.view.offered
    alerts = call(lapse, "help")
    if command := {"pause": Pause(), "speller": Start("spell"), "answered": Acknowledge(None, "Sam")}.get(where):
        lapse.station.obey(command)
    if where == "rest":
        lapse.begin(rest)
    lapse.patient.wish = TAKE_BACK
    assert lapse.run(120, until=lambda: not standing(lapse)) < 120
    closed, because = lapse.station.outbox.history(1)[0], "The patient took this call back."
    assert (closed["state"], closed["cancelled"], closed["because"]) == ("resolved", True, because)
    assert [(x["text"], x["rings"]) for x in pushed(lapse)] == [(because, False)] and "by" not in closed
    lapse.run(4)
    assert not (alerts.expected() or lapse.choices or lapse.station.voice.alarm)
    assert TAKE_BACK not in lapse.view.offered and "need:help" in lapse.view.offered
    assert (lapse.state is State.PAUSED) == (where == "pause")


@pytest.mark.parametrize("then", [None, NO, "need:help", TAKE_BACK])
def test_only_a_yes_takes_it_back(day, then):
    lapse = day(among(TAKE_BACK))
    call(lapse, "pain")
    assert lapse.run(60, until=lambda: is_confirming(lapse)) < 60
    lapse.patient.attention = among(then)
    assert lapse.run(120, until=lambda: not is_confirming(lapse)) < 120
    assert standing(lapse) == ["Help"] * (then == "need:help") + ["Pain"]


def test_one_call_is_taken_back_and_the_others_and_faults_stand(day):
    lapse = day(lambda frame: among(TAKE_BACK, YES if "Pain" in frame.caption else NO)(frame))
    alerts = call(lapse, "pain", "help")
    fault = alerts.raise_alert("station", "Station fault", "", "fault")
    lapse.run(120, until=lambda: len(standing(lapse)) < 2)
    alerts.take_back(fault)
    assert [each["label"] for each in alerts.open()] == ["help", "station"]


def test_the_offer_goes_with_the_call_and_does_not_wake_the_patient(day):
    lapse = day()
    call(lapse, "help").raise_alert("station", "Station fault", "", "fault")
    lapse.begin(rest)
    lapse.run(2)
    assert TAKE_BACK in lapse.view.offered
    lapse.station.obey(Arrived(lapse.context.calls[0].id))
    lapse.run(2)
    assert TAKE_BACK not in lapse.view.offered and lapse.state is State.RESTING


def test_a_patient_who_keeps_calling_is_never_even_asked(day):
    lapse = day(among("need:help"))
    assert lapse.run(120, until=lambda: is_confirming(lapse)) >= 120
    assert len(lapse.choices) > 5 and standing(lapse) == ["Help"]


def test_a_yes_to_whether_someone_came_is_never_taken_for_a_yes_to_taking_back(day):
    lapse = day(among(TAKE_BACK), Settings(alerts=AlertSettings(arrive_within_s=1)))
    alerts = call(lapse, "pain", "help")
    lapse.run(60, until=lambda: is_confirming(lapse))
    alerts.acknowledge(alerts.open()[0]["id"], "Sam")
    assert lapse.run(10, until=lambda: not is_confirming(lapse)) >= 10


def test_whatever_has_a_bell_calls_and_its_selection_says_so(day):
    lapse = day(wanting(thing(1)), Settings(actions=(Action("thing 1", phrase="I cannot breathe"),)))
    needs = {f"need:{x}" for x in ("help", "pain", "suction", "reposition")}
    assert lapse.view.calling == {thing(1), *needs}
    first_choice(lapse)
    lapse.station.obey(Ask("Can you breathe?"))
    lapse.patient.attention = among(NO)
    lapse.run(2)
    assert lapse.view.calling & {YES, NO} == {NO}
    lapse.run(60, until=lambda: len(lapse.choices) == 2)
    assert [x["advice"] for x in lapse.station.alerts.open()] == ["I cannot breathe", "Can you breathe? No"]
    assert [x["call"] for x in lapse.station.outbox.history(9) if x["type"] == "selection"] == [True, True]


def test_an_action_that_would_command_a_station_is_passed_over_and_reported(day):
    lamp = Publication("lamp/set", "ON")
    actions = Action("thing 0", publish=(CAP_OFF,)), Action("thing 1", publish=(CAP_OFF, lamp))
    lapse = day(wanting(thing(0)), Settings(actions=actions))
    assert lapse.run(60, until=lambda: lapse.view.caption == Settings().texts.unavailable) < 60
    lapse.patient.attention = wanting(thing(1))
    first_choice(lapse)
    assert labels(lapse) == ["thing 1"]
    assert [x.letter.topic for x in lapse.station.outbox.waiting() if x.letter.kind == "action"] == ["lamp/set"]
    lapse.run(10)
    (fault,) = lapse.station.alerts.open()
    assert not fault["urgent"] and '"thing 0" would command a station' in fault["advice"]


@pytest.mark.parametrize(
    ("ending", "words"), [("resume", "ended. This was done by Kim."), ("cap", "is on again"), ("time", "has run out")]
)
def test_the_phones_and_the_history_are_told_of_cap_off_however_it_ends(day, monkeypatch, ending, words):
    monkeypatch.setattr("appliance.care.cap_off.GRACE_S", 5.0)
    lapse = day(settings=PHONED)
    lapse.station.obey(CapOff(0.2 if ending == "time" else 60, "Sam"))
    lapse.cyton.unplug()
    lapse.run(10)
    if ending == "resume":
        lapse.station.obey(Resume("Kim"))
    if ending == "cap":
        lapse.cyton.plug()
    lapse.run(60, until=lambda: lapse.state is not State.CAP_OFF)
    on, off = (x for x in lapse.station.outbox.history(20) if x["type"] == "cap_off")
    assert (off["state"], off["by"], off["until"][:11], off["time"][-1]) == ("off", "Sam", "2026-01-01T", "Z")
    assert on.keys() == {"type", "time", "state", "by"} and on["state"] == "on"
    began, ended = (x for x in pushed(lapse) if "cap off" in x["title"].lower())
    until = lapse.station.now().fromisoformat(off["until"]).astimezone(lapse.station.now().tzinfo)
    assert f"until {until:%H:%M}" in began["text"] and "Sam" in began["text"] and words in ended["text"]
    assert not (began["rings"] or ended["rings"])
