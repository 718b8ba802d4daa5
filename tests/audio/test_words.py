"""The words by ear: how they sound, in what order they come, and when."""

import contextlib
import fcntl
import itertools
import json
import os
import random
import select
import subprocess
import sys
import time
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pocketsphinx import Decoder
from scipy import signal

from appliance.audio.speaker import RATE_HZ
from appliance.audio.speech import synthesiser_for
from appliance.audio.talkers import LEVEL, LONGEST_S, PEAK, TALKERS, as_talker, loudness
from appliance.audio.word_order import WordOrder
from appliance.events import Candidate, View
from appliance.settings.schema import Settings

WORDS = ("help", "yes", "no", "pain", "suction", "move me", "start", "book", "fish", "door", "green")


@pytest.fixture(scope="module")
def spoken():
    with contextlib.closing(synthesiser_for(Settings())) as speak:
        return {word: speak(word) for word in (*WORDS, "a name that goes on for very much too long")}


def test_every_word_is_equally_loud_short_and_begins_at_once(spoken):
    for samples, talker in itertools.product(spoken.values(), range(len(TALKERS))):
        sound = as_talker(samples, talker)
        assert abs(20 * np.log10(loudness(sound) / LEVEL)) < 0.5 and np.abs(sound).max() <= PEAK
        assert len(sound) <= (LONGEST_S + 0.001) * RATE_HZ
        assert np.abs(sound[: round(0.005 * RATE_HZ)]).max() > 0.02 * np.abs(sound).max()
    assert len(as_talker(np.zeros(9000), 0)) == 0


def test_each_talker_has_a_side_and_a_pitch_of_their_own():
    hum, sides, pitches = np.sin(2 * np.pi * 200 * np.arange(9000) / RATE_HZ), [], []
    for talker in range(len(TALKERS)):
        sound = as_talker(hum, talker)
        sides.append(20 * np.log10(sound[:, 1].std() / sound[:, 0].std()))
        pitches.append(12 * np.log2(np.abs(np.fft.rfft(sound[:, 0], RATE_HZ)).argmax() / 200))
    assert np.diff(sorted(sides)).min() > 5 and np.diff(sorted(pitches)).min() > 2.5 and sides[1] < 0 < sides[2]


def test_a_recogniser_still_understands_them(spoken):
    recogniser, right = Decoder(lm=None, loglevel="FATAL"), 0
    recogniser.add_jsgf_string("words", f"#JSGF V1.0; grammar words; public <word> = {' | '.join(WORDS)};")
    recogniser.activate_search("words")
    for word, talker in [("help", 0), *itertools.product(WORDS[1:7], (1, 2, 3))]:  # as they can be in use
        sound = np.pad(signal.resample_poly(as_talker(spoken[word], talker).sum(axis=1), 16000, RATE_HZ), 4000)
        recogniser.start_utt()
        recogniser.process_raw(
            (sound + np.random.default_rng(0).normal(0, 8, len(sound))).astype("<i2").tobytes(), full_utt=True
        )
        recogniser.end_utt()
        right += bool(recogniser.hyp()) and recogniser.hyp().hypstr == word
    assert right >= 17, f"{right} of 19"


@given(st.lists(st.floats(0, 1), min_size=1, max_size=4), st.integers(0, 99))
def test_no_word_is_frequent_starved_or_comes_twice_running(urgency, seed):
    candidates = tuple(Candidate(number, str(number), "") for number in range(5))
    view = View("room", candidates=candidates, urgency=(*urgency, *[0.0] * (5 - len(urgency))))
    order = WordOrder(random.Random(seed))
    said = [order.next(view).id for _ in range(1000)]
    assert all(len(set(said[at : at + 3])) == 3 for at in range(998))
    assert len(counts := Counter(said)) == 5 and 140 <= min(counts.values()) <= max(counts.values()) <= 300


PLAYER = """
import json, random, sys, time
from appliance.events import Candidate, View, Word
from appliance.audio.speech import Voice
from appliance.settings.schema import ListenSettings, SelectionSettings, Settings
from appliance.audio.narrator import Narrator
voice = Voice(Settings(selection=SelectionSettings(by="ear"), listen=ListenSettings(delay_ms=0)))
words = tuple(Word(text, text, talker) for talker, text in enumerate(("Help", "Yes", "No", "Book", "Door")))
view = View("room", candidates=tuple(Candidate(1, x.place, "") for x in words), urgency=(1,) * 5, words=words)
onsets = []
narrator = Narrator(voice, True, lambda: view, lambda x: onsets.append(x.onset_s), time.monotonic, random.Random(0))
while len(onsets) < 16:
    time.sleep(narrator.step())
    if len(onsets) == 8 and len(sys.argv) == 1:
        time.sleep(sys.argv.append("stalled") or 0.8)
print(json.dumps(onsets), flush=True)
"""


@pytest.mark.live
@pytest.mark.xdist_group("busy")
def test_through_sdl_each_onset_is_within_5_ms_even_after_a_stall(tmp_path):
    """SDL's disk driver writes into a small pipe, which is read as a sound card would: at a slightly wrong rate."""
    os.mkfifo(pipe := tmp_path / "card")
    driver = {"SDL_AUDIODRIVER": "disk", "SDL_DISKAUDIOFILE": str(pipe), "SDL_DISKAUDIODELAY": "0"}
    card, rate_hz, blocks = os.open(pipe, os.O_RDWR), RATE_HZ * 1.0003, []
    fcntl.fcntl(card, fcntl.F_SETPIPE_SZ, 4096)
    with subprocess.Popen([sys.executable, "-c", PLAYER], env=os.environ | driver, stdout=subprocess.PIPE) as player:
        blocks.append(os.read(card, 4096))
        began_s = time.monotonic()
        while not select.select([player.stdout], [], [], 0)[0]:
            time.sleep(max(0.0, began_s + sum(map(len, blocks)) / 4 / rate_hz - time.monotonic()))
            blocks.append(os.read(card, 4096))
        claimed_s = np.array(json.loads(player.stdout.readline()))
        player.kill()
    audible = np.flatnonzero(np.abs(np.frombuffer(b"".join(blocks), "<i2").reshape(-1, 2)).max(axis=1) > 30)
    true_s = began_s + audible[np.diff(audible, prepend=-9999) > 0.035 * RATE_HZ] / rate_hz
    delay_s = true_s[0] - claimed_s[0]  # what the self-test measures
    errors_s = [min(true_s - each - delay_s, key=abs) for each in claimed_s[:-1]]
    print(f"delay {1000 * delay_s:.1f} ms; errors", np.round(1000 * np.array(errors_s), 1))
    assert 0 < delay_s < 0.25 and np.abs(errors_s - np.median(errors_s)).max() < 0.005
