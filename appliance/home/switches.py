"""The devices on the broker that go two ways, as the plain messages that an action can publish."""

from collections.abc import Iterable
from dataclasses import dataclass

from appliance.capabilities import Capability, Kind
from appliance.delivery.mqtt.connection import Message
from appliance.home.discovery import devices_in, find_on_broker
from appliance.home.wires import OTHERWISE, WiredDevice
from appliance.settings.schema import MqttSettings, Publication, Toggle


@dataclass(frozen=True)
class Switch:
    name: str
    kind: str
    on: Publication
    off: Publication
    toggle: Publication


def switch_of(device: WiredDevice) -> Switch | None:
    """A blind is on when it is open. A door is none, since a toggle would not say which way it goes."""
    wire = device.wires.get(Capability.OPEN if device.kind is Kind.BLIND else Capability.POWER)
    if not (wire and wire.messages):
        return None
    on, off = wire.messages[True], wire.messages[False]
    followed = (
        Toggle(off.payload, source.topic, source.key, word.upper())
        for source in wire.sources
        for word, is_on in source.words.items()
        if is_on and word != OTHERWISE
    )
    by_state = Publication(on.topic, on.payload, next(followed, Toggle(off.payload)))
    return Switch(device.name, device.kind.value, on, off, wire.toggle or by_state)


def _switches(devices: Iterable[WiredDevice]) -> list[Switch]:
    return list({each.on: each for each in map(switch_of, devices) if each}.values())


def switches_in(messages: Iterable[Message]) -> list[Switch]:
    return _switches(devices_in(messages))


def find_switches(settings: MqttSettings) -> list[Switch]:
    return _switches(find_on_broker(settings))
