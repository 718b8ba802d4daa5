"""A device of the home as a few typed capabilities, whatever protocol carries them."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum


class Kind(StrEnum):
    LIGHT = "light"
    SWITCH = "switch"
    FAN = "fan"
    BLIND = "blind"
    DOOR = "door"
    LOCK = "lock"
    HEATING = "heating"
    MEDIA = "media"
    BUTTON = "button"
    SCENE = "scene"


class Capability(StrEnum):
    # True or false
    POWER = "power"
    OPEN = "open"
    LOCKED = "locked"
    MUTED = "muted"
    PLAYING = "playing"
    # Per cent. A position of 100 is fully open.
    BRIGHTNESS = "brightness"
    SPEED = "speed"
    POSITION = "position"
    VOLUME = "volume"
    # The degrees that the heating is set to
    TEMPERATURE = "temperature"
    # 1 or -1, for a step of the device's own
    VOLUME_STEP = "volume_step"
    TRACK = "track"
    # Only ever true
    STOP = "stop"
    PRESS = "press"
    # Only reported: 1 while it opens, -1 while it closes, and otherwise 0
    MOTION = "motion"


Value = bool | float
State = Mapping[Capability, Value]


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    step: float  # large enough to be worth the seconds that a choice takes


BRIGHTNESS, SPEED, POSITION, VOLUME = Range(5, 100, 25), Range(25, 100, 25), Range(0, 100, 50), Range(0, 100, 5)


@dataclass(frozen=True)
class Device:
    id: str
    name: str
    kind: Kind
    can: Mapping[Capability, Range | None]  # what it can be told
    reports: frozenset[Capability] = frozenset()  # what it tells, once it has something to tell
    state: State = field(default_factory=dict)  # as far as it has told
    is_reachable: bool = True


class Result(StrEnum):
    WAITING = "waiting"  # in the outbox
    UNDER_WAY = "under_way"  # it has left, and the device has yet to report
    DONE = "done"  # the device has reported it
    SENT = "sent"  # to a device that reports nothing
    FAILED = "failed"

    @property
    def is_final(self) -> bool:
        return self not in (Result.WAITING, Result.UNDER_WAY)


@dataclass(frozen=True)
class Order:
    """For the device that a label is tied to. With no capability, it is the messages that the label's action lists."""

    capability: Capability | None = None
    value: Value = True
    id: str = field(default_factory=lambda: uuid.uuid4().hex)


def is_slow(device: Device, order: Order) -> bool:
    """Whether its report may take many seconds: a motor must run, a battery device wake, or a television start."""
    starts = device.kind is Kind.MEDIA and order.capability is Capability.POWER
    return starts or device.kind in (Kind.BLIND, Kind.DOOR, Kind.LOCK, Kind.HEATING)
