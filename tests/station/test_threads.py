"""What each thread may wait for, and what follows when one dies."""

import gc
import sys
import threading
from types import SimpleNamespace

import pytest

from appliance.decoding.profile import ProfileStore
from appliance.delivery import outbox
from appliance.delivery.journal import Journal
from appliance.errors import BeckonError
from appliance.simulation.patient.brain import SyntheticBrain
from appliance.simulation.rig.mosquitto import wait_for
from appliance.simulation.timelapse import Timelapse
from tests.days import among, first_choice, labels


@pytest.fixture
def stuck(day, monkeypatch):
    """A patient who wants help, and a disk that hangs on their call until `disk_answers` is set.

    The outbox has its own thread here. `said` is the station's speech, and `scored` the epochs.
    """

    def write_spare(journal, facts, write=Journal.write_spare):
        if any(key.startswith("call:") for key in facts):
            disk_answers.wait(60)
        write(journal, facts)

    def noting(part, name):
        calls, method = [], getattr(part, name)
        monkeypatch.setattr(part, name, lambda first, *more: (calls.append(first), method(first, *more))[1])
        return calls

    disk_answers = threading.Event()
    monkeypatch.setattr(Journal, "write_spare", write_spare)
    monkeypatch.setattr("appliance.station.station.Outbox", lambda path, clock, inline: outbox.Outbox(path, clock))
    lapse = day(among("need:help"))
    lapse.disk_answers = disk_answers
    lapse.said, lapse.scored = noting(lapse.station.voice, "say"), noting(lapse.context.decoder, "respond")
    yield lapse
    disk_answers.set()


def test_a_hanging_disk_holds_up_what_the_patient_is_told_but_no_call_and_no_score(stuck, monkeypatch):
    station, care_step = stuck.station, stuck.station.care.step
    monkeypatch.setattr(outbox, "_PATIENCE_S", 60.0)
    with monkeypatch.context() as patch:
        patch.setattr(station.care, "step", lambda wait: None)  # it waits for the disk, so it gets a thread
        first_choice(stuck)
        assert labels(stuck) == ["help"]
        assert {"beckon/bed/alert", "beckon/bed/selection"} <= {x.letter.topic for x in station.outbox.waiting()}
        (care := threading.Thread(target=care_step)).start()
        wait_for(lambda: station.care.status["alerts"])
        stuck.scored.clear()
        assert stuck.run(0.5, until=lambda: stuck.scored) < 0.5
        care.join(0.1)
        assert care.is_alive() and (stuck.view.chosen, station.care.banner, stuck.said) == (None, None, [])
        stuck.disk_answers.set()
        care.join()
    stuck.run(0.3)
    assert (stuck.view.chosen, station.care.banner.text, len(stuck.said)) == ("need:help", "Help: calling", 1)


def test_a_disk_that_never_answers_is_waited_for_half_a_second(stuck, monkeypatch):
    monkeypatch.setattr(outbox, "time", SimpleNamespace(monotonic=stuck.clock))
    first_choice(stuck)
    assert 0.45 < stuck.run(5, until=lambda: stuck.view.chosen or stuck.said) < 0.8
    assert (stuck.view.chosen, stuck.station.care.banner.text, len(stuck.said)) == ("need:help", "Help: calling", 1)


@pytest.mark.parametrize(("part", "thread"), [("care", "care"), ("decisions", "decision")])
def test_a_vital_thread_that_dies_stops_the_station_and_calls_someone(
    wired, profile, subscriber, monkeypatch, part, thread
):
    def hold_the_clock(presenter):
        """Frames take no time here, and would leave the other threads behind."""
        wait_for(lambda: station.publisher.connection.connected and any(each.error for each in station.workers))

    monkeypatch.setattr(gc, "freeze", lambda: None)
    monkeypatch.setattr(sys, "setswitchinterval", lambda seconds: None)
    ProfileStore(wired.profile_dir).save(profile, "calibration")
    station = Timelapse(wired, SyntheticBrain(0), 0).station
    getattr(station, part).step = lambda: 1 / 0
    station.frames.watchers.append(hold_the_clock)
    with pytest.raises(BeckonError, match=f"The {thread} thread has stopped"):
        station.run()
    calls = wait_for(lambda: [body for body in subscriber.bodies("/alert") if body["label"] == "station"])
    assert calls[0]["urgent"] and calls[0]["state"] == "open"
