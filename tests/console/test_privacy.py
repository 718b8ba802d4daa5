"""Logins and their roles, the familiar face, and erasing."""

import io
import json
import time
import zipfile
from dataclasses import replace

import cv2
import numpy as np
import pytest

from appliance.calls.alerts import Alerts
from appliance.calls.selections import announce
from appliance.care.edits import Edits
from appliance.care.erasing import erase, erase_stored
from appliance.console import access
from appliance.console.access import Access, Refusal, Role
from appliance.console.routes import Routes
from appliance.delivery.outbox import Outbox
from appliance.eeg.recorder import Recorder
from appliance.events import MESSAGE, SPELL, Choice
from appliance.language.notebook import Notebook
from appliance.session.states import State
from tests.console.clients import LOCKED, PASSWORD, Phone, request

SECRET, OTHER = "the key is under the marmalade", "good morning"


@pytest.fixture
def lapse(served):
    lapse = served(LOCKED)
    lapse.run(1)
    lapse.sam = Phone(lapse.address, "Sam")
    return lapse


def say(lapse, text, calls=False):
    lapse.context.emit(Choice(SPELL, MESSAGE, text, 1.0, {"text": text, "call": calls}))
    lapse.station.notebook.learn(text)
    lapse.run(0.5)


def holding(folder, text):
    return [path.name for path in folder.rglob("*") if path.is_file() and text.encode() in path.read_bytes()]


def test_a_visitor_answers_asks_and_tells_and_can_reach_nothing_else(lapse):
    say(lapse, SECRET)
    jo = lapse.sam.invites("Jo")
    table = Routes(lapse.control, list).table
    assert {each.path.removeprefix("/api/") for each in table if each.role is Role.VISITOR} == {
        *(f"command/{name}" for name in ("acknowledge", "arrived", "ask", "tell")),
        *("question/withdraw", "messages", "messages/photo"),
    }
    for route in (each for each in table if each.role is Role.CAREGIVER):
        jo(
            route.path.removeprefix("/api/").replace("{rest:path}", "cap_off"),
            {} if route.method == "POST" else None,
            403,
        )
    for path in ("invite", "login/end", "login/name"):
        jo(path, {"name": "Me", "role": "caregiver"}, 403)
    seen = [jo("state"), next(jo.follows())]
    assert SECRET not in json.dumps(seen) and SECRET in json.dumps(lapse.sam("state"))
    assert not {"things", "regions", "phones", "logins", "changes", "face", "devices"} & {*seen[0], *seen[1]}
    jo("command/tell", {"text": "I am outside", "by": "Sam"})
    lapse.run(1)
    assert lapse.view.caption == "Jo: I am outside"
    for status in (200, 200, 200, 400):
        jo("command/tell", {"text": "Again"}, status)
        lapse.run(0.3)
    lapse.run(15)
    assert lapse.state is State.CHOOSING  # words in a row would keep the room off the screen
    lapse.station.alerts.raise_alert("help", "Help", "", "need")
    jo("command/acknowledge", {"by": "The doctor"})
    lapse.run(1)
    assert lapse.station.care.banner.text == "Jo is coming"


def test_ending_a_login_ends_its_stream_and_no_other(lapse):
    sam = lapse.sam
    invitation = sam("invite", {"name": "Kim", "role": "caregiver"})["invitation"]
    sam("join", {"invitation": invitation}, 409)  # whoever tries the link first does not use it up
    assert request(lapse.address, "GET", "/api/state", Cookie=f"beckon={invitation}").status == 401
    kim = Phone(lapse.address, invitation=invitation)
    assert request(lapse.address, "POST", "/api/join", {"invitation": invitation}).status == 401
    pushed = kim.follows()
    assert [(x["name"], x["role"]) for x in next(pushed)["logins"]] == [
        ("Sam", "caregiver"),
        ("Kim", "caregiver"),
    ]
    sam("login/end", {"id": kim("state")["me"]["id"]})
    say(lapse, SECRET)
    assert SECRET not in json.dumps(list(pushed))
    kim("state", status=401)
    sam("logout", {})
    sam("state", status=401)


def test_logins_keep_their_roles_over_a_restart_and_run_out(tmp_path, clock, monkeypatch):
    def restarted(password=PASSWORD):
        return Access(password, clock, tmp_path / "logins.json")

    late, token = restarted().invite("Late", Role.CAREGIVER), restarted().invite("Jo", Role.VISITOR)
    old = restarted().join(token, "phone")
    token = restarted().renew(old)
    assert restarted().login_of(token).role is Role.VISITOR and restarted("another one").listed() == []
    monkeypatch.setattr(access, "INVITATION_S", 0)
    for refused in (lambda: restarted().login_of(old), lambda: restarted().join(late, "phone")):
        with pytest.raises(Refusal):
            refused()
    with pytest.raises(Refusal, match="password"):  # or a stolen cookie would last for ever
        (opened := restarted()).renew(opened.log_in(PASSWORD, "phone"))


def test_erasing_leaves_the_words_in_no_file_and_says_what_it_cannot_reach(lapse):
    sam, station = lapse.sam, lapse.station
    say(lapse, OTHER)
    say(lapse, SECRET, calls=True)
    sam("restore", sam("backup"))  # which keeps the notebook that it replaces
    (lapse.folder / "outbox.damaged-1").write_text(SECRET)
    assert "not over" in sam("words/erase", {"text": SECRET})["remains"][0]
    station.alerts.arrived(None, "Sam")
    lapse.run(1)
    assert "backups" in sam("words/erase", {"text": SECRET})["remains"][0]
    assert holding(lapse.folder, SECRET) == [] and holding(lapse.folder, OTHER)
    assert SECRET not in json.dumps([sam("state"), sam("words"), past := sam("history")])
    assert [(x.get("by"), x.get("text")) for x in past["cards"]] == [("Sam", None), (None, OTHER)]
    station.notebook.keep((OTHER[:-1],))
    sam("words/erase", {"all": True})
    assert holding(lapse.folder, OTHER[:-1]) == []


def test_erasing_reaches_the_recordings_and_what_the_broker_would_keep(settings, clock):
    folder = settings.station.state_dir
    outbox, notebook = Outbox(folder / "outbox.sqlite", clock, inline=True), Notebook(folder)
    recorder, alerts = Recorder(folder / "recordings", 100, ["Cz"], 250, 1000), Alerts(settings, outbox, clock)
    recorder.samples(0, np.zeros((1, 500)), np.zeros(500, bool))
    recorder.step(0)
    (later := folder / "recordings" / "21000101-000000-000000.bdf").touch()
    announce(Choice(SPELL, MESSAGE, SECRET, 1.0, {"text": SECRET, "call": True}), settings, outbox, alerts)
    alerts.arrived(None, "Sam")
    recorder.samples(500, np.zeros((1, 500)), np.zeros(500, bool))
    time.sleep(0.02)
    recorder.step(0)
    assert "deleted with it: 1" in erase(settings, notebook, outbox, SECRET, True, recorder).erased[1]
    (retained,) = (json.loads(each.letter.payload) for each in outbox.waiting())
    assert (retained["state"], retained["advice"]) == ("acknowledged", "") and holding(folder, SECRET) == []
    assert "still show" in erase(settings, notebook, outbox, None, False, recorder).remains[0] and later.exists()
    recorder.samples(1000, np.zeros((1, 500)), np.zeros(500, bool))
    recorder.close()
    assert len(list(later.parent.iterdir())) == 2  # it goes on recording
    announce(Choice(SPELL, MESSAGE, OTHER, 1.0, {"text": OTHER}), settings, outbox, alerts)
    outbox.close()
    assert holding(folder, OTHER) and erase_stored(settings, notebook, True) and holding(folder, OTHER) == []


def test_a_familiar_face_stays_on_the_station_until_it_is_removed_or_erased(lapse):
    def photo(shade):
        return cv2.imencode(".jpg", np.full((600, 900, 3), shade, np.uint8))[1].tobytes()

    sam, decisions = lapse.sam, lapse.station.decisions
    sam("face", b"no photo", 400)
    sam("face", photo(90))
    first = Edits(lapse.station.edits.base).settings.display.face
    assert cv2.imread(first).shape == (256, 256, 3) and first.stat().st_mode & 0o077 == 0
    with zipfile.ZipFile(io.BytesIO(backup := sam("backup"))) as archive:
        assert "face" not in str(archive.namelist()) + archive.read("edits.json").decode()
    sam("restore", backup)
    assert sam("face.png").startswith(b"\x89PNG") and not sam("state")["face"]["changed"]
    decisions.doing = replace(decisions.doing, flashes_a_face=True, look_chooses=True)
    sam("face", photo(200))
    assert (state := sam("state"))["face"]["changed"] and state["look_chooses"] and not first.exists()
    for path, body in (("face/remove", {}), ("words/erase", {"all": True})):
        sam("face", photo(200))
        sam(path, body)
        assert not list(first.parent.iterdir()) and lapse.control.settings.display.face is None
