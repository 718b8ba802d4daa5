"""The day by ear, in the whole station on the simulated clock."""

import contextlib

import numpy as np
import pytest

from appliance.audio.speaker import RATE_HZ
from appliance.audio.talkers import PEAK
from appliance.care.commands import Acknowledge, Ask, Calibrate, Pause, Start
from appliance.decoding.profile import ProfileStore
from appliance.errors import InputError
from appliance.session.resting import rest
from appliance.session.states import State
from appliance.settings.schema import Action, CalibrationSettings, Publication, Settings, StationSettings
from appliance.simulation.preparation import listening
from appliance.simulation.timelapse import Timelapse
from tests.days import among, first_choice, labels
from tests.live import KeenBrain
from tests.once import copy_calibrated


@pytest.fixture
def ear(tmp_path):
    """A calibrated station by ear. `sounds` is what left its speaker, and `said` its sentences."""
    copy_calibrated(tmp_path, by_ear=True)
    lamp = Action("suction", publish=(Publication("pump", "ON"),))
    settings = listening(Settings(station=StationSettings("bed", tmp_path), actions=(lamp,)))
    with contextlib.closing(Timelapse(settings, KeenBrain(1), 1)) as lapse:
        lapse.sounds, lapse.said, narrator = [], [], lapse.station.narrator
        lapse.card.ears.append(lambda samples, start_s: lapse.sounds.append(samples))
        narrator.say = lambda text, words=(), say=narrator.say: (lapse.said.append(text), say(text, words))
        yield lapse


@pytest.mark.parametrize("answer", ["yes", "no"])
@pytest.mark.slow
def test_a_question_is_answered_and_each_word_is_timed_to_5_ms(ear, beckon, tmp_path, answer):
    ear.station.narrator.listeners.append((stimuli := []).append)
    ear.station.obey(Ask("Are you in pain?"))
    ear.wish(answer)
    first_choice(ear)
    ear.run(3)
    assert [(x.activity, x.label) for _, x in ear.choices] == [("question", answer)] and "Are you in pain?" in ear.said
    true_s = np.array([onset_s for onset_s, _ in ear.listener.heard])
    assert len(stimuli) > 10 and max(np.abs(true_s - each.onset_s).min() for each in stimuli) < 0.005
    assert np.abs(np.concatenate(ear.sounds)).max() <= 0.6 * PEAK and not ear.station.frames.presenter.schedule.lit
    ear.station.recorder.close()
    replayed = beckon("replay", max(tmp_path.glob("recordings/*.bdf")), "--profile", tmp_path / "profile-ear")[1]
    assert answer in [each["label"] for each in replayed["selections"]]


@pytest.mark.parametrize(("wish", "confirmed"), [("help", False), ("suction", True), ("no", False)])
@pytest.mark.slow
def test_from_rest_to_a_need_on_any_page(ear, wish, confirmed):
    ear.begin(rest)
    ear.run(25)
    ear.wish(wish)
    first_choice(ear)
    assert [(x.activity, x.label) for _, x in ear.choices] == [("listen", wish)] and (
        "Suction?" in ear.said
    ) == confirmed


@pytest.mark.slow
def test_rest_is_near_silence_and_a_pause_still_offers_help(ear):
    ear.run(200, until=lambda: ear.state is State.RESTING)
    ear.run(8)
    ear.sounds.clear()
    ear.run(300)
    sound = np.abs(np.concatenate(ear.sounds)).max(axis=1)
    assert (
        0.03 < np.mean(sound > 8) < 0.25 and len(sound) == pytest.approx(300 * RATE_HZ, rel=0.002) and not ear.choices
    )
    ear.station.obey(Pause())
    ear.wish("help")
    first_choice(ear)
    assert labels(ear) == ["help"] and "Paused" in ear.said


@pytest.mark.slow
def test_the_alarm_cuts_in_at_full_volume_and_the_news_is_spoken(ear):
    ear.station.obey(Ask("A very long question, " * 8))
    ear.run(1)
    ear.station.alerts.raise_alert("help", "Help", "", "need")
    assert ear.run(20, until=lambda: np.abs(ear.sounds[-1]).max() > 25000) < 6
    ear.station.obey(Acknowledge(None, "Sam"))
    ear.run(1)
    assert ear.said[-3:] == ["Help: calling", "Nobody has been reached yet. The alarm is sounding", "Sam is coming"]


@pytest.mark.slow
def test_it_needs_no_screen_or_camera_but_calls_when_the_speaker_goes(ear):
    def calls():
        return [(each["label"], each["urgent"]) for each in ear.station.alerts.open()]

    ear.station.screen.problem = "There is none."
    ear.station.vision.step = lambda: None
    ear.camera.read = lambda: 1 / 0
    ear.run(20)
    assert calls() == [] and all(each["ok"] for each in ear.station.care.status["devices"].values())
    with pytest.raises(InputError, match="by eye"):
        ear.station.obey(Start("spell"))
    ear.card.unplugged = True
    ear.run(12)
    assert calls() == [("hearing", True)] and ear.state is State.FAULT
    ear.card.unplugged = False
    assert ear.run(30, until=lambda: ear.view.words and not calls()) < 15
    ear.cyton.unplug()
    ear.run(2)
    assert ear.said[-1] == "I cannot read your signal just now"


@pytest.mark.slow
def test_a_failed_calibration_suggests_hearing_which_has_its_own_profile(day):
    short = Settings(calibration=CalibrationSettings(max_cues=5))
    lapse = day(lambda frame: None, short, brain=KeenBrain(2))
    trainer, visual = lapse.station.trainer, lapse.context.decoder.profile.fingerprint
    lapse.station.obey(Calibrate())
    lapse.run(300, until=lambda: trainer.verdict)
    assert "try choosing by ear" in trainer.advice and "nothing about the patient's awareness" in trainer.advice
    lapse.station.obey(Start("listen"))
    lapse.run(2)
    assert lapse.state is State.CALIBRATING and lapse.station.care.status["method"] == "listen"
    lapse.run(400, until=lambda: lapse.state is State.CHOOSING)
    assert (
        lapse.context.decoder.profile.fingerprint
        == ProfileStore(lapse.folder / "profile-ear").load().fingerprint
        != visual
    )
    lapse.station.obey(Start("flash"))
    lapse.patient.attention = among("need:pain")
    first_choice(lapse)
    assert lapse.context.decoder.profile.fingerprint == visual and labels(lapse) == ["pain"]


def test_a_patient_at_chance_gets_no_answer_and_plain_words(beckon, data):
    runs = sorted(data.glob("p300/tactile_patients/L1_high*"))
    facts = beckon("simulate", "choose", "--by", "ear", "--wants", "yes", "--repeat", 1, "--patient", *runs)[1]
    assert facts["wishes"][0]["got"] is None and not facts["calibrated"]
    assert "No reliable answer was found. This says nothing about the patient's awareness." in facts["advice"]


def test_there_are_no_things_by_ear(beckon):
    assert beckon("simulate", "choose", "--by", "ear", "--wants", "lamp")[0] == 2


@pytest.mark.parametrize("resting", [False, True])
@pytest.mark.slow
def test_a_call_is_taken_back_by_ear_and_help_stays_in_every_stream(ear, resting):
    alerts, streams = ear.station.alerts, set()
    alerts.heard(alerts.raise_alert("pain", "Pain", "", "need"))
    ear.run(0.5)
    ear.begin(rest if resting else lambda context: iter(()))
    ear.station.frames.watchers.append(lambda _: streams.add(tuple(word.text for word in ear.view.words)))
    ear.wish("take_back")
    alerts.acknowledge(None, "Sam")  # or the alarm would hold the words up
    ear.run(170, until=lambda: not alerts.standing())
    ear.run(1)
    assert not alerts.standing() and not ear.choices and all(each[0] == "Help" for each in streams if each)
    assert ear.said[-2:] == ["Take back your call for Pain?", "Your call is taken back"]
