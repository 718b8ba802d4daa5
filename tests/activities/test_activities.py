"""Flicker, the menu, point, find and draw within the dialogue, on the simulated clock."""

from dataclasses import replace

import numpy as np
import pytest

from appliance.activities.contract import Keep
from appliance.activities.point.measures import jaccard
from appliance.activities.select.breaks import STOP
from appliance.decoding.decoder import ProfileDecoder
from appliance.decoding.flicker.codes import Codes
from appliance.events import YES
from appliance.session.menu import TASKS
from appliance.settings import Action, ActivitySettings, FlickerSettings
from appliance.simulation.brain import MONTAGE, SyntheticBrain
from appliance.simulation.demo_activities import fancy, with_activity
from appliance.simulation.scene import BuiltInScene
from appliance.simulation.timelapse import Timelapse, things_in_rows, wanting
from appliance.simulation.wishes import wants_object
from appliance.station.results import keep
from appliance.vision.photos import read_photo


@pytest.fixture
def day(profile, settings):
    def begin(activity, attention=lambda view: None, things=4, start=False, **changes):
        changed = replace(with_activity(settings, activity), **changes)
        lapse = Timelapse(changed, ProfileDecoder(profile), SyntheticBrain(1), things_in_rows(things), 1)
        lapse.attention, lapse.stage.picture = attention, BuiltInScene().at(0)
        lapse.listeners.append(lambda x: isinstance(x, Keep) and keep(settings.station.state_dir, x))
        if start:
            lapse.dialogue.begin(TASKS[activity])
        return lapse

    return begin


def first(lapse, seconds=600):
    lapse.run(seconds, until=lambda: lapse.choices)
    return lapse.choices[0][1]


def among(*places):
    return lambda view: next((place for place in places if place in view.offered), None)


def test_flicker_chooses_through_groups_and_confirms_an_action(day):
    lapse = day("flicker", wanting("thing:13"), things=20, actions=(Action("thing 13", confirm=True),))
    lapse.run(200, until=lambda: lapse.stage.state == "confirming")
    assert lapse.choices == []
    assert (first(lapse).activity, first(lapse).label) == ("flicker", "thing 13")


def test_an_idle_patient_gets_no_choice_and_the_flicker_stops(day):
    lapse = day("flicker")
    lapse.run(150)
    assert lapse.choices == [] and lapse.stage.state == "resting" and not lapse.dialogue.view().dots


def test_without_approval_nothing_flickers_and_the_menu_does_not_offer_it(day):
    lapse, views = day("flicker", wanting("need:menu"), flicker=FlickerSettings("Name", None, at_start=True)), []
    lapse.run(120, until=lambda: views.append(lapse.dialogue.view()))
    assert not any(view.dots for view in views)
    assert {tile.label for view in views for tile in view.tiles} == {"point", "draw", "back"}


def test_a_sweep_stores_codes_whose_phases_offer_more_things_at_once(day, settings):
    lapse = day("flicker", wanting("thing:2"))
    lapse.dialogue.begin(TASKS["sweep"])
    lapse.run(400, until=lambda: lapse.stage.state == "choosing")
    assert Codes.load(settings.station.state_dir, MONTAGE, 250, 60).capacity == lapse.stage.codes.capacity >= 12
    assert Codes.load(settings.station.state_dir, MONTAGE[::-1], 250, 60).phases == 1
    lapse.run(10, until=lambda: lapse.dialogue.view().dots)
    assert len(lapse.dialogue.view().dots) == 12 and first(lapse).label == "thing 2"


def test_a_sweep_that_is_slept_through_stores_nothing(day, settings):
    lapse = day("flicker")
    lapse.dialogue.begin(TASKS["sweep"])
    lapse.run(400, until=lambda: lapse.stage.state == "choosing")
    assert list(settings.station.state_dir.iterdir()) == []


def test_pointing_from_the_menu_by_eeg_alone(day, settings):
    truth = np.zeros((544, 960), bool)
    truth[30:199, 381:598] = True
    lapse = day("point", among("need:menu", "card:point", YES))
    lapse.fancies = wants_object(truth)
    choice = first(lapse)
    mask = read_photo(settings.station.state_dir / "results" / choice.details["picture"].replace(".jpg", ".mask.png"))
    assert choice.activity == "point" and jaccard(mask[:, :, 0] > 0, truth) > 0.7


def test_with_no_clear_map_it_says_so(day, settings):
    lapse = day("point", start=True)
    assert lapse.run(300, until=lambda: lapse.dialogue.view().caption == settings.texts.unclear) < 300
    assert lapse.choices == []


def test_finding_ends_with_a_photo_that_the_patient_picks(day):
    lapse = day(
        "find", lambda view: next((x.place for x in view.tiles if x.label.startswith("cat/")), None), start=True
    )
    lapse.fancies = fancy("find", "cat", lapse.stage.settings, None)
    assert first(lapse).details["photo"].startswith("cat/")


def test_a_drawing_is_kept_when_the_patient_leaves(day, settings):
    lapse = day("draw", start=True, activities=ActivitySettings())
    lapse.fancies = fancy("draw", "🍋", settings, None)
    lapse.run(150)
    lapse.attention = among(STOP)
    name = first(lapse, 120).details["picture"]
    assert "<polygon" in (settings.station.state_dir / "results" / name).with_suffix(".svg").read_text()


@pytest.mark.parametrize("activity", ["point", "find", "draw"])
def test_help_stays_within_reach(day, activity):
    lapse = day(activity, among("need:help"), start=True)
    lapse.run(90, until=lambda: lapse.choices)
    assert first(lapse, 0).label == "help"


def test_an_album_that_has_gone_ends_the_activity_and_not_the_station(day, tmp_path):
    lapse = day("find", wanting("thing:2"), start=True, activities=ActivitySettings(album=tmp_path / "gone"))
    assert first(lapse).label == "thing 2"
