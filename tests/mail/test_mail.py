"""Messages to and from a named person, with a stand-in for their phone's service."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from appliance.calls.alerts import Alerts
from appliance.calls.phones import Phones
from appliance.capabilities import Result
from appliance.delivery.outbox import Outbox
from appliance.errors import InputError
from appliance.events import MAIL, YES
from appliance.mail.mailbox import FOLDER, LINK_DAYS, MOST_KEPT, Mailbox
from appliance.session.menu import MENU
from appliance.settings.schema import AlertSettings, Person
from tests.days import among
from tests.session.test_home import watched

PHOTO = np.full((60, 80, 3), (200, 40, 40), np.uint8)


def with_people(settings, ntfy):
    people = Person("Ada", ntfy.url("ada")), Person("Ben", ntfy.url("ben"))
    return replace(settings, people=people, alerts=AlertSettings(notify=(ntfy.url("carer"),)))


class Post:
    def __init__(self, settings, clock):
        self.settings, self.clock = settings, clock
        self.outbox = Outbox(settings.station.state_dir / "outbox.sqlite", clock, inline=True)
        self.alerts, self.mailbox = Alerts(settings, self.outbox, clock), Mailbox(settings, self.outbox, self.now)
        self.phones = Phones(self.outbox, self.alerts, clock, lambda: "http://127.0.0.1:1/", self.mailbox.carried)
        self.phones.adopt(settings.alerts, {}, settings.people)

    def now(self):
        return datetime(2026, 1, 1, tzinfo=UTC) + timedelta(seconds=self.clock())

    def run(self, steps=1, step_s=1):
        for _ in range(steps):
            self.alerts.tick()
            for part in (self.mailbox, *self.phones.pushers):
                part.step(0)
            self.clock.now_s += step_s


@pytest.fixture
def post(settings, clock, ntfy):
    yield (made := Post(with_people(settings, ntfy), clock))
    made.outbox.close()


def test_a_message_is_an_ordinary_notification_for_one_phone_with_a_link_that_ends(post, ntfy):
    post.mailbox.send("1", "Ada", "<b>grüß dich</b>")
    post.run(5, 60)
    ((note,), token) = ntfy.notes, post.mailbox.all[0].token
    assert (note["topic"], note["title"], note.get("priority"), note["buttons"]) == (
        "ada",
        "Message from bed",
        None,
        [],
    )
    assert (
        note["message"].startswith("<b>grüß dich</b>") and note["click"] == f"http://127.0.0.1:1/message.html#{token}"
    )
    assert post.mailbox.by_token(token).result is Result.SENT and not (
        post.alerts.open() or post.alerts.by_token(token)
    )
    post.alerts.raise_alert("help", "Help", "now", "need")
    post.run(1, LINK_DAYS * 86400)
    assert [each["topic"] for each in ntfy.notes] == ["ada", "carer"] and post.mailbox.by_token(token) is None


def test_no_number_of_messages_takes_a_repeat_from_a_call(post, ntfy):
    for number in range(60):
        post.mailbox.send(str(number), "Ben", "hello")
        post.run()
    assert [each.result for each in post.mailbox.all] == [Result.SENT] * 50 + [Result.FAILED] * 10
    post.alerts.raise_alert("help", "Help", "now", "need")
    post.run(10, 30)
    assert sum(each["topic"] == "carer" for each in ntfy.notes) == 10


def test_one_that_cannot_leave_waits_for_an_hour_and_the_patient_is_told(post, ntfy):
    ntfy.status = 503
    post.mailbox.send("1", "Ada", "hello")
    post.run(7, 500)
    assert post.mailbox.all[0].result is Result.WAITING and post.phones.problem is None
    post.run(3, 500)
    assert (post.mailbox.all[0].result, post.mailbox.all[0].is_new) == (Result.FAILED, True)


def test_messages_outlast_a_restart_are_bounded_and_erased_with_their_photos(post, ntfy):
    mailbox, folder = post.mailbox, post.settings.station.state_dir / FOLDER
    first = mailbox.receive("Ada", "", PHOTO)
    again = Mailbox(post.settings, post.outbox, post.now)
    assert again.all == (first,) and np.abs(again.photo(first).astype(int) - PHOTO).max() < 6
    for _ in range(MOST_KEPT):
        mailbox.opened(mailbox.receive("Ben", "hello").id)
    assert len(mailbox.all) == MOST_KEPT and first in mailbox.all
    with pytest.raises(InputError, match="still unopened"):
        for _ in range(11):
            mailbox.receive("Ben", "hello")
    mailbox.receive("Ada", "one person cannot crowd out another")
    mailbox.send("1", "Ada", "not yet sent")
    mailbox.erase()
    post.run()
    assert not (ntfy.notes or list(folder.glob("*.jpg"))) and "hello" not in (folder / "messages.json").read_text()


@pytest.mark.parametrize("stored", ['{"version": 9, "messages": []}', '{"version": 1, "messages": [{"id": 1}]}', "{"])
def test_a_file_that_cannot_be_read_is_reported_and_left_as_it_is(post, stored):
    (path := post.settings.station.state_dir / FOLDER / "messages.json").parent.mkdir()
    path.write_text(stored)
    mailbox = Mailbox(post.settings, post.outbox, post.now)
    mailbox.send("1", "Ada", "hello")
    mailbox.step(0)
    assert "messages.json" in mailbox.problem and path.read_text() == stored and post.outbox.waiting(push=True)


@pytest.mark.slow
def test_the_patient_writes_to_one_person_opens_the_answer_and_answers_it(keen_day, ntfy, wired, subscriber):
    lapse = keen_day(among("command:send", "card:person:Ben"), with_people(wired, ntfy), online=True)
    (frames, said), mailbox, spoken = watched(lapse), lapse.station.mailbox, []
    lapse.station.announcer.chosen = spoken.append
    lapse.station.notebook.keep(("come soon ",))
    lapse.begin(MENU["spell"])
    lapse.run(120, until=lambda: said)
    assert said == ["Sent to Ben"] and [(x["topic"], x["message"].splitlines()[0]) for x in ntfy.notes] == [
        ("ben", "come soon")
    ]
    assert not (spoken or lapse.station.outbox.history(1) or lapse.station.alerts.open())

    lapse.patient.attention = among("command:leave")
    lapse.run(120, until=lambda: lapse.view.layout == "room")
    trial = lapse.view.trial
    mailbox.receive("Ben", "On Sunday", PHOTO)
    lapse.run(5)
    assert (frames[-1].mail, lapse.view.trial, len(said)) == ("Message from Ben", trial, 1)
    lapse.patient.attention = among(MAIL, "card:again")
    lapse.run(120, until=lambda: len(said) == 3)
    assert said[1:] == ["Message from Ben. On Sunday"] * 2 and frames[-1].picture and not mailbox.all[-1].is_new

    lapse.station.notebook.keep(("good ",))
    lapse.patient.attention = among("card:reply", "command:send", YES)
    lapse.run(120, until=lambda: len(ntfy.notes) == 2)
    assert said[3] == "Send it to Ben?" and ntfy.notes[1]["topic"] == "ben"
    assert subscriber.messages and not any(b"come soon" in each.payload for _, each in subscriber.messages)


@pytest.mark.slow
def test_a_draft_that_cannot_be_sent_is_kept_and_can_be_said_and_said_again(keen_day, ntfy, wired):
    settings = replace(wired, people=(Person("Ada", ntfy.url("ada") + "?daily=1"),))
    lapse, spoken = keen_day(among("command:send", YES), settings, online=True), []
    _, said = watched(lapse)
    lapse.station.announcer.chosen = spoken.append
    lapse.station.notebook.keep(("hello ",))
    lapse.begin(MENU["spell"])
    lapse.run(120, until=lambda: len(said) == 2)
    assert said[1] == "Your message to Ada could not be sent" and not lapse.station.mailbox.all[0].is_new
    lapse.patient.attention = among("command:speak", "command:again")
    lapse.run(120, until=lambda: len(spoken) == 2)
    assert spoken == ["hello"] * 2 and len(lapse.station.outbox.history(9)) == 1
