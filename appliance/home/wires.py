"""A device on MQTT: for each capability, what to publish, and where and how the device reports it."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from appliance.capabilities import Capability, Device, Kind, Range, Value
from appliance.settings.schema import Publication

LEVEL = "{{ value }}"  # where a payload takes a number
OTHERWISE = "*"  # among a source's words, for any other
MALFORMED = (ValueError, LookupError, TypeError, AttributeError, RecursionError, ArithmeticError)
MOST_REPORT_BYTES = 65_536


def word_in(payload: bytes, key: str) -> str | None:
    """What a report says, in lower case: all of it, or with a `key` that part of its JSON. Dots lead further in."""
    try:
        found: Any = json.loads(payload) if key else payload.decode()
        for part in () if not key else [key] if key in found else key.split("."):
            found = found[part]
    except MALFORMED:
        return None
    return None if found is None else str(found).strip().casefold()


@dataclass(frozen=True)
class Source:
    """Where a value is reported. With no `words` it is a number."""

    topic: str
    key: str = ""
    words: Mapping[str, Value] = field(default_factory=dict)  # in lower case

    def read(self, payload: bytes) -> Value | None:
        if (word := word_in(payload, self.key)) is None:
            return None
        if self.words:
            return self.words.get(word, self.words.get(OTHERWISE))
        try:
            return number if math.isfinite(number := float(word)) else None
        except ValueError:
            return None


@dataclass(frozen=True)
class Wire:
    """One capability. It takes either the few values of `messages`, or a number within `range`, by `level`."""

    messages: Mapping[Value, Publication] = field(default_factory=dict)
    level: Publication | None = None
    range: Range | None = None
    scale: tuple[float, float] | None = None  # the device's own numbers for 0 and 100%
    sources: tuple[Source, ...] = ()
    toggle: Publication | None = None  # the device's own

    def __post_init__(self) -> None:
        if self.scale and not 0 < abs(self.scale[1] - self.scale[0]) < math.inf:
            raise ValueError("a scale needs two ends")
        if self.range and not (-1e3 < self.range.low < self.range.high < 1e3 and 0 < self.range.step < 1e3):
            raise ValueError("a range needs two ends and a step")

    def message(self, value: Value) -> Publication:
        if self.level is None:
            return self.messages[value]
        own = round(self.scale[0] + value / 100 * (self.scale[1] - self.scale[0])) if self.scale else value
        return Publication(self.level.topic, self.level.payload.replace(LEVEL, f"{own:g}"))

    def read(self, topic: str, payload: bytes) -> Value | None:
        values = (each.read(payload) for each in self.sources if each.topic == topic)
        value = next((each for each in values if each is not None), None)
        if value is None or not self.scale:
            return value
        return min(100.0, max(0.0, 100 * (value - self.scale[0]) / (self.scale[1] - self.scale[0])))


@dataclass(frozen=True)
class WiredDevice:
    id: str
    name: str
    kind: Kind
    wires: Mapping[Capability, Wire]
    availability: Source | None = None
    query: Publication | None = None  # has it report now, for one that retains nothing

    @property
    def device(self) -> Device:
        can = {capability: x.range for capability, x in self.wires.items() if x.messages or x.level}
        return Device(self.id, self.name, self.kind, can, frozenset(x for x in self.wires if self.wires[x].sources))

    def command_topics(self) -> Iterator[str]:
        for wire in self.wires.values():
            yield from (each.topic for each in (*wire.messages.values(), wire.level, wire.toggle) if each)
        if self.query:
            yield self.query.topic

    def report_topics(self) -> set[str]:
        sources = (*(source for wire in self.wires.values() for source in wire.sources), self.availability)
        return {each.topic for each in sources if each}


def two_words(true: object, false: object) -> dict[str, Value]:
    return {str(false).casefold(): False, str(true).casefold(): True}
