import pygame

from appliance.outputs.speech import Voice, synthesise
from appliance.settings import SpeechSettings
from appliance.simulation.mosquitto import wait_for


def test_text_that_looks_like_an_option_or_markup_is_spoken(tmp_path):
    plain = len(synthesise("a", SpeechSettings()))
    for text in (f"-w {tmp_path}/x.wav", "<audio src='x'/> $(reboot)", "[[a]] brackets"):
        assert len(synthesise(text, SpeechSettings())) > plain
    assert not list(tmp_path.glob("*.wav"))


def test_the_alarm_sounds_even_with_no_voice():
    voice = Voice(SpeechSettings(voice="zzz"))
    voice.alarm = ("Help",)
    wait_for(lambda: (voice.step(), pygame.mixer.get_busy())[1])
    assert "zzz" in voice.problem
    voice.close()
