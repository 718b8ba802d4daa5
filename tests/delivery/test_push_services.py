"""What each service is sent, against stand-ins with the real ones' rules."""

import random
from urllib.parse import parse_qsl, urlsplit

import pytest

from appliance.delivery.push.notes import Note, service_key
from appliance.delivery.push.service import Service
from tests.ntfy import PUSHOVER

CONSOLE, CALL = "http://127.0.0.1:1/", Note("bed: Help", "Come", True, "T0ken", "I am coming")
PIECES = [*"aZ 9,;\"'\\%&#+=?/<ü\u2019Ж語🙂", "%2C", "=?utf-8?q?x?=", "clear=", "مرحبا"]


@pytest.fixture(autouse=True)
def _loopback(ntfy, monkeypatch):
    ntfy.stand_in_for_the_public_services(monkeypatch)


def asked(link):
    return dict(parse_qsl(urlsplit(link).query))


@pytest.mark.parametrize("owner", ["Küche", "Кухня", "Ward 3, night", "Sam\u2019s", "Mum & Dad #1", "100%; a+b", ""])
def test_the_owners_name_arrives_whole_by_the_button_and_by_the_link(ntfy, owner):
    assert Service(ntfy.url(), "x").send(CALL, CONSOLE, owner)
    (note,) = ntfy.notes
    expected = {"phone": service_key(ntfy.url()).removeprefix("push/")} | ({"by": owner} if owner else {})
    assert asked(note["click"]) == asked(note["buttons"][0]["url"]) == asked(note["message"].split()[-1]) == expected
    assert urlsplit(note["click"]).fragment == "T0ken" and not ntfy.refused


@pytest.mark.parametrize("url", ["ntfys://ntfy.sh/topic", PUSHOVER])
def test_any_words_of_any_length_are_taken_at_the_first_try(ntfy, url):
    chance, service = random.Random(7), Service(url, "x")

    def words(*lengths):
        pieces = chance.sample(PIECES, chance.choice([1, 4, len(PIECES)]))
        return "".join(chance.choices(pieces, k=chance.choice(lengths))).strip() or "x"

    for _ in range(80):
        owner, console = words(3, 20)[:40], chance.choice([CONSOLE, "http://[::1]:1/", "http://127.0.0.1:1/a,b;ü/"])
        note = Note(words(5, 400), words(9, 1000, 5000), True, "T0ken", words(1, 12))
        assert service.send(note, console, owner) and not ntfy.refused
        got = ntfy.notes[-1]
        text, link = got["message"].rsplit("\n", 1)
        assert note.text.startswith(text.removesuffix("…")) and len(text) >= min(len(note.text), 200)
        assert note.title.startswith(got["title"].removesuffix("…")) and asked(link)["by"] == owner
        if url != PUSHOVER:
            (button,) = got["buttons"]
            assert (button["label"], asked(button["url"])["by"], got["click"]) == (note.button, owner, link)


@pytest.mark.parametrize(
    ("url", "refused", "has_link"),
    [
        ("ntfy://topic", "acknowledge", True),
        ("ntfy://topic", "answer.html", False),
        (PUSHOVER, "answer.html", False),
        ("gotify://{}/token", "answer.html", False),
    ],
)
def test_a_call_whose_button_or_link_is_refused_goes_at_once_without_it(ntfy, monkeypatch, url, refused, has_link):
    monkeypatch.setattr("time.sleep", lambda _: pytest.fail("It waits."))
    ntfy.refuses = lambda note: refused in str(note)
    assert Service(url.format(ntfy.address), "x").send(CALL, CONSOLE, "Sam")
    (note,) = ntfy.notes
    assert note["priority"] in ("max", "2", 10) and ("answer.html" in note["message"]) == has_link


@pytest.mark.parametrize(
    "url", ["https://ntfy.sh/topic", " HTTPS://ntfy.sh/topic?priority=low", "ntfy://topic", "ntfys://ntfy.sh/topic"]
)
def test_every_way_to_write_a_topic_rings_with_a_button(ntfy, url):
    assert (service := Service(url, "x")).send(CALL, CONSOLE)
    assert [(x["topic"], x.get("priority"), len(x["buttons"])) for x in ntfy.notes] == [("topic", "max", 1)]
    assert (service.subscription, service.app_link) == ("https://ntfy.sh/topic", "ntfy://ntfy.sh/topic")


@pytest.mark.parametrize(
    ("url", "option", "top", "calm"),
    [
        (f"prowl://{'a' * 40}", "priority", 2, 0),
        (f"join://{'a' * 32}/{'d' * 32}", "priority", 2, 0),
        (f"psafer://{'a' * 20}", "priority", 2, 0),
        ("bark://127.0.0.1/key?level=passive", "level", "critical", "active"),
        ("opsgenie://key/@sam", "priority", 1, 4),
        ("pagerduty://key@key", "severity", "critical", "warning"),
    ],
)
def test_other_plugins_are_given_their_own_priorities(monkeypatch, url, option, top, calm):
    given = []
    monkeypatch.setattr("apprise.Apprise.notify", lambda x, *_, **__: given.append(getattr(x[0], option)) or True)
    assert Service(url, "x").send(CALL) and Service(url, "x").send(Note("a", "b", False))
    assert given == [top, calm]


def test_a_server_of_ones_own_keeps_its_login_and_options_and_shows_neither(ntfy):
    service = Service(f"ntfy://sam:p%40ss@{ntfy.address}/a?tags=bell&email=a@example.org", "x")
    assert service.subscription == f"http://{ntfy.address}/a"
    assert service.app_link == f"ntfy://{ntfy.address}/a?secure=false"
    assert service.send(CALL, None, "Sam") and Service(f"ntfy://tk_1@{ntfy.address}/a/b", "x").send(CALL)
    assert [x["authorization"] for x in ntfy.notes] == ["Basic c2FtOnBAc3M=", "Bearer tk_1", "Bearer tk_1"]
    note = ntfy.notes[0]
    assert (note["tags"], note["email"], note["message"], note["buttons"]) == ("bell", "a@example.org", "Come", [])
    assert Service(PUSHOVER, "x").subscription is Service(PUSHOVER, "x").app_link is None
