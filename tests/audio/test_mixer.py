"""A stand-in for amixer, in its own format. `make boot` has the real one, and measures the sound."""

import pytest

from appliance.audio import mixer
from appliance.audio.speech import Voice
from appliance.simulation.rig.sound_card import SoundCard

CARDS = """ 0 [PCH            ]: HDA-Intel - HDA Intel PCH
                      HDA Intel PCH at 0xf7f10000 irq 31
 1 [Audio          ]: USB-Audio - USB Audio
"""
CONTROL = """Simple mixer control '{}',0
  Capabilities: pvolume pswitch
  Playback channels: Front Left - Front Right
  Limits: Playback 0 - 87
  Mono:
  Front Left: Playback {}
  Front Right: Playback 87 [100%] [0.00dB] [on]
"""
FULL, DEBIANS, MUTED = "87 [100%] [0.00dB] [on]", "60 [69%] [-20.25dB] [on]", "87 [100%] [0.00dB] [off]"


@pytest.fixture
def card(tmp_path, monkeypatch):
    state = {"Master": DEBIANS, "Speaker": FULL, "Headphone": FULL, "Mic": MUTED, "stuck": False}

    def amixer(number, *words, commands=""):
        state["number"] = number
        state.update({line.split("'")[1]: FULL for line in commands.splitlines() if not state["stuck"]})
        return "".join(CONTROL.format(name, state[name]) for name in state if name[0].isupper())

    (tmp_path / "cards").write_text(CARDS)
    monkeypatch.setattr(mixer, "CARDS", tmp_path / "cards")
    monkeypatch.setattr(mixer, "_amixer", amixer)
    monkeypatch.setattr(mixer, "_is_a_station", lambda: True)
    return state


def test_the_named_card_is_turned_up_and_its_microphone_is_not(card):
    assert mixer.keep_full("USB Audio, USB Audio").is_full
    assert (card["number"], card["Master"], card["Mic"]) == ("1", FULL, MUTED)


def test_a_desk_keeps_its_volume(card, monkeypatch):
    monkeypatch.setattr(mixer, "_is_a_station", lambda: False)
    assert mixer.keep_full("") is None and card["Master"] == DEBIANS


@pytest.mark.parametrize(
    ("levels", "words"),
    [({}, "turned down"), ({"Master": MUTED}, "muted"), ({"Master": FULL, "Speaker": MUTED}, None)],
    ids=["quiet", "muted", "one socket of two"],
)
def test_a_mixer_that_stays_down_is_a_fault(card, settings, clock, monkeypatch, levels, words):
    card.update(levels, stuck=True)
    monkeypatch.setattr(SoundCard, "turn_up", lambda self: mixer.keep_full(""))
    voice = Voice(settings, clock, SoundCard(clock))
    voice.step(wait=False)
    assert voice.audible == (words != "muted") and (words in voice.problem if words else voice.level.is_full)
    card["stuck"], voice.alarm = False, ("Help",)
    voice.step(wait=False)
    assert voice.audible and voice.level.is_full
    voice.close()
