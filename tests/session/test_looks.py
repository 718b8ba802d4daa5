"""A look is not a wish: the onlooker, the covert patient, and the guard for one whose look cannot be told."""

from dataclasses import replace

import numpy as np
import pytest

from appliance.activities.contract import Option
from appliance.activities.select.trial import Select
from appliance.decoding.looks import LookModel
from appliance.decoding.rules import selection_rule
from appliance.events import BEACON, View
from appliance.session.calibration import calibrate
from appliance.session.resting import dark, rest
from appliance.session.states import State
from appliance.settings.schema import CalibrationSettings, Settings
from appliance.simulation.patient.brain import Part, SyntheticBrain
from appliance.simulation.patient.responsiveness import USUAL
from tests.days import among, first_choice, labels, thing


class Staring(SyntheticBrain):
    """Whatever it attends to draws only a look's response, and a strong one."""

    def respond(self, seen_s, size=1.0, part=Part.WHOLE):
        super().respond(seen_s, 2.5 * size, Part.EARLY)


class Alike(SyntheticBrain):
    """A look draws the whole response."""

    def respond(self, seen_s, size=1.0, part=Part.WHOLE):
        super().respond(seen_s, size)


@pytest.fixture
def alike(profile):
    return replace(profile, look=replace(profile.look, size=1.0, shortfall=0.0))


def test_staring_chooses_nothing_though_it_would_with_no_model_of_a_look(day, profile):
    blind = day(among(thing(1)), brain=Staring(0), profile=replace(profile, look=LookModel()))
    assert first_choice(blind, 40) < 40
    lapse = day(among(thing(1)), brain=Staring(0))
    lapse.run(40)
    assert labels(lapse) == []


def test_after_looking_about_a_call_from_rest_takes_a_second_step(day):
    lapse, captions = day(among(BEACON), brain=(brain := Staring(0))), set()
    lapse.begin(rest)
    lapse.run(15)
    lapse.patient.attention = None
    lapse.run(30, until=lambda: lapse.context.decoder.looks_about)
    assert lapse.state is State.RESTING and lapse.context.decoder.looks_about
    brain.__class__, lapse.patient.wish = SyntheticBrain, "help"
    lapse.run(90, until=lambda: captions.add(lapse.view.caption) or lapse.choices)
    assert labels(lapse) == ["help"] and "To be sure, find it once more: Help" in captions


def test_where_a_look_chooses_it_must_be_followed_to_another_place(day, alike):
    lapse = day(profile=alike)
    painter, places = lapse.station.frames.presenter.painter, []
    lapse.run(1)
    assert lapse.station.decisions.doing.look_chooses
    for wish, place in (("thing 0", thing(0)), ("thing 3", thing(3)), ("help", "need:help")):
        lapse.run(10, until=lambda: lapse.view.layout == "room" and lapse.view.candidates)
        lapse.run(0.2)
        before = painter.places(lapse.station.frames.presenter.frame).boxes[place]
        lapse.wish(wish)
        lapse.run(60, until=lambda: lapse.view.layout == "cards")
        lapse.run(0.3)
        places.append((before, painter.places(lapse.station.frames.presenter.frame).boxes["card:again"]))
        lapse.run(60, until=lambda wish=wish: labels(lapse)[-1:] == [wish])
        lapse.wish(None)
    assert labels(lapse) == ["thing 0", "thing 3", "help"]
    assert not any(again.collidepoint(before.center) for before, again in places)


@pytest.mark.slow
def test_an_onlooker_whose_look_chooses_gets_no_further_than_the_second_step(day, alike):
    lapse, layouts = day(profile=alike, brain=Alike(0), traits=replace(USUAL, is_onlooker=True)), set()
    lapse.begin(rest)
    lapse.run(400, until=lambda: layouts.add(lapse.view.layout))
    assert labels(lapse) == [] and layouts >= {"rest", "cards"} and "room" not in layouts


def test_a_held_place_cannot_be_chosen_until_the_gaze_has_left_it(day, alike):
    lapse, trials = day(among(thing(0)), profile=alike), []

    def stares(presenter):
        presenter.frame = presenter.frame and replace(presenter.frame, held=None)  # it does not see the sign
        return presenter

    def held(context):
        options = [Option(thing(number), "thing", "") for number in range(4)]
        trials.append(Select(context, "select", View("room", held=thing(0)), options, selection_rule(0.99), 90))
        yield trials[0]

    lapse.station.frames.watchers[:] = [lambda shown: lapse.patient.look(stares(shown))]
    lapse.begin(held)
    lapse.run(25)
    assert not trials[0].done and lapse.view.held
    lapse.station.frames.watchers[:] = [lapse.patient.look]
    lapse.run(60, until=lambda: trials[0].done)
    assert trials[0].picked.option.place == thing(0)


@pytest.mark.slow
@pytest.mark.parametrize(("brain", "covert", "chooses"), [(Alike, False, True), (SyntheticBrain, True, False)])
def test_a_calibration_measures_the_look(day, brain, covert, chooses):
    settings = Settings(calibration=CalibrationSettings(at_first_start=False, max_cues=7))
    lapse = day(settings=settings, profile=None, brain=brain(0), traits=replace(USUAL, is_covert=covert))
    lapse.begin(calibrate)
    lapse.run(600, until=lambda: lapse.state is State.CHOOSING)
    profile, message = lapse.context.decoder.profile, lapse.station.trainer.verdict.message
    assert profile.look.looks >= 25 and not np.any(profile.examples.is_look & profile.examples.is_target)
    assert lapse.station.decisions.doing.look_chooses == ("look cannot be told" in message) == chooses
    lapse.wish("pain")
    first_choice(lapse)
    assert labels(lapse) == ["pain"]


def test_help_stays_within_reach_of_eyes_that_move_slowly(day, alike):
    lapse = day(profile=alike, traits=replace(USUAL, search_s=4.0))
    lapse.begin(rest)
    lapse.wish("help")
    assert first_choice(lapse, 70) < 70 and labels(lapse) == ["help"]


@pytest.mark.parametrize("is_dark", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_help_stays_within_reach_when_the_late_part_fades(day, is_dark):
    """As it may in a tired patient, whose wish then looks like a look."""
    lapse = day(brain=Staring(0))
    lapse.context.is_dark = is_dark
    lapse.begin(dark if is_dark else rest)
    lapse.wish("help")
    assert 20 < first_choice(lapse, 70) < 70 and labels(lapse) == ["help"]
