"""Toggle a device that knows only on and off, by following its state."""

import json

from appliance.delivery.mqtt.connection import Message
from appliance.settings.schema import Publication, Settings

_MOST_BYTES = 65_536


class Toggles:
    """What the station last sent stands for a device's state until the device itself says otherwise."""

    def __init__(self, settings: Settings) -> None:
        self._is_on: dict[str, bool] = {}  # by command topic
        self._reported: dict[str, bytes] = {}  # by state topic
        self.adopt(settings)

    def adopt(self, settings: Settings) -> None:
        toggles = (each.toggle for action in settings.actions for each in action.publish)
        self.topics = frozenset(each.state_topic for each in toggles if each and each.state_topic)

    def take(self, message: Message) -> None:
        if len(message.payload) <= _MOST_BYTES:
            self._reported[message.topic] = message.payload

    def payload_of(self, publication: Publication) -> str:
        """Counts it as sent."""
        if not (toggle := publication.toggle):
            return publication.payload
        is_on = self._is_on.get(publication.topic, False)
        if (report := self._reported.pop(toggle.state_topic or "", None)) is not None:
            try:
                state = json.loads(report)[toggle.state_key] if toggle.state_key else report.decode()
                is_on = str(state).strip().casefold() == toggle.state_on.casefold()
            except (ValueError, LookupError, TypeError, RecursionError):
                pass
        self._is_on[publication.topic] = not is_on
        return toggle.off if is_on else publication.payload
