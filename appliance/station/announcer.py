"""What the station says. By ear that is every notice and all news, since the patient reads nothing."""

from appliance.activities.contract import Say
from appliance.events import Banner, View
from appliance.outputs.speech import Voice
from appliance.station.narrator import Narrator


class Announcer:
    def __init__(self, room: Voice, narrator: Narrator) -> None:
        self._room, self._narrator = room, narrator
        self._caption = self._news = ""
        self._has_spoken = False  # of the view that comes next

    @property
    def is_speaking(self) -> bool:
        return self._room.settings.by_ear and self._narrator.voice.is_busy

    def say(self, output: Say) -> None:
        self._has_spoken = True
        if self._room.settings.by_ear:
            self._narrator.say(output.text, output.words)
        else:
            self._room.say(output.text)

    def chosen(self, phrase: str) -> None:
        """For the room, and for the patient too."""
        self.say(Say(phrase))
        if self._room.settings.by_ear and self._narrator.has_earphones:
            self._room.say(phrase)

    def follow(self, view: View, banner: Banner | None) -> None:
        is_heard, news = self._room.settings.by_ear and view.brightness > 0, banner.text if banner else ""
        if (
            is_heard
            and view.caption not in ("", self._caption)
            and not (self._has_spoken or view.layout == "invitation")
        ):
            self._narrator.say(view.caption)
        if is_heard and news not in ("", self._news):
            self._narrator.say(news)
        self._caption, self._news, self._has_spoken = view.caption, news, False
