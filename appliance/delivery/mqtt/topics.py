"""The station's MQTT topics."""

import json
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote

from appliance.settings.schema import commands_a_station

__all__ = ["commands_a_station", "to_json", "topic", "utc_now"]


def topic(station: str, leaf: str) -> str:
    """A name stays one level of the topic: what MQTT reserves is percent-encoded."""
    level = "".join(quote(each, safe="") if each in "/#+%" or not each.isprintable() else each for each in station)
    return f"beckon/{level}/{leaf}"


def utc_now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def to_json(body: dict[str, Any]) -> str:
    return json.dumps(body, ensure_ascii=False)
