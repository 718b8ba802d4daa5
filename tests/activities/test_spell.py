"""The speller on the whole station, with a simulated patient who goes by the pixels."""

from dataclasses import replace

import pytest

from appliance.activities.spell.script import Speller
from appliance.care.commands import Ask, Start
from appliance.errors import InputError
from appliance.language.notebook import Notebook
from appliance.language.prediction import Predictor
from appliance.language.vocabulary import vocabulary_of
from appliance.settings.schema import Region, Settings, SpellerSettings
from appliance.simulation.patient.typist import typist
from appliance.simulation.scenarios.spelling import spell
from tests.live import KeenBrain
from tests.session.test_looks import alike  # noqa: F401 - a fixture


def pick(lapse, *names):
    """Attends to each tile by its name, until the screen is another."""
    for name in names:
        lapse.run(30, until=lambda: lapse.view.layout == "keys" and lapse.view.candidates)
        place, trial = next(x.place for x in lapse.view.tiles if x.name == name), lapse.view.trial
        lapse.patient.attention = lambda frame, place=place: place
        assert lapse.run(120, until=lambda trial=trial: lapse.view.trial != trial) < 120
        lapse.patient.attention = None


def speller(day, *arguments, **options):
    lapse = day(*arguments, **options)
    lapse.station.obey(Start("spell"))
    lapse.run(1)
    return lapse


def published(lapse):
    return [x for x in lapse.station.outbox.history(20) if x["type"] == "selection"][::-1]


def test_from_the_room_to_a_message_with_a_name_digits_and_punctuation(day, beckon, tmp_path):
    lapse = day()
    assert spell(lapse, ["call qy at 10, please"])[0].is_exact
    lapse.run(5)
    assert [(x["activity"], x["text"]) for x in published(lapse)] == [("spell", "call qy at 10, please")]
    assert lapse.view.note == "call qy at 10, please" and not lapse.station.alerts.open()
    (tmp_path / "b.toml").write_text(f"[station]\nstate_dir = '{lapse.folder}'")
    assert beckon("words", "--config", tmp_path / "b.toml")[1]["messages"][0]["text"] == "call qy at 10, please"
    assert "is running" in beckon("words", "--erase", "--config", tmp_path / "b.toml")[1]["error"]
    pick(lapse, "My phrases", "call qy at 10, please")
    assert lapse.view.caption == "call qy at 10, please _"


@pytest.mark.slow
def test_german(day):
    lapse = day(settings=replace(Settings(), speller=SpellerSettings("de", learn=False)))
    assert spell(lapse, ["süß"])[0].is_exact and not lapse.station.notebook.messages


def test_each_message_that_is_sent_as_a_call_reaches_the_caregiver_whole(day):
    lapse = speller(day)
    pick(lapse, "It hurts", "My left leg hurts", "very badly", "Say it and call")
    pick(lapse, "Q", "Phrases", "Breathing", "I need suction", "Say it and call")
    lapse.run(3)
    assert lapse.view.caption == "q_"
    calls = lapse.station.alerts.open()
    assert {x["advice"] for x in calls} == {"My left leg hurts very badly", "I need suction"}
    assert all(x["urgent"] and x["label"] == "message" for x in calls)


def test_letters_keep_their_places_and_delete_undoes_a_whole_word(day):
    lapse = speller(day)

    def letters():
        boxes = lapse.station.frames.presenter.painter.places(lapse.station.frames.presenter.frame).boxes
        return {place: box for place, box in boxes.items() if place.startswith("key:")}

    before = letters()
    pick(lapse, "T", "H")
    pick(lapse, word := next(x.name for x in lapse.view.tiles if x.place.startswith("word:")))
    assert lapse.view.caption == f"{word} _"
    pick(lapse, "Delete")
    lapse.run(0.5)
    assert lapse.view.caption == "th_" and letters() == before and len(before) == 28


def test_deletes_prior_follows_the_doubt_in_the_last_choice(day):
    context, predictor, priors = day().context, Predictor(vocabulary_of("en"), {}), []
    for confidence in (0.999, 0.9):
        one = Speller(context, Notebook(None))
        list(one._obey(one._keys(predictor)["key:a"], confidence))
        priors.append(one._keys(predictor)["command:delete"].prior)
    assert priors[1] > 5 * priors[0]


@pytest.mark.slow
def test_a_draft_outlasts_thinking_help_a_fault_rest_and_a_restart(day):
    lapse = speller(day)
    pick(lapse, "Q", "Z")
    lapse.run(60)
    assert lapse.view.caption == "qz_"
    lapse.cyton.unplug()
    lapse.run(5)
    lapse.cyton.plug()
    lapse.run(10)
    assert lapse.view.caption == "qz_"
    lapse.patient.wish = "help"
    lapse.run(60, until=lambda: lapse.choices)
    assert [x["label"] for x in published(lapse)] == ["help"]
    lapse.patient.wish = None
    lapse.station.obey(Start("spell"))
    assert lapse.run(300, until=lambda: lapse.view.layout == "rest") < 300
    assert Notebook(lapse.folder).draft == ("q", "qz")
    lapse.patient.attention = typist("qz")
    assert lapse.run(120, until=lambda: lapse.view.caption == "qz_") < 120


def test_a_question_is_answered_in_words_and_the_draft_waits(day):
    lapse = speller(day)
    pick(lapse, "Q")
    lapse.station.obey(Ask("What shall I read?", in_words=True))
    lapse.run(1)
    assert spell(lapse, ["news"])[0].is_exact
    lapse.station.obey(Ask("And then?", in_words=True))
    lapse.patient.attention = None
    lapse.run(1)
    pick(lapse, "Leave")
    answers = [(x["question"], x.get("text", x["label"])) for x in published(lapse)]
    assert answers == [("What shall I read?", "news"), ("And then?", "unanswered")]
    assert lapse.station.notebook.draft == ("q",)


def test_it_needs_a_calibration(day):
    with pytest.raises(InputError, match="needs a calibration"):
        day(profile=None).station.obey(Ask("Why?", in_words=True))


def test_a_region_that_has_the_tiles_label_keeps_it():
    assert "spell" not in [x.label for x in Settings(regions=(Region("spell", (0, 0, 1, 1)),)).tiles]


@pytest.mark.slow
def test_simulate_spell_beats_rows_and_columns(beckon, tmp_path):
    (wants := tmp_path / "wants.txt").write_text("how are\n\n")
    ours, plain = (beckon("simulate", "spell", "--wants", wants, "--method", x)[1] for x in ("adaptive", "paper"))
    assert ours["messages"][0]["text"] == plain["messages"][0]["text"] == "how are"
    assert ours["messages"][0]["seconds"] < plain["messages"][0]["seconds"] / 2
    wants.write_text("5 €")
    assert "no key for '€'" in beckon("simulate", "spell", "--wants", wants)[1]["error"]


def test_a_phrase_about_breathing_calls_and_the_patient_sees_that_beforehand(day):
    lapse = speller(day)

    def belled():
        lapse.run(0.5)
        return [x.name for x in lapse.view.tiles if x.place in lapse.view.calling]

    pick(lapse, "Breathing")
    assert "I cannot get enough air" in belled() and "My breathing is better now" not in belled()
    pick(lapse, "I cannot get enough air")
    assert "Say it" not in [x.name for x in lapse.view.tiles] and "command:speak" in lapse.view.calling
    lapse.patient.attention = lambda frame: "command:speak"
    lapse.run(60, until=lambda: lapse.choices)
    pick(lapse, "Breathing", "My breathing is better now", "Say it")
    assert [x["call"] for x in published(lapse)] == [True, False]
    assert [(x["advice"], x["urgent"]) for x in lapse.station.alerts.open()] == [("I cannot get enough air", True)]


@pytest.mark.slow
def test_where_a_look_chooses_a_key_is_held_and_saying_it_takes_a_second_step(day, alike):  # noqa: F811
    lapse, views = day(typist("oo"), profile=alike, brain=KeenBrain(0)), []
    lapse.station.obey(Start("spell"))
    lapse.run(180, until=lambda: views.append(lapse.view) or lapse.choices)
    assert [choice.name for _, choice in lapse.choices] == ["oo"]
    assert any((view.caption, view.held) == ("o_", "key:o") for view in views)
    assert views[-2].caption == "To be sure, find it once more: Say it"
