"""What a phone is told, and how often."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from appliance.settings.texts import Texts, fill

MESSAGE_TOKEN = "m."  # how that of a patient's message begins. A call's has no dot.
_MINOR_REPEAT_S = 4 * 3600.0


def service_key(url: str) -> str:
    """Stands for a URL in the outbox, which must not hold its secret."""
    return "push/" + hashlib.sha256(url.encode()).hexdigest()[:16]


def repeat_after_s(urgent: bool, pushes: int, repeat_s: float) -> float:
    """At the usual 30 s, about 160 in an unanswered day. A service's `Budget` may let fewer through."""
    return repeat_s * (1 if pushes < 10 else 4 if pushes < 20 else 20) if urgent else _MINOR_REPEAT_S


def shortened(text: str, most: int, in_bytes: bool = False) -> str:
    if in_bytes:
        return text if len(text.encode()) <= most else text.encode()[: most - 3].decode(errors="ignore") + "…"
    return text if len(text) <= most else text[: max(0, most - 1)] + "…"


@dataclass(frozen=True)
class Note:
    title: str
    text: str
    rings: bool  # at the service's top priority
    token: str = ""  # for the link that answers it
    button: str = ""  # on the notification itself, where the service has such

    @property
    def is_message(self) -> bool:
        """From the patient to one person, as against a call or news of one."""
        return self.token.startswith(MESSAGE_TOKEN)

    @classmethod
    def stored(cls, payload: str) -> "Note | None":
        try:
            note = cls(**json.loads(payload))
        except (ValueError, TypeError):  # the file was damaged
            return None
        return note if isinstance(note.token, str) else None

    @classmethod
    def of(cls, alert: dict[str, Any], token: str, texts: Texts) -> "Note":
        title = f"{alert['station']}: {alert['name']}"
        if alert["state"] == "resolved":
            return cls(title, alert.get("because") or texts.push_over, False)
        if alert["state"] != "open":
            return cls(
                title, fill(texts.coming, alert.get("by") or texts.someone), False, "" if "arrived" in alert else token
            )
        text = f"{texts.push_again} {alert['advice']}" if "repeats" in alert else alert["advice"]
        rings = alert["urgent"] or alert["kind"] == "test"
        return cls(
            title, text or alert["name"], rings, token, texts.push_coming if alert["urgent"] else texts.push_seen
        )
