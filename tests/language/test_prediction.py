import math
import random

import numpy as np
import pocketsphinx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.errors import InputError
from appliance.language.notebook import Notebook
from appliance.language.prediction import Predictor
from appliance.language.trigram import START, Trigram
from appliance.language.vocabulary import vocabulary_of


@pytest.fixture(scope="module")
def english():
    return Predictor(vocabulary_of("en"), {})


def test_the_trigram_gives_what_pocketsphinx_does():
    ours, chance = Trigram(), random.Random(0)
    theirs = pocketsphinx.NGramModel.readfile(pocketsphinx.get_model_path("en-us/en-us.lm.bin"))
    for history in ([], ["i"], ["how", "are"], ["left", "leg"], *(chance.sample(ours.words, 2) for _ in range(9))):
        chances = ours.after(history)
        for number in [*np.argsort(-chances)[:30], *chance.sample(range(len(chances)), 30)]:
            expected = theirs.prob([ours.words[number], *[START, *history][:-3:-1]])
            assert math.log(chances[number], 1.0001) == pytest.approx(expected, abs=3)


@given(st.text(max_size=60) | st.text("abeqz' .", max_size=400))
def test_after_any_text_every_letter_has_a_chance(english, text):
    letters = english.predict(text).letters
    assert sum(letters.values()) == pytest.approx(1) and min(letters.values()) > 5e-4 and len(letters) == 28


def test_everyday_sentences_take_few_bits(english, data):
    lines = (data / "text/everyday.txt").read_text().splitlines()[::40]
    bits = [-math.log2(english.predict(line[:at]).letters[x]) for line in lines for at, x in enumerate(line)]
    assert np.mean(bits) < 1.6


def test_a_word_that_was_passed_over_is_evidence(english):
    before, after = english.predict("thank y"), english.predict("thank y", {"you": 0.01})
    assert after.words["you"] < before.words["you"] and after.letters["e"] > 5 * before.letters["e"]


def test_the_patients_own_words_and_phrases_are_offered(english):
    own = Predictor(vocabulary_of("en"), {"please call zbigniew tonight": 3})
    assert "zbigniew" in list(own.predict("call ").words)[:3] and "zbigniew" not in english.predict("call z").words
    assert next(iter(own.predict("please ").phrases)) == "please call zbigniew tonight"


@pytest.mark.parametrize(
    ("language", "text", "word", "rare"), [("de", "ich möc", "möchte", "ß"), ("ru", "спас", "спасибо", "ъ")]
)
def test_other_languages_have_their_own_letters(language, text, word, rare):
    predictor = Predictor(vocabulary_of(language), {})
    assert next(iter(predictor.predict(text).words)) == word and rare in predictor.rare


def test_predict_reads_a_file_as_people_save_it(beckon, tmp_path):
    (tmp_path / "clean").write_text("\nhow are \ni don't kn\n")
    (tmp_path / "saved").write_bytes("\r\nHow are \r\nI don\u2019t kn".encode("utf-16"))
    code, result = beckon("predict", tmp_path / "clean")
    assert [each["words"][0] for each in result["predictions"]] == ["i", "you", "know"]
    assert beckon("predict", tmp_path / "saved") == (code, result)
    assert "The choices are: ar" in beckon("predict", tmp_path / "clean", "--language", "xx")[1]["error"]


@pytest.mark.parametrize("content", ['{"version": 99}', '{"version": 1, "draft": 5}', "\0"])
def test_a_notebook_that_cannot_be_read_is_not_overwritten_until_it_is_erased(tmp_path, content):
    (tmp_path / "notebook.json").write_text(content)
    (notebook := Notebook(tmp_path)).learn("hello")
    assert notebook.problem and notebook.messages and (tmp_path / "notebook.json").read_text() == content
    with pytest.raises(InputError):
        notebook.erase("hello")
    notebook.erase()
    assert Notebook(tmp_path).problem is None
