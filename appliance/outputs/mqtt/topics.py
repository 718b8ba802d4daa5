"""The station's MQTT topics."""

import json
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote


def topic(station: str, leaf: str) -> str:
    """A name stays one level of the topic: what MQTT reserves is percent-encoded."""
    level = "".join(quote(each, safe="") if each in "/#+%" or not each.isprintable() else each for each in station)
    return f"beckon/{level}/{leaf}"


def commands_a_station(topic: str) -> bool:
    """Whether this station or any other on the broker would take a message there as a caregiver's command."""
    levels = topic.split("/")
    return levels[0] == "beckon" and levels[2:3] == ["command"]


def utc_now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def to_json(body: dict[str, Any]) -> str:
    return json.dumps(body, ensure_ascii=False)
