"""Tying things to devices, Home Assistant's token, and messages, by the console's routes and in a real browser."""

import contextlib
import io
import json
import threading
import zipfile

import cv2
import pytest
from selenium.webdriver.common.by import By

from appliance.care.edits import Edits
from appliance.simulation.rig.entities import BLIND, LAMP
from appliance.simulation.rig.mosquitto import wait_for
from appliance.simulation.rig.scene import PHOTOS
from tests.browser import NASTY, TABLET, fill, phone_browser, press, resize, sees
from tests.console.clients import LOCKED, Phone, request
from tests.console.test_family import choose
from tests.home.servers import StandIn

PHOTO = (PHOTOS / "cat.jpg").read_bytes()


@contextlib.contextmanager
def running(lapse):
    """In about real time."""

    def run():
        while not over.wait(0.1):
            lapse.run(0.1)

    over = threading.Event()
    (thread := threading.Thread(target=run, daemon=True)).start()
    try:
        yield
    finally:
        over.set()
        thread.join()


@pytest.fixture
def assistant():
    with contextlib.closing(StandIn()) as server:
        yield server


def test_a_token_is_tried_kept_secret_and_its_devices_are_tied(served, assistant):
    lapse, url = served(), assistant.settings().url
    assert "refuses the token" in lapse.ask("/api/home/assistant", {"url": url, "token": "wrong"}, 400)["error"]
    lapse.ask("/api/home/assistant", {"url": url.removeprefix("http://") + "/", "token": f" {assistant.token}\n"})
    assert "both" in lapse.ask("/api/home/assistant", {"url": f"{url}/elsewhere"}, 400)["error"]
    assert {"id": LAMP, "name": LAMP, "kind": "light"} in lapse.ask("/api/home")["devices"]
    lapse.ask("/api/home/tie", {"label": "thing 1", "device": LAMP})
    lapse.ask("/api/home/tie", {"name": "Blind", "device": BLIND})
    for body, cause in (({"name": "Blind"}, "taken"), ({"label": "help"}, "own tiles"), ({}, "name")):
        assert cause in lapse.ask("/api/home/tie", body | {"device": LAMP}, 400)["error"]
    assert "taken" in lapse.ask("/api/region", {"name": "Blind", "box": [0, 0, 0.5, 0.5]}, 400)["error"]
    state = lapse.ask("/api/state")
    assert [(x["name"], x["state"]) for x in state["tied"]] == [("Thing 1", "on, 71%"), ("Blind", "open, 10%")]
    assert Edits(lapse.station.edits.base).settings.home_assistant == assistant.settings()

    backup = zipfile.ZipFile(io.BytesIO(request(lapse.address, "GET", "/api/backup").read()))
    shown = [json.dumps(each).encode() for each in (state, lapse.ask("/api/settings"), lapse.ask("/api/devices"))]
    assert not any(assistant.token.encode() in each for each in (*shown, *map(backup.read, backup.namelist())))
    assert LAMP.encode() in backup.read("edits.json")
    for label in ("Blind", "thing 1"):
        lapse.ask("/api/home/untie", {"label": label})
    lapse.ask("/api/home/assistant", {})
    stored = (lapse.folder / "edits.json").read_text()
    assert assistant.token not in stored and json.loads(stored)["version"] == 3


def test_a_link_answers_as_its_person_and_a_visitor_sees_only_their_own(served, ntfy):
    lapse = served(LOCKED)
    mailbox, carer = lapse.station.mailbox, Phone(lapse.address, "Sam")
    carer("phone", {"url": ntfy.url("ada"), "name": "Ada", "calls": False})
    carer("phone", {"url": ntfy.url("sam"), "name": "Sam"})
    settings = lapse.station.settings
    assert [x.name for x in settings.people] == ["Ada", "Sam"] and settings.alerts.notify == (ntfy.url("sam"),)
    assert [x["name"] for x in carer("state")["phones"]] == ["Sam"] and "/ada" not in json.dumps(carer("state"))

    mailbox.send("1", "Ada", "come soon")
    link = f"/api/message/{mailbox.all[0].token}"
    assert request(lapse.address, "GET", "/message.html", Sec_Fetch_Site="cross-site").status == 200
    lapse.ask(link, {"text": NASTY, "by": "Someone else"})
    lapse.ask(f"{link}/photo?text=Look", PHOTO)
    for path, body, status in ((link, {}, 400), (link, {"text": "a" * 501}, 400), (f"{link}/photo", b"words", 400)):
        lapse.ask(path, body, status)
    lapse.ask(f"{link}x", {"text": "hello"}, 404)
    assert [(x["person"], x["text"], x["photo"]) for x in lapse.ask(link)["answers"]] == [
        ("Ada", NASTY, False),
        ("Ada", "Look", True),
    ]

    ben, ada, photo = carer.invites("Ben"), carer.invites("Ada"), f"messages/photo?id={mailbox.all[-1].id}"
    ben("messages", {"text": "hello", "by": "Ada"})
    assert [[x["person"] for x in each("messages")["messages"]] for each in (ben, ada)] == [["Ben"], ["Ada"] * 3]
    assert ada(photo).startswith(b"\xff\xd8") and ben(photo, status=404)
    assert mailbox.all[0].token not in json.dumps(carer("messages"))
    ben("messages/erase", {"id": "1"}, 403)
    carer("messages/erase", {"id": "1"})
    lapse.ask(link, status=404)
    carer("words/erase", {"all": True})
    assert not mailbox.all and [each.name for each in (lapse.folder / "messages").iterdir()] == ["messages.json"]


@pytest.mark.live
def test_a_family_ties_a_blind_asks_about_pain_and_answers_a_message(served, assistant, ntfy):
    lapse = served()
    with phone_browser() as phone, running(lapse):
        phone.get(lapse.address)
        choose(phone, "answered", "One of my answers")
        fill(phone, question="Which?")
        for field, answer in zip(phone.find_elements(By.CSS_SELECTOR, "#answers input"), ("Tea", "Milk"), strict=False):
            field.send_keys(answer)
        sees(phone, "Ask a question", "answers")
        press(phone, "Ask")
        wait_for(lambda: [each.name for each in lapse.view.tiles] == ["Tea", "Milk"])
        choose(phone, "answered", "A scale of pain, 0 to 10")
        press(phone, "Ask")
        sees(phone, "How bad is the pain?")

        for text in ("Room", "Home Assistant"):
            press(phone, text)
        fill(phone, assistant_url=assistant.settings().url, assistant_token=assistant.token)
        press(phone, "Connect")
        sees(phone, "The station has a token for")
        for entity_id, thing in ((LAMP, "thing 1"), (BLIND, "Only in the patient's list")):
            press(phone, "Add a light, a blind, a television...")
            choose(phone, "tie-device", entity_id)
            choose(phone, "tie-thing", thing)
            sees(phone, "The thing in the picture that opens it", "tie")
            press(phone, "Offer it")
        sees(phone, "open, 10%")
        press(phone, "Try")
        sees(phone, "The device says that it has switched.", "tied")
        assert lapse.link.entities.calls == [(LAMP, "turn_off", {})]

        for text in ("Set-up", "Calls and phones"):
            press(phone, text)
        fill(phone, phone_owner="Ada", ntfy_server=f"http://{ntfy.address}")
        phone.find_element(By.ID, "only-messages").click()
        press(phone, "Add it")
        sees(phone, "subscribe to this topic", "written-to")
        lapse.station.mailbox.send("1", "Ada", f"come soon {NASTY}")
        lapse.station.phones.pushers[0].step(0)
        phone.get(ntfy.notes[0]["click"].replace(ntfy.notes[0]["click"].partition("message.html")[0], lapse.address))
        fill(phone, mail_text="On Sunday")
        phone.find_element(By.ID, "mail-photo").send_keys(str(PHOTOS / "cat.jpg"))
        press(phone, "Send it")
        sees(phone, "Not opened yet", "message")
        mail = lapse.station.mailbox.all[-1]
        assert (
            mail.text == "On Sunday" and lapse.station.mailbox.photo(mail).shape == cv2.imread(PHOTOS / "cat.jpg").shape
        )

        phone.get(lapse.address)
        resize(phone, *TABLET, is_dark=True)
        press(phone, "Now")
        fill(phone, mail_text="Good night")
        press(phone, "Send it")
        sees(phone, "From Someone", "messages")
