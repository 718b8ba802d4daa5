"""The messages that the patient has sent and been sent, with their photos. They stay on the station."""

import contextlib
import hmac
import logging
import re
import secrets
import threading
import uuid
from collections.abc import Callable
from dataclasses import asdict, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from appliance.capabilities import Result
from appliance.delivery.mqtt.topics import to_json
from appliance.delivery.outbox import Letter, Outbox
from appliance.delivery.push.notes import MESSAGE_TOKEN, Note, service_key
from appliance.errors import InputError
from appliance.events import Calendar
from appliance.files import read_versioned, write_atomically, write_versioned
from appliance.mail.record import Mail
from appliance.settings.schema import Settings
from appliance.settings.texts import fill
from appliance.vision.photos import read_photo

log = logging.getLogger(__name__)
VERSION = 1
FOLDER, _FILE = "messages", "messages.json"
PHOTO_PX = 1280
MOST_KEPT, MOST_UNOPENED = 100, 20
LINK_DAYS = 7
_PHOTO = re.compile(r"([0-9a-f]{32}\.jpg)?")


def _mail_from(stored: Any) -> Mail:
    mail = Mail(**stored | {"result": stored["result"] and Result(stored["result"])})
    are_texts = all(isinstance(each, str) for each in (mail.id, mail.person, mail.text, mail.token))
    if not (are_texts and _PHOTO.fullmatch(mail.photo) and datetime.fromisoformat(mail.time).tzinfo):
        raise ValueError
    return mail


class Mailbox:
    """Safe on any thread. `all` is replaced whole, oldest first. What the patient does is stored by `step`, so that
    their thread never waits for the disk.
    """

    def __init__(self, settings: Settings, outbox: Outbox, calendar: Calendar) -> None:
        self.all: tuple[Mail, ...] = ()
        self.problem: str | None = None
        self.revision = secrets.randbelow(2**40)  # so that a page can tell it from that before a restart
        self._settings, self._outbox, self._calendar = settings, outbox, calendar
        self._folder = settings.station.state_dir / FOLDER
        self._lock, self._disk, self._changed = threading.Lock(), threading.Lock(), threading.Event()
        self._stored = self.revision
        self._unreadable: str | None = None
        if (path := self._folder / _FILE).exists():
            try:
                self.all = tuple(map(_mail_from, read_versioned(path, VERSION)["messages"]))
            except (InputError, OSError, KeyError, TypeError, ValueError) as error:
                self._unreadable = str(error) if isinstance(error, InputError) else f"{path} is damaged. Remove it."
                self.problem = self._unreadable
                log.error("%s", self.problem)

    def adopt(self, settings: Settings) -> None:
        self._settings = settings
        self._changed.set()

    def _now(self) -> str:
        return self._calendar().astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")

    def _change(self, change: Callable[[tuple[Mail, ...]], Any]) -> None:
        """Beyond the most that are kept, the oldest go that the patient has seen."""
        with self._lock:
            mails = tuple(change(self.all))
            dropped = [each for each in mails if not each.is_new][: max(0, len(mails) - MOST_KEPT)]
            self.all, self.revision = tuple(each for each in mails if each not in dropped), self.revision + 1
        self._changed.set()

    def send(self, mail_id: str, person: str, text: str) -> None:
        """The patient's, as an ordinary notification."""
        settings, token = self._settings, MESSAGE_TOKEN + secrets.token_urlsafe(18)
        url = next((each.notify for each in settings.people if each.name == person), None)
        mail = Mail(mail_id, self._now(), person, text, "", Result.WAITING if url else Result.FAILED, token, not url)
        self._change(lambda mails: (*mails, mail))
        if url:
            note = Note(fill(settings.texts.message_from, settings.station.name), text, False, token)
            self._outbox.post([Letter(service_key(url), to_json(asdict(note)), "push")], wait=False)

    def carried(self, token: str, was_taken: bool) -> None:
        """By the push service, or else given up."""
        result = Result.SENT if was_taken else Result.FAILED
        self._change(
            lambda mails: (replace(x, result=result, is_new=not was_taken) if x.token == token else x for x in mails)
        )

    def opened(self, mail_id: str) -> None:
        self._change(lambda mails: (replace(x, is_new=False) if x.id == mail_id else x for x in mails))

    def by_token(self, token: str) -> Mail | None:
        """A link lasts some days, and only while its person is among the people."""
        since = self._calendar() - timedelta(days=LINK_DAYS)
        for mail in self.all:
            if mail.token and hmac.compare_digest(mail.token.encode(), token.encode(errors="replace")):
                is_known = any(each.name == mail.person for each in self._settings.people)
                return mail if is_known and datetime.fromisoformat(mail.time) > since else None
        return None

    def receive(self, person: str, text: str, photo: np.ndarray | None = None) -> Mail:
        """Raises InputError unless it is stored."""
        if not text and photo is None:
            raise InputError("Write a few words, or choose a photo.")
        unopened = [each.person for each in self.all if each.is_new]
        if len(unopened) >= MOST_UNOPENED or unopened.count(person) >= MOST_UNOPENED // 2:
            raise InputError("Many messages are still unopened. Try again when the patient has read them.")
        mail_id = uuid.uuid4().hex
        mail = Mail(mail_id, self._now(), person, text, "" if photo is None else f"{mail_id}.jpg", is_new=True)
        with self._disk:
            try:
                if photo is not None:  # encoded anew, so that where it was taken is left behind
                    write_atomically(self._folder / mail.photo, cv2.imencode(".jpg", photo)[1].tobytes())
                self._write((*self.all, mail))
            except (OSError, InputError):
                raise InputError("The message cannot be stored. Check the storage, and try again.") from None
            self._change(lambda mails: (*mails, mail))
        return mail

    def photo_path(self, mail: Mail) -> Path:
        return self._folder / mail.photo

    def photo(self, mail: Mail) -> np.ndarray | None:
        """None also if its file has gone."""
        with contextlib.suppress(InputError, OSError):
            return read_photo(self.photo_path(mail), PHOTO_PX) if mail.photo else None
        return None

    def erase(self, is_meant: Callable[[Mail], bool] | None = None) -> int:
        """With None, all that is stored. Returns how many. Raises InputError if they are still on the disk."""
        everything, is_meant = is_meant is None, is_meant or (lambda mail: True)
        if not (count := sum(map(is_meant, self.all))) and not (everything and self._unreadable):
            return 0
        self._change(lambda mails: (each for each in mails if not is_meant(each)))
        self._unreadable = None if everything else self._unreadable
        self.step(0)
        if self.problem:
            raise InputError("It could not be erased from the disk. Check the storage, and try again.")
        return count

    def _write(self, mails: tuple[Mail, ...]) -> None:
        if self._unreadable:  # it may be a newer release's
            raise InputError(self._unreadable)
        write_versioned(self._folder / _FILE, VERSION, {"messages": [asdict(each) for each in mails]})

    def _withdraw_strays(self) -> None:
        """What has been erased must not leave, and nothing carries what is for a person who has been removed."""
        keys = {service_key(each.notify) for each in self._settings.people}
        for waiting in self._outbox.waiting(push=True):
            if not ((note := Note.stored(waiting.letter.payload)) and note.is_message):
                continue
            if waiting.letter.topic not in keys or all(each.token != note.token for each in self.all):
                self._outbox.remove(waiting.number)
                self.carried(note.token, False)

    def step(self, wait_s: float = 1.0) -> None:
        if self._changed.wait(wait_s):
            self._changed.clear()
            self._withdraw_strays()
        with self._disk:
            if (revision := self.revision) == self._stored:
                return
            try:
                self._write(mails := self.all)
                for path in self._folder.glob("*.jpg"):
                    if all(each.photo != path.name for each in mails):
                        path.unlink()
                self._stored, self.problem = revision, None
            except (OSError, InputError):
                self.problem = self._unreadable or "Messages cannot be saved. Free some disk space."

    def close(self) -> None:
        self.step(0)
