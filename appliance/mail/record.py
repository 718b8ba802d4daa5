"""One message, either way."""

from dataclasses import dataclass

from appliance.capabilities import Result

MOST_CHARACTERS = 500


@dataclass(frozen=True)
class Mail:
    id: str
    time: str  # UTC
    person: str  # who wrote it, or whom the patient wrote to
    text: str
    photo: str = ""  # a file's name
    result: Result | None = None  # only for the patient's own: waiting, sent or failed
    token: str = ""  # and for the link by which that is answered
    is_new: bool = False  # the patient has yet to open it, or to learn that theirs could not be sent

    @property
    def is_the_patients(self) -> bool:
        return self.result is not None
