"""A thing's controls, as the simulated patient meets them."""

import contextlib
import itertools
from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pygame import Rect

from appliance.activities.contract import Say
from appliance.activities.operate.controls import controls_of
from appliance.activities.operate.wording import question_for, state_of
from appliance.display.layout import Layout
from appliance.events import YES
from appliance.home.entities import device_of
from appliance.settings.schema import Action, FlickerSettings, Publication, Settings, StationSettings, VisionSettings
from appliance.settings.texts import Texts
from appliance.simulation.patient.brain import Part, SyntheticBrain
from appliance.simulation.patient.listener import Listener
from appliance.simulation.patient.operator import operator
from appliance.simulation.preparation import listening
from appliance.simulation.rig import entities
from appliance.simulation.rig.entities import BLIND, LAMP, TELEVISION, Entities
from appliance.simulation.timelapse import Timelapse
from tests.days import among, first_choice, labels, thing, wanting
from tests.live import KeenBrain
from tests.once import copy_calibrated
from tests.session.test_looks import alike  # noqa: F401 - a fixture


def tied(entity_id, name="Lamp", label="thing 1"):
    actions, vision = (Action(label, device=entity_id),), VisionSettings(rename={label: name})
    return Settings(actions=actions, vision=vision, home_assistant=entities.SETTINGS)


def watched(lapse):
    """Gives each frame that is shown, and all that is said."""
    frames, said = [], []
    lapse.station.frames.watchers.append(lambda presenter: presenter.changed and frames.append(presenter.frame))
    lapse.station.outcomes.listeners.append(lambda output: isinstance(output, Say) and said.append(output.text))
    return frames, said


def until_told(lapse, said, count=1):
    first_choice(lapse)
    before = len(said)
    lapse.run(10, until=lambda: len(said) >= before + count)
    lapse.run(0.3)


def test_a_lamp_shows_its_state_and_turns_green_only_once_it_reports(keen_day):
    lapse = keen_day(operator("thing 1", "off"), tied(LAMP))
    frames, said = watched(lapse)
    first_choice(lapse)
    assert not any(frame.chosen for frame in frames) and not said
    panel = next(frame for frame in frames if frame.layout == "panel")
    assert (panel.caption, [x.name for x in panel.tiles]) == ("Lamp: on, 71%", ["Off", "Dimmer", "Brighter", "Back"])
    painter = lapse.station.frames.presenter.painter
    lamp = painter.places(next(x for x in frames if thing(1) in x.offered)).boxes[thing(1)]
    assert lamp.collidelist(list(painter.places(panel).boxes.values())) < 0
    until_told(lapse, said)
    assert (frames[-1].chosen, said, lapse.link.entities.calls) == (thing(1), ["Lamp: off"], [(LAMP, "turn_off", {})])
    assert lapse.station.outbox.history(1)[0].items() >= {"label": "thing 1", "control": "off", "device": LAMP}.items()
    assert lapse.taught[0].is_target.sum() >= 6

    lapse.patient.attention = operator("thing 1", "on")
    lapse.run(120, until=lambda: len(lapse.link.entities.calls) == 2)
    assert said[1] == "Switch the lamp on?" and lapse.link.entities.states[LAMP][0] == "on"


def test_a_step_is_repeated_without_starting_over(keen_day):
    lapse = keen_day(operator("thing 1", "quieter", 3), tied(TELEVISION, "TV"))
    frames, said = watched(lapse)
    first_choice(lapse)
    frames.clear()
    lapse.run(90, until=lambda: lapse.view.layout == "room")
    assert [data["volume_level"] for *_, data in lapse.link.entities.calls] == [0.55, 0.5, 0.45]
    assert {x.layout for x in frames} == {"panel"} and len({x.tiles for x in frames}) == 1
    assert said[-1] == "TV: playing, 45%"


@pytest.mark.parametrize(
    ("entity_id", "fault", "told"),
    [
        (LAMP, "deaf", ["Lamp: that did not work"]),
        ("switch.decorative_lights", None, ["Lamp: sent"]),
        (LAMP, "away", ["Lamp cannot be reached just now"]),
    ],
)
def test_nothing_but_a_report_is_shown_as_done(keen_day, entity_id, fault, told):
    lapse = keen_day(operator("thing 1", "off"), tied(entity_id))
    frames, said = watched(lapse)
    lapse.link.entities.deaf, lapse.link.problem = {LAMP} if fault == "deaf" else set(), fault == "away" and "Away."
    lapse.run(120, until=lambda: said)
    lapse.run(0.3)
    assert said == told == [frames[-1].caption] and frames[-1].is_warning == bool(fault)
    assert not any(frame.chosen for frame in frames)
    assert lapse.station.care.status["devices"]["home"]["ok"] == (fault != "away")


def test_an_action_with_the_broker_down_neither_turns_green_nor_says_its_phrase(keen_day):
    action = Action("thing 1", phrase="The lamp is on", publish=(Publication("lamp/set", "ON"),))
    lapse = keen_day(wanting(thing(1)), Settings(actions=(action,)))
    frames, said = watched(lapse)
    until_told(lapse, said)
    assert said[1:] == ["Thing 1: that did not work"] and not any(frame.chosen for frame in frames)


@pytest.mark.slow
def test_a_slow_device_that_stays_silent_is_sent_and_then_did_not_work(keen_day):
    lapse = keen_day(operator("thing 1", "close"), tied(BLIND, "Blind"))
    (_, said), lapse.link.entities.deaf = watched(lapse), {BLIND}
    until_told(lapse, said)
    lapse.patient.attention = None
    assert said == ["Blind: sent"] and "control:stop" in lapse.view.offered
    lapse.run(35, until=lambda: lapse.station.care.banner)
    assert lapse.station.care.banner.text == "Blind: that did not work"


@pytest.mark.slow
def test_a_lock_from_the_list_asks_again(keen_day):
    way = "need:menu", "card:devices", "card:device:door", "control:unlock"
    lapse = keen_day(among(*way, "answer:no"), tied("lock.front_door", "Front door", "door"), things=0)
    _, said = watched(lapse)
    lapse.run(120, until=lambda: lapse.view.caption == "Cancelled")
    assert (said, labels(lapse), lapse.link.entities.calls) == (["Unlock the front door?"], [], [])
    lapse.patient.attention = among(*way, YES)
    until_told(lapse, said)
    assert said[-1] == "Front door: unlocked"


@pytest.mark.slow
def test_a_look_that_lingers_on_a_step_does_not_repeat_it(day):
    lapse = day(operator("thing 1", "quieter", 9), tied(TELEVISION), brain=(brain := SyntheticBrain(0)))
    first_choice(lapse)
    brain.respond = lambda seen_s, size=1.0, part=None, respond=brain.respond: respond(seen_s, size, Part.EARLY)
    lapse.run(40, until=lambda: lapse.view.layout == "room")
    assert len(lapse.link.entities.calls) == 1


@pytest.mark.slow
def test_where_a_look_chooses_each_step_must_be_followed_to_another_place(day, alike):  # noqa: F811
    lapse = day(operator("thing 1", "quieter", 2), tied(TELEVISION), profile=alike, brain=KeenBrain(0))
    frames, _ = watched(lapse)
    lapse.run(120, until=lambda: len(lapse.link.entities.calls) == 2)
    shown = [layout for layout, _ in itertools.groupby(frame.layout for frame in frames if frame.lit)]
    assert shown[:6] == ["room", "cards", "panel", "cards", "panel", "cards"] and len(lapse.link.entities.calls) == 2


@pytest.mark.slow
def test_by_flicker_too_no_control_lies_where_the_thing_lay(day):
    flicker = FlickerSettings("A clinician", date(2026, 1, 1), at_start=True)
    lapse = day(operator("thing 3", "off"), replace(tied(LAMP, label="thing 3"), flicker=flicker))
    (frames, _), places = watched(lapse), lapse.station.frames.presenter.painter.places
    first_choice(lapse)
    lamp = places(next(each for each in frames if thing(3) in each.offered)).boxes[thing(3)]
    assert lamp.collidelist(list(places(next(x for x in frames if x.layout == "panel")).boxes.values())) < 0
    assert [(x.activity, x.details["control"]) for _, x in lapse.choices] == [("flicker", "off")]


def test_help_is_within_reach_of_the_controls(keen_day):
    lapse = keen_day(lambda frame: "need:help" if frame.layout == "panel" else thing(1), tied(TELEVISION))
    first_choice(lapse)
    assert (labels(lapse), lapse.link.entities.calls) == (["help"], [])


@given(st.integers(2, 8), st.lists(st.floats(0, 1), min_size=4, max_size=4))
def test_no_control_lies_where_the_thing_lay_whatever_its_size(count, shares):
    picture = (layout := Layout(Settings())).picture
    x0, x1 = (picture.left + round(each * picture.width) for each in sorted(shares[:2]))
    y0, y1 = (picture.top + round(each * picture.height) for each in sorted(shares[2:]))
    rects = layout.panel(count, (x0, y0, x1, y1))
    others = [Rect(x0, y0, x1 - x0, y1 - y0), layout.places["need:help"], *rects]
    assert len(rects) == count and all(len(each.collidelistall(others)) == 1 and each.height > 70 for each in rects)


@pytest.mark.parametrize(
    ("entity_id", "state", "attributes", "shown", "controls"),
    [
        (LAMP, "on", {"brightness": 255}, "on, 100%", "off dimmer"),
        (LAMP, "unknown", {"brightness": None}, "", "off on dimmer brighter"),
        ("fan.living_room_fan", "on", {"percentage": 33}, "on, 33%", "off faster"),
        (BLIND, "closed", {"current_position": 0}, "closed", "open half stop"),
        (BLIND, "opening", {}, "opening, 10%", "open close half stop"),
        ("cover.garage_door", "open", {}, "open", "close"),
        ("climate.heatpump", "heat", {}, "on, 20°", "off cooler warmer"),
        (TELEVISION, "paused", {"volume_level": 0}, "paused, 0%", "off louder previous next mute play"),
        (TELEVISION, "off", {}, "off", "on"),
        ("scene.evening", "unknown", {}, "", "press"),
    ],
)
def test_each_kind_has_the_controls_that_fit_its_state(entity_id, state, attributes, shown, controls):
    device = device_of(entity_id, state, Entities().states[entity_id][1] | attributes)
    assert state_of(device, "It", Texts()) == f"It: {shown}".removesuffix(": ")
    assert " ".join(each.label for each in controls_of(device, {}) if not each.is_spent) == controls


def test_a_television_that_does_not_tell_its_volume_is_never_sent_a_guess():
    device = device_of(TELEVISION, "playing", {"supported_features": 4 | 1024})
    assert [(x.capability, x.value) for x in controls_of(device, {})] == [("volume_step", -1), ("volume_step", 1)]
    assert controls_of(replace(device, can={"volume": device.can["volume"]}), {}) == []


def test_a_question_names_the_thing_as_one_would_say_it():
    (on,) = controls_of(lamp := device_of(LAMP, "off", {}), {})
    asked = [question_for(on, lamp, name, Texts())[7:-4] for name in ("Reading lamp", "TV", "My lamp", "Ben's lamp")]
    assert asked == ["the reading lamp", "the TV", "my lamp", "Ben's lamp"]


@pytest.mark.slow
def test_by_ear_a_device_is_worked_from_the_list_and_a_message_is_heard(tmp_path):
    copy_calibrated(tmp_path, by_ear=True)
    settings = listening(replace(tied(LAMP, label="lamp"), station=StationSettings("bed", tmp_path)))
    with contextlib.closing(Timelapse(settings, KeenBrain(1), 1)) as lapse:
        (_, said), way = watched(lapse), ("More", "Devices", "Lamp", "Off", "Messages")
        lapse.card.ears.append(Listener(lapse._listening[0], settings, way=way).hear)
        lapse.run(400, until=lambda: "Lamp: off" in said)
        assert lapse.link.entities.calls == [(LAMP, "turn_off", {})] and "Lamp: on, 71%" in said
        lapse.station.mailbox.receive("Ada", "Good night")
        lapse.run(400, until=lambda: lapse.view.layout == "letter")
        assert said[-1] == "Message from Ada. Good night" and sum("A message waits" in each for each in said) == 1
