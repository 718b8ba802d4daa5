"""What follows from a choice: the selection, its actions, its alert and its phrase."""

import uuid
from collections.abc import Callable

from appliance.calls.alerts import Alerts
from appliance.calls.rule import call_for
from appliance.delivery.mqtt.topics import to_json, topic, utc_now
from appliance.delivery.outbox import Letter, Outbox
from appliance.events import QUESTION, SPELL, Choice
from appliance.settings.schema import Action, Settings
from appliance.settings.translation import language_of


def _as_listed(action: Action) -> list[Letter]:
    return [Letter(each.topic, each.payload, "action") for each in action.allowed]


def announce(
    choice: Choice,
    settings: Settings,
    outbox: Outbox,
    alerts: Alerts,
    letters_of: Callable[[Action], list[Letter]] = _as_listed,
) -> str:
    """Put a choice in the outbox, and return what to say aloud once that has settled.

    A selection expires like an action, since an automation may hang on it. One that calls a caregiver never does.
    """
    body = {"id": uuid.uuid4().hex, "time": utc_now(), "station": settings.station.name, "activity": choice.activity}
    calls = call_for(choice, settings)
    selection = {
        **body,
        "label": choice.label,
        "name": choice.name,
        "confidence": round(choice.confidence, 4),
        **choice.details,
        "call": calls is not None,
    }
    action = settings.action_for("" if choice.activity in (QUESTION, SPELL) else choice.label)
    entry = {"type": "selection", **selection}
    if calls:
        usual = language_of(settings).format("The patient calls: {}.", choice.name)
        words = f"{choice.details.get('question', '')} {choice.name}".strip()  # an answer says little by itself
        advice = words if choice.activity in (QUESTION, SPELL) else action.phrase or usual
        entry["alert"] = alerts.raise_alert(calls.label, calls.name, advice, "need")
    letters = [Letter(topic(settings.station.name, "selection"), to_json(selection), "lasting" if calls else "passing")]
    outbox.post(letters * settings.mqtt.enabled + letters_of(action), history=entry, wait=False)
    return action.phrase or choice.name
