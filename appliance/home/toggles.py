"""Toggle a device that knows only on and off, by following its state."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from appliance.delivery.mqtt.connection import Message
from appliance.home.wires import word_in
from appliance.settings.schema import Publication, Settings


@dataclass(frozen=True)
class Turn:
    """What a publication comes to, this time."""

    topic: str
    payload: str
    publication: Publication
    is_reported: Callable[[], bool] | None = None  # whether the device has since said that it did so


class Toggles:
    """What the station last sent stands for a device's state until the device itself says otherwise.

    Several relays may share a command topic or a state topic, so each is known by its whole publication.
    """

    def __init__(self, settings: Settings) -> None:
        self._is_on: dict[Publication, bool] = {}
        self._reported: dict[Publication, bool] = {}  # since it was last sent something
        self.adopt(settings)

    def adopt(self, settings: Settings) -> None:
        self._followed = {x: x.toggle for action in settings.actions for x in action.publish if x.toggle}
        self.topics = frozenset(each.state_topic for each in self._followed.values() if each.state_topic)

    def take(self, message: Message) -> None:
        for publication, toggle in self._followed.items():
            if toggle.state_topic == message.topic and (word := word_in(message.payload, toggle.state_key)) is not None:
                self._is_on[publication] = self._reported[publication] = word == toggle.state_on.strip().casefold()

    def turn(self, publication: Publication) -> Turn:
        """Counts it as sent."""
        if not (toggle := publication.toggle):
            return Turn(publication.topic, publication.payload, publication)
        self._reported.pop(publication, None)
        wanted = self._is_on[publication] = not self._is_on.get(publication, False)
        is_followed = toggle.state_topic and publication in self._followed
        is_reported = (lambda: self._reported.get(publication) is wanted) if is_followed else None
        return Turn(publication.topic, publication.payload if wanted else toggle.off, publication, is_reported)

    def undo(self, turns: Iterable[Turn]) -> None:
        """They did not work, so the next must ask for the same again."""
        for publication in (each.publication for each in turns):
            if publication.toggle and publication not in self._reported:
                self._is_on[publication] = not self._is_on[publication]
