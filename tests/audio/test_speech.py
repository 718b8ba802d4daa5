import os
import subprocess
import sys
import threading

from appliance.audio.speech import Voice
from appliance.settings.schema import Settings, SpeechSettings
from appliance.simulation.rig.mosquitto import wait_for


def test_the_alarm_sounds_even_with_no_voice():
    voice = Voice(Settings(speech=SpeechSettings(voice="zzz")))
    voice.alarm = ("Help",)
    wait_for(lambda: (voice.step(), voice.speaker.is_busy)[1])
    assert "zzz" in wait_for(lambda: voice.step() or voice.problem)
    voice.close()


ALARM = """
import time
from appliance.audio.speech import Voice
from appliance.settings.schema import Settings, SpeechSettings
from appliance.workers import Worker
voice, problem = Voice(Settings(speech=SpeechSettings(enabled=False))), None
voice.alarm = ("Help",)
Worker("voice", voice.step, time.monotonic).start()
while not time.sleep(0.01):
    if voice.problem != problem:
        print(problem := voice.problem, flush=True)
"""


def test_a_speaker_that_goes_is_reported_and_the_alarm_sounds_on_it_when_it_is_back(tmp_path):
    """SDL's disk driver plays into a pipe. When nobody reads that, SDL does what it does on an unplugged speaker."""
    os.mkfifo(pipe := tmp_path / "speaker")

    def is_heard():
        with pipe.open("rb") as speaker:
            return any(speaker.read(60_000))

    environment = os.environ | {"SDL_AUDIODRIVER": "disk", "SDL_DISKAUDIOFILE": str(pipe)}
    with subprocess.Popen([sys.executable, "-c", ALARM], env=environment, stdout=subprocess.PIPE, text=True) as voice:
        try:
            assert is_heard() and "speaker has gone" in voice.stdout.readline()
            wait_for(is_heard)
            assert voice.stdout.readline() == "None\n"
        finally:
            voice.kill()


def test_a_named_speaker_that_is_missing_is_a_fault_and_the_default_stands_in(beckon):
    voice = Voice(Settings(speech=SpeechSettings(output="Jabra")))
    voice.alarm = ("Help",)
    wait_for(lambda: (voice.step(), voice.speaker.is_busy)[1])
    assert '"Jabra" is not there' in voice.problem and not voice.audible
    voice.close()
    name = beckon("speakers")[1]["outputs"][0]
    assert name in voice.problem and beckon("speakers", "--play", name[2:8].upper())[0] == 0


def test_the_alarm_does_not_wait_for_a_voice_that_hangs(monkeypatch):
    monkeypatch.setattr("appliance.audio.speech.Synthesiser.__call__", lambda *_: hangs.wait(60))
    voice, hangs = Voice(Settings()), threading.Event()
    voice.say("a message")
    voice.alarm = ("Help",)
    voice.step()
    assert voice.speaker.is_busy
    hangs.set()
    voice.close()
