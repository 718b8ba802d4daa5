"""Cap off, night hours, the morning's check and the trends, in the whole station on the simulated clock."""

import contextlib
from datetime import UTC, datetime, time, timedelta

import numpy as np
import pygame
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.calls.alerts import Alerts
from appliance.care.cap_off import GRACE_S, CapOffTime
from appliance.care.commands import Ask, CapOff, CheckUp, Pause, Resume, command_from
from appliance.care.trends import Trends
from appliance.delivery.outbox import Outbox
from appliance.errors import InputError
from appliance.events import NO
from appliance.session.resting import rest
from appliance.session.states import State
from appliance.settings.schema import Action, NightSettings, Settings
from appliance.simulation.patient.brain import SyntheticBrain
from appliance.simulation.timelapse import Timelapse
from tests.days import among, first_choice, labels, thing


class Head(SyntheticBrain):
    """`fit` is how the electrodes pick up what the usual ones would."""

    fit = np.eye(8)

    def scalp(self, times_s):
        return self.fit @ super().scalp(times_s)


def alerts(lapse):
    return [(each["label"], each["urgent"]) for each in lapse.station.alerts.open()]


def pixels(lapse):
    return pygame.surfarray.array3d(lapse.station.frames.presenter.picture())


def test_with_the_cap_off_it_is_dark_and_quiet_until_the_cap_is_back(day):
    lapse = day(among("need:help"), brain=(head := Head(0)))
    lapse.station.obey(CapOff(30, "Sam"))
    lapse.run(40)  # the caregiver fetches the water first
    assert lapse.state is State.CAP_OFF and not pixels(lapse).any()
    with pytest.raises(InputError, match="cap is off"):
        lapse.station.obey(Ask("Cold?"))
    for lie_there in (
        lambda: lapse.cyton.faults.railed.update(range(8)),
        lambda: (lapse.cyton.faults.railed.clear(), setattr(head, "fit", 0.08 * np.eye(8))),  # in a heap, with its gel
        lapse.cyton.unplug,
    ):
        lie_there()
        assert lapse.run(80, until=lambda: alerts(lapse) or lapse.state is not State.CAP_OFF) >= 80
    told = lapse.station.care.status["cap_off"]
    assert (told["until"][:16], told["by"], told["overdue"]) == ("2026-01-01T09:30", "Sam", False)
    head.fit = np.eye(8)
    lapse.cyton.plug()
    assert 15 < lapse.run(60, until=lambda: lapse.state is State.CHOOSING) < 22
    lapse.run(60, until=lambda: "help" in labels(lapse))
    assert labels(lapse) == ["unanswered", "help"]


def test_a_forgotten_cap_brings_a_reminder_and_then_a_call(day):
    lapse = day()
    lapse.cyton.unplug()
    lapse.run(20, until=lambda: alerts(lapse))
    lapse.station.obey(CapOff(1))
    lapse.run(1)
    assert alerts(lapse) == [] and "cap is off" in lapse.station.outbox.history(1)[0]["because"]
    assert lapse.run(90, until=lambda: alerts(lapse)) == pytest.approx(59, abs=1) and alerts(lapse) == [("cap", False)]
    waited_s = lapse.run(2 * GRACE_S, until=lambda: ("amplifier", True) in alerts(lapse))
    assert waited_s == pytest.approx(GRACE_S + 10, abs=2) and lapse.state is State.FAULT


def test_a_cap_that_never_came_off_gives_the_voice_back(day):
    lapse = day()
    lapse.station.obey(CapOff(600))
    lapse.run(1)
    assert lapse.run(400, until=lambda: lapse.state is State.CHOOSING) == pytest.approx(299, abs=2)


def test_cap_off_outlasts_a_restart(settings):
    for command, state in ((CapOff(), State.CALIBRATING), (Resume(), State.CAP_OFF), (Pause(), State.CALIBRATING)):
        with contextlib.closing(Timelapse(settings, SyntheticBrain(0), 0)) as lapse:
            assert lapse.state is state
            lapse.station.obey(command)
            lapse.run(1)


@pytest.mark.parametrize(("gone", "left_s"), [(timedelta(minutes=20), 600), (timedelta(days=-900), 1800)])
def test_after_a_reboot_the_end_is_kept_and_a_wrong_calendar_never_adds_to_it(settings, clock, gone, left_s):
    def begin(boot, now):
        outbox = Outbox(settings.station.state_dir / "outbox.sqlite", clock, boot, inline=True)
        return outbox, CapOffTime(outbox, Alerts(settings, outbox, clock), clock, lambda: now)

    outbox, cap_off = begin("one", noon := datetime(2026, 5, 1, 12, tzinfo=UTC))
    cap_off.begin(30, "")
    outbox.close()
    _, cap_off = begin("two", noon + gone)
    for step_s, overdue in ((left_s - 1, False), (2, True)):
        clock.now_s += step_s
        cap_off.update(False)
        assert cap_off.summary()["overdue"] == overdue


@pytest.mark.parametrize("minutes", [-1, 1441, "60", True, None, float("nan")])
def test_a_bad_end_is_refused(minutes):
    with pytest.raises(InputError, match="minutes"):
        command_from("cap_off", {"minutes": minutes})


@given(st.times(), st.times(), st.times())
def test_every_moment_is_night_or_day(start, end, moment):
    both = NightSettings(start, end).includes(moment) + NightSettings(end, start).includes(moment)
    assert both == (start != end) and NightSettings(start, end).includes(start) == (start != end)


def test_at_night_rest_is_dim_and_slow_and_help_still_works(day):
    def watch(seconds):
        brightest, onsets = 0, []
        for _ in range(seconds * 60):
            onsets += filter(None, [lapse.station.frames.step()])
            brightest = max(brightest, pixels(lapse).max()) if lapse.station.frames.presenter.changed else brightest
        return brightest, len(onsets)

    lapse = day(settings=Settings(night=NightSettings(time(22), time(7))))
    lapse.station.edits.change("station.timezone", "Asia/Tokyo")
    lapse.begin(rest)
    by_day = watch(6)
    lapse.began += timedelta(hours=5)  # 23:00 in Tokyo
    lapse.run(3)
    at_night = watch(6)
    assert (by_day[0], at_night[0]) == (255, 89) and at_night[1] < 0.65 * by_day[1]
    lapse.patient.attention = among("need:help")
    assert first_choice(lapse) < 60 and labels(lapse) == ["help"]


SHIFTED = 0.45 * np.eye(8) + 0.75 * np.eye(8)[[1, 3, 5, 6, 7, 2, 0, 4]]


@pytest.mark.parametrize(
    ("fit", "attention", "outcome", "words"),
    [
        (np.eye(8), None, "good", "Good"),
        pytest.param(2.5 * SHIFTED, None, "adapted", "adapted", marks=pytest.mark.slow),
        (np.diag([1, 1, 1, 3.5, 1, 1, 1, 1]), None, "electrode", "Electrode Pz"),
        pytest.param(np.eye(8), lambda frame: None, "poor", "calibrate again", marks=pytest.mark.slow),
    ],
    ids=["as ever", "shifted", "dry", "asleep"],
)
def test_the_morning_check(day, fit, attention, outcome, words):
    lapse = day(attention, brain=(head := Head(3)))
    head.fit, trainer = fit, lapse.station.trainer
    lapse.station.obey(CheckUp())
    seconds = lapse.run(300, until=lambda: trainer.checked)
    assert trainer.checked.outcome == outcome and words in trainer.checked.message
    assert seconds < (75 if outcome in ("good", "electrode") else 150)
    assert len(lapse.station.trainer.store.revisions()) == 1 + (outcome == "adapted")
    if outcome == "adapted":
        lapse.patient.attention = among("need:pain")
        assert first_choice(lapse) < 40 and labels(lapse) == ["pain"]


def test_the_trends_count_each_days_wishes_give_ups_and_signal(day):
    lapse = day(among("need:pain"), Settings(actions=(Action("thing 1", confirm=True),)))
    seconds = first_choice(lapse)
    lapse.began += timedelta(days=1)
    lapse.patient.attention = among(thing(1), NO)
    lapse.run(90, until=lambda: lapse.view.caption == "Cancelled")
    lapse.patient.attention = None
    lapse.cyton.faults.noisy.add(2)
    lapse.run(20)
    lapse.station.trends.close()
    empty, first, second = Trends(lapse.folder).summary(lapse.station.now().date(), 3)
    assert (empty["seconds"], empty["signal"], first["wishes"], first["give_ups"], first["signal"]) == (
        None,
        None,
        1,
        0,
        1,
    )
    assert 0.4 * seconds < first["seconds"] <= seconds
    assert (second["wishes"], second["give_ups"]) == (0, 1) and 0.1 < second["signal"] < 0.9
