"""What follows from a choice: the selection, its actions, its alert and its phrase."""

import textwrap
import uuid
from collections.abc import Callable

from appliance.events import MESSAGE, SPELL, Choice
from appliance.outputs.alerts import Alerts
from appliance.outputs.commands import MAX_NAME
from appliance.outputs.mqtt.topics import to_json, topic, utc_now
from appliance.outputs.outbox import Letter, Outbox
from appliance.settings import Need, Publication, Settings
from appliance.translation import language_of


def _plain(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def _call_for(choice: Choice, settings: Settings) -> Need | None:
    """A region or a thing that is named like a call is one: the patient cannot know that it is not the tile."""
    if choice.activity == SPELL and choice.details["call"]:
        return Need(MESSAGE, textwrap.shorten(choice.name, MAX_NAME, placeholder="…"))
    calling = [need for need in settings.tiles if need.alert]
    if choice.is_need or choice.activity not in ("select", "flicker"):
        return next((need for need in calling if choice.is_need and need.label == choice.label), None)
    words = {_plain(choice.label), _plain(choice.name)} - {""}
    return next((need for need in calling if words & {_plain(need.label), _plain(need.name)}), None)


def announce(
    choice: Choice,
    settings: Settings,
    outbox: Outbox,
    alerts: Alerts,
    payload_of: Callable[[Publication], str] = lambda each: each.payload,
) -> str:
    """Put a choice on disk, and return what to say aloud.

    A selection expires like an action, since an automation may hang on it. One that calls a caregiver never does.
    """
    body = {"id": uuid.uuid4().hex, "time": utc_now(), "station": settings.station.name, "activity": choice.activity}
    selection = {
        **body,
        "label": choice.label,
        "name": choice.name,
        "confidence": round(choice.confidence, 4),
        **choice.details,
    }
    action = settings.action_for("" if choice.activity in ("question", SPELL) else choice.label)
    if calls := _call_for(choice, settings):
        usual = language_of(settings).format("The patient calls: {}.", choice.name)
        advice = choice.name if choice.activity == SPELL else action.phrase or usual
        alerts.raise_alert(calls.label, calls.name, advice, "need")
    letters = [Letter(topic(settings.station.name, "selection"), to_json(selection), "lasting" if calls else "passing")]
    letters += [Letter(each.topic, payload_of(each), "action") for each in action.publish]
    outbox.post(letters if settings.mqtt.enabled else [], history={"type": "selection", **selection})
    return action.phrase or choice.name
