"""The dark screen, a pause, the pace, the volume, the clock, and questions with answers of their own."""

import numpy as np
import pygame
import pytest

from appliance.care.commands import Pause, command_from
from appliance.care.edits import Edits
from appliance.errors import InputError
from appliance.events import BEACON, NO, YES
from appliance.session.menu import menu
from appliance.session.states import State
from tests.days import among, first_choice, labels, thing


def darkened(keen_day):
    lapse = keen_day(among("card:dark"))
    lapse.begin(menu)
    lapse.run(60, until=lambda: lapse.view.layout == "dark")
    lapse.run(0.3)
    return lapse


@pytest.mark.slow
def test_the_dark_screen_shows_only_a_dim_help_outlasts_a_question_and_wakes(keen_day):
    lapse, brightest = darkened(keen_day), []
    presenter = lapse.station.frames.presenter
    lapse.run(6, until=lambda: presenter.frame.lit and brightest.append(pygame.surfarray.array3d(presenter.picture())))
    light, box = np.max(brightest, axis=(0, 3)), presenter.painter.layout.places["need:help"]
    assert 50 < light.max() < 100
    light[box.left : box.right, box.top : box.bottom] = 0
    assert light.max() == 0
    lapse.patient.attention = among(YES)
    lapse.station.obey(command_from("ask", {"question": "Asleep?"}))
    first_choice(lapse)
    lapse.run(3)
    assert lapse.view.layout == "dark"
    lapse.patient.attention = among(BEACON, "need:help")
    assert lapse.run(90, until=lambda: lapse.view.layout == "room") < 90 and labels(lapse) == ["yes"]


def test_help_can_be_called_from_the_dark(keen_day):
    lapse = darkened(keen_day)
    lapse.patient.attention = among("need:help")
    assert first_choice(lapse) < 45 and labels(lapse) == ["help"]


@pytest.mark.slow
def test_the_patient_ends_a_pause_with_a_yes(keen_day):
    lapse = keen_day(among(BEACON, NO))
    lapse.station.obey(Pause())
    for state in (State.CONFIRMING, State.PAUSED):
        assert lapse.run(90, until=lambda state=state: lapse.state is state) < 90
    lapse.patient.attention = among(BEACON, YES)
    assert lapse.run(120, until=lambda: lapse.state is State.CHOOSING) < 120
    assert lapse.station.decisions.doing.paused_until_s is None and labels(lapse) == []


@pytest.mark.slow
def test_the_pace_and_the_volume_change_at_once_and_last(keen_day):
    lapse = keen_day(among("card:preferences", "card:quieter", "card:slower"))
    lapse.begin(menu)
    lapse.run(120, until=lambda: lapse.view.pace.by_suns_rules)
    stored = Edits(lapse.station.edits.base).settings
    assert (stored.speech.volume, stored.selection.pace) == (0.2, "gentle") and lapse.view.pace.by_suns_rules
    assert lapse.station.voice.settings.speech.volume == 0.2


def test_the_last_words_are_said_again_but_not_published_again(keen_day):
    lapse, spoken = keen_day(among(thing(2))), []
    lapse.station.announcer.chosen = spoken.append
    first_choice(lapse)
    lapse.patient.attention = among("need:menu", "card:again")
    lapse.run(60, until=lambda: len(spoken) == 2)
    assert spoken == ["thing 2"] * 2 and labels(lapse) == ["thing 2"]


def test_the_time_and_the_date_are_the_patients_own(keen_day):
    lapse = keen_day()
    lapse.station.edits.update(settings={"station.timezone": "Pacific/Honolulu"})
    lapse.run(1.5)
    assert lapse.station.frames.presenter.frame.clock.endswith(" · Wed 31 Dec")
    lapse.station.edits.change("station.language", "de")
    lapse.run(1.5)
    assert lapse.view.clock == f"{lapse.station.now():23:%M} · Mi, 31. Dez"


@pytest.mark.parametrize(
    ("body", "at", "label", "name", "calls"),
    [
        ({"answers": ["Tea", "Coffee", "Water", "Juice", "Milk", "Nothing"]}, 4, "answer", "Milk", False),
        ({"answers": ["Fine", "I cannot breathe"]}, 1, "answer", "I cannot breathe", True),
        ({"scale": "pain"}, 6, "pain_scale", "6", False),
        ({"scale": "pain"}, 7, "pain_scale", "7", True),
    ],
)
def test_a_question_offers_its_own_answers_or_a_scale_of_pain(keen_day, body, at, label, name, calls):
    lapse = keen_day(among(place := f"answer:{at}"))
    lapse.station.obey(command_from("ask", {"question": "Well?", **body}))
    lapse.run(0.5)
    assert len(lapse.view.tiles) == len(body.get("answers", range(11))) and (place in lapse.view.calling) == calls
    first_choice(lapse)
    told = next(each for each in lapse.station.outbox.history(2) if each["type"] == "selection")
    assert (told["label"], told["name"], told["question"], told["call"]) == (label, name, "Well?", calls)


@pytest.mark.parametrize(
    "body",
    [
        *({"answers": each} for each in ("ab", ["a"], list("abcdefg"), ["a", "A"], ["a", 1], ["a", "b" * 41])),
        *({"scale": "joy"}, {"scale": "pain", "words": True}),
    ],
)
def test_a_question_that_cannot_be_shown_is_refused(body):
    with pytest.raises(InputError, match=r"answers|scale"):
        command_from("ask", {"question": "Well?", **body})
