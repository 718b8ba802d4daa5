"""Calls and faults in the whole station, on the simulated clock."""

import contextlib

import pytest

from appliance.care.commands import Acknowledge, Arrived, Ask, Pause, Start
from appliance.care.restarts import note_start
from appliance.errors import InputError
from appliance.events import NO, YES
from appliance.session.states import State
from appliance.simulation.patient.brain import SyntheticBrain
from appliance.simulation.timelapse import Timelapse
from tests.days import among, first_choice, labels


def urgent(lapse):
    return [alert for alert in lapse.station.alerts.open() if alert["urgent"]]


def is_asked(lapse):
    return lapse.view.caption == lapse.station.settings.texts.anyone_there


@pytest.mark.parametrize(("answer", "doing"), [(YES, Pause()), (NO, Start("draw")), (None, Pause())])
def test_the_patient_is_asked_whether_someone_came_and_then_goes_on(day, answer, doing):
    lapse = day(among("need:pain"))
    first_choice(lapse)
    (first,), lapse.patient.attention = urgent(lapse), among(answer)
    for command in (Acknowledge(None, "Sam"), doing):
        lapse.station.obey(command)
    assert lapse.run(300, until=lambda: is_asked(lapse)) == pytest.approx(180, abs=1)
    waited_s = lapse.run(300, until=lambda: not is_asked(lapse))
    assert waited_s == pytest.approx(60, abs=1) if answer is None else waited_s < 30
    assert [alert["repeats"] for alert in urgent(lapse)] == [first["id"]] * (answer != YES)
    assert lapse.station.alerts.expected() == [] and labels(lapse) == ["pain"]
    lapse.run(3)
    assert lapse.station.care.status["state"] == ("paused" if doing == Pause() else "drawing")


def test_an_arrival_ends_the_question(day):
    lapse = day()
    lapse.station.alerts.raise_alert("help", "Help", "", "need")
    lapse.station.obey(Acknowledge(None))
    lapse.run(300, until=lambda: is_asked(lapse))
    lapse.station.obey(Arrived(None))
    assert lapse.run(9, until=lambda: not is_asked(lapse)) < 1 and lapse.run(70, until=lambda: urgent(lapse)) >= 70


def test_an_acknowledged_dead_amplifier_calls_again_in_three_minutes(day):
    lapse = day()
    lapse.cyton.unplug()
    lapse.run(20, until=lambda: urgent(lapse))
    for command, quiet_s in ((Acknowledge(None), 180), (Arrived(None), 600)):
        lapse.station.obey(command)
        lapse.run(1)
        assert lapse.run(900, until=lambda: urgent(lapse)) == pytest.approx(quiet_s, abs=2)


def test_an_amplifier_that_comes_and_goes_raises_one_alert_that_lasts(day):
    lapse, ids = day(), []
    for _ in range(10):
        for change, seconds in ((lapse.cyton.unplug, 7), (lapse.cyton.plug, 5.5)):
            change()
            lapse.run(seconds)
            ids.append([alert["id"] for alert in urgent(lapse)])
    assert len(ids[2]) == 1 and all(each == ids[2] for each in ids[2:])
    assert lapse.run(120, until=lambda: not urgent(lapse)) < 70


def test_a_signal_that_cannot_be_judged_is_not_taken_for_healthy(day):
    lapse = day()
    lapse.cyton.faults.railed.update(range(8))
    lapse.run(70, until=lambda: urgent(lapse))
    lapse.cyton.unplug()
    lapse.run(8)
    assert [alert["label"] for alert in urgent(lapse)] == ["signal"] and lapse.station.voice.alarm


def test_a_question_is_asked_now_or_reported_unanswered(day):
    lapse = day()
    lapse.station.obey(Ask("Cold?"))
    lapse.run(4)
    lapse.cyton.unplug()
    lapse.run(2)
    with pytest.raises(InputError, match="cannot answer"):
        lapse.station.obey(Ask("Warm?"))
    lapse.run(1)
    lapse.cyton.plug()
    assert lapse.run(30, until=lambda: lapse.state is State.ASKING) >= 30
    assert [(x.label, x.details["question"]) for _, x in lapse.choices] == [
        ("unanswered", "Cold?"),
        ("unanswered", "Warm?"),
    ]


def test_a_pause_outlasts_a_restart_and_a_crash_loop_calls_someone(settings, day):
    lapse = day()
    for raised in ([], [], ["station"]):
        note_start(lapse.station.outbox, lapse.station.alerts, lapse.clock)
        assert [alert["label"] for alert in urgent(lapse)] == raised
    for state in (State.CALIBRATING, State.PAUSED):
        with contextlib.closing(Timelapse(settings, SyntheticBrain(0), 0)) as lapse:
            assert lapse.state is state
            lapse.station.obey(Pause())
            lapse.run(1)
