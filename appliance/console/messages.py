"""Messages between the patient and one person: from a notification's link, or from the console."""

import io
from typing import Any

from appliance.care.commands import MAX_NAME
from appliance.console.access import Refusal, Role
from appliance.console.route import MAX_UPLOAD_BYTES, Call, Reply, Route
from appliance.delivery.bodies import text_in
from appliance.mail.mailbox import PHOTO_PX
from appliance.mail.record import MOST_CHARACTERS, Mail
from appliance.station.control import Control
from appliance.vision.photos import decode_photo
from appliance.workers import lower_priority

_FORM_BYTES = 8000


def _told(mail: Mail) -> dict[str, Any]:
    """Without its token."""
    state = mail.result.value if mail.result else "unopened" if mail.is_new else "opened"
    facts = {"id": mail.id, "time": mail.time, "person": mail.person, "text": mail.text, "photo": bool(mail.photo)}
    return facts | {"from_patient": mail.is_the_patients, "state": state}


class Messages:
    """A link's token takes the place of a login, for that one message. A visitor sees only their own."""

    def __init__(self, station: Control) -> None:
        self._station, self._mailbox = station, station.mailbox

    def routes(self) -> list[Route]:
        # A photo is taken as a file, so that none of it is read before its token has been checked.
        return [
            Route("GET", "/api/message/{rest}", Role.BEARER, self._read_by_link),
            Route("POST", "/api/message/{rest}", Role.BEARER, self._answer, _FORM_BYTES),
            Route("POST", "/api/message/{rest}/photo", Role.BEARER, self._answer, MAX_UPLOAD_BYTES, "file"),
            Route("GET", "/api/messages", Role.VISITOR, lambda call: {"messages": [*map(_told, self._seen_by(call))]}),
            Route("POST", "/api/messages", Role.VISITOR, self._write, _FORM_BYTES),
            Route("POST", "/api/messages/photo", Role.VISITOR, self._write, MAX_UPLOAD_BYTES, "file"),
            Route("GET", "/api/messages/photo", Role.VISITOR, self._photo),
            Route("POST", "/api/messages/erase", Role.CAREGIVER, self._erase),
        ]

    def _linked(self, call: Call) -> Mail:
        if not (mail := self._mailbox.by_token(call.rest)):
            raise Refusal(404, "This link has ended.")
        return mail

    def _read_by_link(self, call: Call) -> Reply:
        """With what that person has written since."""
        mail = self._linked(call)
        since = (x for x in self._mailbox.all if x.person == mail.person and x.time >= mail.time)
        answers = [_told(each) for each in since if not each.is_the_patients]
        return {"station": self._station.settings.station.name, "message": _told(mail), "answers": answers}

    def _answer(self, call: Call) -> Reply:
        return self._receive(self._linked(call).person, call)

    def _write(self, call: Call) -> Reply:
        """The patient is never shown a name that a visitor made up."""
        given = text_in(call.body or call.query, "by", MAX_NAME) if call.login.role is Role.CAREGIVER else ""
        return self._receive(given or call.login.name or self._station.settings.texts.someone, call)

    def _receive(self, person: str, call: Call) -> Reply:
        text, content = text_in(call.body or call.query, "text", MOST_CHARACTERS), b"".join(call.chunks)
        lower_priority(10)
        photo = decode_photo(io.BytesIO(content), "The upload", PHOTO_PX) if content else None
        return _told(self._mailbox.receive(person, text, photo))

    def _seen_by(self, call: Call) -> list[Mail]:
        """Newest first."""
        is_caregiver = call.login.role is Role.CAREGIVER
        return [each for each in reversed(self._mailbox.all) if is_caregiver or each.person == call.login.name]

    def _photo(self, call: Call) -> Reply:
        if not (mail := next((x for x in self._seen_by(call) if x.id == call.query.get("id") and x.photo), None)):
            raise Refusal(404, "There is nothing here.")
        return "image/jpeg", self._mailbox.photo_path(mail).read_bytes()

    def _erase(self, call: Call) -> None:
        if not (mail := next((each for each in self._mailbox.all if each.id == call.body.get("id")), None)):
            raise Refusal(404, "There is nothing here.")
        if mail.is_the_patients:  # the speller may have learnt it
            self._station.erase(mail.text, recordings=False)
        else:
            self._mailbox.erase(lambda each: each.id == mail.id)
