from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.activities.contract import Option
from appliance.activities.flicker.groups import grouped
from appliance.care.commands import Pause
from appliance.decoding.profile import ProfileStore
from appliance.events import NO, YES, Thing
from appliance.session.calibration import calibrate
from appliance.session.questions import Question, Words
from appliance.session.resting import pause, rest
from appliance.session.states import State
from appliance.settings.schema import Action, CalibrationSettings, Publication, Settings
from appliance.simulation.timelapse import things_in_rows
from tests.days import among, first_choice, labels, thing, wanting
from tests.live import KeenBrain

LAMP = Settings(actions=(Action("thing 1", publish=(Publication("lamp/set"),)),))


@pytest.mark.parametrize(
    ("place", "label", "things"),
    [(thing(2), "thing 2", 4), (thing(0), "thing 0", 1), ("need:pain", "pain", 0), (thing(41), "thing 41", 60)],
)
def test_the_wanted_thing_is_chosen(day, place, label, things):
    lapse = day(wanting(place), LAMP, things=things)
    first_choice(lapse)
    assert labels(lapse) == [label]


@pytest.mark.slow
def test_help_is_quickest_and_twenty_things_take_under_three_times_six(day):
    def mean_s(place, things):
        return np.mean([first_choice(day(wanting(place), Settings(), things, seed)) for seed in range(12)])

    few = mean_s(thing(2), 5)
    assert mean_s("need:help", 20) < few
    assert mean_s(thing(2), 20) < 2.6 * few


def test_an_action_needs_a_yes_and_teaches_the_profile(day):
    agreed = day(wanting(thing(1)), LAMP)
    first_choice(agreed)
    assert labels(agreed) == ["thing 1"] and agreed.taught[0].is_target.sum() >= 6
    for answer in (NO, None):
        refused = day(lambda view, answer=answer: answer if YES in view.offered else thing(1), LAMP)
        refused.run(200)
        assert (labels(refused), refused.taught) == ([], [])


@pytest.mark.slow
def test_an_idle_patient_gets_rest_and_nothing_else_and_can_wake_it(day):
    lapse, states = day(None, LAMP), []
    for _ in range(60):
        lapse.run(30)
        states.append(lapse.state)
    assert labels(lapse) == [] and states.count("resting") > 45
    lapse.run(300, until=lambda: lapse.state is State.RESTING)
    lapse.patient.attention = wanting(thing(2))
    assert lapse.run(60, until=lambda: lapse.view.layout == "room") < 40


def test_a_wish_is_not_cut_off_by_rest_and_no_notice_interrupts_the_flashes(day):
    lapse, views = day(brain=KeenBrain(0)), []  # only about three of its flashes come in time
    lapse.run(71, until=lambda: views.append(lapse.view))
    lapse.patient.attention = among(thing(2))
    first_choice(lapse, 60)
    assert labels(lapse) == ["thing 2"] and len({view.trial for view in views}) == 1


def test_rest_flashes_slowly_until_something_stirs(day):
    lapse, periods_s = day(), []
    lapse.begin(rest)
    lapse.run(120, until=lambda: periods_s.append(lapse.view.pace.period_s))
    assert np.mean(np.array(periods_s) == 0.4) > 0.8
    lapse.patient.attention = among("need:help")
    lapse.run(60, until=lambda: lapse.choices or periods_s.append(lapse.view.pace.period_s))
    assert labels(lapse) == ["help"] and periods_s[-1] == 0.175


def test_the_patient_can_choose_to_rest(day):
    lapse = day(wanting("need:rest"))
    assert lapse.run(70, until=lambda: lapse.state is State.RESTING) < 70
    assert labels(lapse) == []


@pytest.mark.parametrize("task", [rest, pause, calibrate, Question("Cold?")])
def test_help_can_be_called_from_everywhere(day, task):
    lapse = day(lambda view: "need:help")
    lapse.begin(task)
    first_choice(lapse, 100)
    assert labels(lapse)[0] == "help"


@pytest.mark.slow
def test_a_question_gets_an_answer_or_is_reported_unanswered(day):
    def answer(attention, seed):
        lapse = day(attention, seed=seed)
        lapse.begin(Question("Cold?"))
        first_choice(lapse)
        details = lapse.choices[0][1].details
        assert (details["question"], "advice" in details) == ("Cold?", labels(lapse)[0] == "unanswered")
        return labels(lapse)[0]

    answers = [answer(lambda view: NO, seed) for seed in range(10)]
    assert answers.count("no") >= 8 and "yes" not in answers
    assert {answer(None, seed) for seed in range(10)} == {"unanswered"}


def test_a_pause_survives_a_fault_and_ends_by_itself(day):
    lapse = day(among(thing(2)), replace(LAMP, selection=replace(LAMP.selection, max_pause_s=100)))
    lapse.station.obey(Pause())
    lapse.cyton.unplug()
    lapse.run(20)
    assert not lapse.view.candidates
    lapse.cyton.plug()
    lapse.run(70)
    assert (lapse.state, labels(lapse)) == ("paused", [])
    first_choice(lapse)
    assert labels(lapse) == ["thing 2"]


def newcomer(day, attention, **calibration):
    return day(attention, Settings(calibration=CalibrationSettings(**calibration)), things=3, seed=3, profile=None)


@pytest.mark.slow
def test_the_guided_calibration_ends_early_and_its_profile_works(day):
    lapse = newcomer(day, wanting(thing(2)), max_cues=60)
    assert lapse.run(2000, until=lambda: lapse.state is State.CHOOSING) < 700
    assert lapse.context.decoder.calibrated and (lapse.folder / "profile/report.html").exists()
    first_choice(lapse)
    assert labels(lapse) == ["thing 2"]


@pytest.mark.slow
def test_a_calibration_that_the_patient_sleeps_through_stores_nothing(day):
    lapse = newcomer(day, lambda view: None, max_cues=8)
    lapse.run(400, until=lambda: lapse.state is State.CHOOSING)
    assert not ProfileStore(lapse.folder / "profile").exists()


def test_help_can_be_called_during_a_first_calibration(day):
    lapse = newcomer(day, lambda view: "need:help")
    first_choice(lapse, 300)
    assert labels(lapse) == ["help"] and lapse.state is State.CALIBRATING


def test_with_no_calibration_a_choice_is_confirmed_and_then_taught(day):
    lapse = newcomer(day, wanting(thing(2)), at_first_start=False)
    first_choice(lapse, 900)
    assert labels(lapse) == ["thing 2"] and lapse.taught


@given(st.integers(0, 10), st.integers(0, 90), st.integers(5, 15))
def test_groups_hold_every_option_once(needs, things, most):
    options = [Option(f"need:{number}", "x", "x") for number in range(needs)]
    room = [Thing(n, x.label, x.label, 1.0, "region", x.box, ()) for n, x in enumerate(things_in_rows(things))]
    groups = grouped(options, room, most)
    places = [option.place for group in groups for option in group]
    assert len(groups) <= most and all(groups)
    assert len(places) == len(set(places)) == needs + things


def test_help_flashes_beside_a_visitors_words(day):
    lapse = day()
    lapse.begin(Words("I am outside. " * 12, by="Jo"))
    lapse.run(1)
    assert lapse.view.caption.startswith("Jo: I am") and "help" in [each.label for each in lapse.view.candidates]
    lapse.wish("help")
    lapse.run(40, until=lambda: lapse.choices or lapse.state is State.CHOOSING)
    assert labels(lapse) == ["help"]
