"""Several phones on one station: their edits, their questions, and what each is told."""

import io
import json
import re
from dataclasses import replace

import pytest

from appliance.care import backup
from appliance.care.commands import Ask, Calibrate, Pause
from appliance.care.edits import Edits
from appliance.events import NO, YES
from appliance.session.states import State
from appliance.settings.schema import CalibrationSettings, ConsoleSettings
from tests.console.clients import ALONE, LOCKED, Phone
from tests.console.machine import plug_in
from tests.days import among

PAGES = "speller.pages"
FAN = {"name": "Fan", "box": [0, 0, 0.3, 0.3]}


@pytest.fixture
def lapse(served):
    lapse = served(LOCKED)
    lapse.run(1)
    lapse.sam, lapse.kim = Phone(lapse.address, "Sam"), Phone(lapse.address, "Kim")
    return lapse


def test_no_edit_from_an_old_view_undoes_a_newer_one(lapse, tmp_path, monkeypatch):
    plug_in(tmp_path, monkeypatch)
    sam, kim, edits = lapse.sam, lapse.kim, lapse.station.edits
    sam("region", FAN)
    lapse.control.back_up(file := io.BytesIO())
    seen = sam("settings")
    tiles, pages, old = seen["tiles"], seen["pages"], f"?revision={seen['revision']}"
    fan = FAN | {"label": "Fan"}
    for path, first, second in (
        ("tiles", {"tiles": [*tiles, {"name": "Itch", "alert": True}]}, {"tiles": [tiles[0], *tiles[:0:-1]]}),
        ("settings", {PAGES: pages[1:]}, {PAGES: pages[::-1]}),
        ("settings", {"night.start": "21:00"}, {"night.start": "00:00", "night.brightness": 0.5}),
        ("region/edit", fan | {"phrase": "Air, please"}, fan | {"name": "Blower"}),
        ("rename", {"label": "cup", "name": "Tea"}, {"label": "cup", "name": "Mug"}),
        ("devices", {"display.distance_cm": 150}, {"display.distance_cm": None, "display.width_cm": 60}),
    ):
        sam(path + old, first)
        before = edits.settings
        assert "Sam" in kim(path + old, second, 409)["error"] and edits.settings == before
    kim("restore" + old, file.getvalue(), 409)
    kim("settings" + old, {"speech.volume": 0.3})  # which nobody else has touched
    kim("devices" + old, {"display.width_cm": 60})
    assert (edits.settings.display.distance_cm, edits.settings.tiles[-1].name) == (150, "Itch")
    assert Edits(edits.base).revision == sam("settings")["revision"]  # so a page's view outlasts a restart
    kim("tiles", {"tiles": tiles})  # a program that names no revision
    assert "No longer on offer: Itch." in sam("state")["changes"][0]["what"]


def test_an_edit_while_a_backup_is_unpacked_calls_the_restore_off(lapse, monkeypatch):
    def slowly(*arguments):
        restoration = unpack(*arguments)
        lapse.kim("region", FAN)
        return restoration

    content, unpack = lapse.sam("backup"), backup.unpack
    monkeypatch.setattr(backup, "unpack", slowly)
    lapse.sam("restore", content, 409)
    backup.finish_restoring(lapse.folder)  # as the next start does
    assert Edits(lapse.station.edits.base).drawn_labels() == ["Fan"]


@pytest.mark.slow
def test_a_stray_tap_is_undone_but_never_over_a_newer_edit(lapse):
    sam, edits = lapse.sam, lapse.station.edits
    before, tiles = edits.settings, sam("settings")["tiles"]
    removed = sam("tiles", {"tiles": [each for each in tiles if each["label"] != "suction"]})["undo"]
    by_ear = sam("command/start", {"activity": "listen"})["undo"]
    lapse.run(2)
    assert lapse.state is State.CALIBRATING
    for change in (removed, by_ear):
        lapse.kim("undo", {"id": change})
    lapse.run(2)
    assert edits.settings == before == Edits(edits.base).settings and lapse.state is State.CHOOSING
    quiet = sam("settings", {"speech.volume": 0.2})["undo"]
    lapse.kim("settings", {"speech.volume": 0.4})
    assert "Kim" in sam("undo", {"id": quiet}, 409)["error"] and edits.settings.speech.volume == 0.4


def test_questions_take_turns_and_each_asker_sees_their_own(lapse):
    def seen(phone):
        return [(x["text"], x["state"], x.get("answer")) for x in phone("state")["questions"]]

    lapse.sam("command/ask", {"question": "Cold?"})
    lapse.run(1)
    for text in ("Tired?", "A slip?"):
        lapse.kim("command/ask", {"question": text})
    lapse.run(1)
    assert lapse.view.caption == "Cold?" and not lapse.choices
    slip = lapse.kim("state")["questions"][-1]
    assert slip["ahead"] == 2
    lapse.sam("question/withdraw", {"id": slip["id"]}, 400)
    lapse.kim("question/withdraw", {"id": slip["id"]})
    lapse.patient.attention = lambda frame: among(YES if frame.caption == "Cold?" else NO)(frame)
    lapse.run(90, until=lambda: lapse.state is State.CHOOSING and len(lapse.choices) > 1)
    assert seen(lapse.sam) == [("Cold?", "answered", "Yes")]
    assert seen(lapse.kim) == [("Tired?", "answered", "No"), ("A slip?", "withdrawn", None)]


def test_a_question_waits_for_a_calibration_and_none_is_dropped_unsaid(day):
    lapse = day(lambda frame: frame.cue, replace(ALONE, calibration=CalibrationSettings(max_cues=1)))
    lapse.station.obey(Calibrate())
    lapse.run(2)
    lapse.station.obey(Ask("Cold?"))
    lapse.run(2)
    assert lapse.state is State.CALIBRATING
    assert lapse.run(150, until=lambda: lapse.state is State.ASKING) < 150 and lapse.view.caption == "Cold?"
    for command in (*(Ask(f"{number}?") for number in range(12)), Pause()):
        lapse.station.obey(command)
    lapse.run(5)
    assert lapse.state is State.PAUSED and [x.label for _, x in lapse.choices] == ["unanswered"] * 13


@pytest.mark.slow
def test_the_usual_pages_follow_the_language_after_an_edit_and_leave_room(lapse):
    sam = lapse.sam
    pages = sam("settings")["pages"]
    pages[1]["phrases"].append("Thank you")
    sam("settings", {PAGES: pages[::-1]})
    sam("settings", {"station.language": "de"})
    german = sam("settings")["pages"]
    assert [each["name"] for each in german] == ["Danke", "Warm, kalt", "Atmen", "Lage", "Schmerzen"]
    assert german[3]["phrases"][::9] == ["Bitte nach links drehen", "Thank you"]
    own = [{"name": f"Ours {number}", "phrases": ["Gute Nacht", "Radio", "Tee"]} for number in range(4)]
    sam("settings", {PAGES: german + own}, 400)
    sam("settings", {PAGES: german + own[:3]})
    sam("settings", {"station.language": "en"})
    english = sam("settings")["pages"]
    assert english[:5] == pages[::-1] and english[-1]["phrases"][0] == "Gute Nacht"
    sam("command/start", {"activity": "spell"})
    lapse.run(20, until=lambda: lapse.view.layout == "keys")
    lapse.run(1)
    assert sum(place.startswith("topic:") for place in lapse.view.offered) == 8


@pytest.mark.parametrize("language", ["en", "de"])
def test_a_family_reads_no_keys_or_bytes(lapse, language):
    sam = lapse.sam
    sam("settings", {"station.language": language})
    page = {"name": "Ours", "phrases": ["Yes"]}
    refused = [
        sam(path, body, 400)["error"]
        for path, body in (
            ("settings", {PAGES: [page | {"phrases": ["Yes", "x" * 201]}]}),
            ("settings", {PAGES: [page | {"endings": ["x" * 61]}]}),
            ("settings", {PAGES: [page | {"phrases": []}]}),
            ("settings", {"alerts.alarm_after_s": 0}),
            ("settings", {"night.start": ""}),
            ("devices", {"display.distance_cm": 2}),
            ("devices", {"amplifier.channels": ["Cz", "cz"]}),
            ("tiles", {"tiles": [{"name": str(number)} for number in range(13)]}),
            ("region", FAN | {"topic": "fan/#", "payload": "ON"}),
            ("region", FAN | {"topic": "fan", "payload": "x" * 5000}),
            ("command/ask", {"question": " "}),
        )
    ]
    upload = {"Cookie": sam.cookie, "Content_Type": "application/octet-stream", "Content_Length": "40000001"}
    refused.append(lapse.ask("/api/picture", "", 413, **upload)["error"])
    assert [x for x in refused if re.search(r"bytes|\d{5}|[a-z]\.[a-z]|\[\d|_|^[a-z]", x)] == []
    assert "Ours" in refused[0] and "200" in refused[0] and "40 MB" in refused[-1]
    assert language == "en" or [x for x in refused if re.search(r"\b(the|must|is)\b", x, re.I)] == []


def test_one_call_is_one_card(lapse):
    lapse.patient.attention = among("need:pain")
    lapse.run(90, until=lapse.station.alerts.open)
    lapse.patient.attention = None
    lapse.sam("command/acknowledge", {"by": "Sam"})
    lapse.run(1)
    lapse.station.alerts.raise_alert("pain", "Pain", "", "need")  # nobody came
    lapse.kim("command/arrived", {"by": "Kim"})
    lapse.run(1)
    past = lapse.sam("history")
    (card,) = past["cards"]
    assert [(x["state"], x.get("by")) for x in card["steps"]] == [
        ("open", None),
        ("acknowledged", "Sam"),
        ("open", None),
        ("acknowledged", "Kim"),
    ]
    assert len(past["history"]) == 5


@pytest.mark.slow
def test_a_restored_replacement_calls_nobody_until_its_cap_is_on_and_needs_no_calibration(served, day):
    day().station.control.back_up(file := io.BytesIO())
    new = served(replace(ALONE, console=ConsoleSettings(port=0, pairing=True, password="open sesame")), profile=None)
    new.cyton.unplug()
    new.run(2)
    Phone(new.address)("restore", file.getvalue())
    new.run(45)
    assert new.state is State.SETTING_UP and new.station.alerts.open() == []
    new.cyton.plug()
    assert new.run(40, until=lambda: new.state is State.CHOOSING) < 40
    new.cyton.unplug()
    assert new.run(45, until=new.station.alerts.open) < 45, json.dumps(new.station.care.status)
