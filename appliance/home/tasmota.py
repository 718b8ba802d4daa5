"""The relays, lights and shutters of a device that announces itself under tasmota/discovery."""

from collections.abc import Iterator
from typing import Any

from appliance import capabilities
from appliance.capabilities import Capability, Kind, Range
from appliance.home.wires import LEVEL, Source, Wire, WiredDevice, two_words
from appliance.settings.schema import Publication

TOPIC = "tasmota/discovery/+/config"
_RELAY, _LIGHT, _SHUTTER = 1, 2, 3  # what drives each output. A shutter takes two.


class _Topics:
    def __init__(self, mac: str, config: Any) -> None:
        own = config["ft"].replace("%topic%", config["t"]).replace("%hostname%", config.get("hn", ""))
        own = own.replace("%id%", mac[-6:]).removesuffix("/") + "/"
        self.command, self.stat, self.tele = (own.replace("%prefix%", each) for each in config["tp"])

    def sources(self, key: str, words: dict[str, Any] | None = None) -> tuple[Source, ...]:
        topics = f"{self.stat}RESULT", f"{self.tele}STATE", f"{self.tele}SENSOR"
        return tuple(Source(each, key, words or {}) for each in topics)

    def level(self, command: str, key: str, limits: Range) -> Wire:
        return Wire(level=Publication(self.command + command, LEVEL), range=limits, sources=self.sources(key))


def _power(topics: _Topics, names: list[str], texts: Any) -> Wire:
    off, on, toggle = (Publication(topics.command + names[0], str(each)) for each in texts[:3])
    words = two_words(on.payload, off.payload)
    sources = (x for name in names for x in (Source(topics.stat + name, "", words), *topics.sources(name, words)))
    return Wire({True: on, False: off}, sources=tuple(sources), toggle=toggle)


def _shutter(topics: _Topics, number: int) -> dict[Capability, Wire]:
    up, down, stop = (Publication(f"{topics.command}Shutter{x}{number}") for x in ("Open", "Close", "Stop"))
    return {
        Capability.OPEN: Wire({True: up, False: down}),
        Capability.STOP: Wire({True: stop}),
        Capability.POSITION: topics.level(
            f"ShutterPosition{number}", f"Shutter{number}.Position", capabilities.POSITION
        ),
        Capability.MOTION: Wire(sources=topics.sources(f"Shutter{number}.Direction")),
    }


def from_config(topic: str, config: Any) -> Iterator[WiredDevice]:
    mac, outputs = topic.split("/")[2], list(config["rl"])
    topics, used = _Topics(mac, config), [at for at, each in enumerate(outputs) if each]
    availability = Source(
        f"{topics.tele}LWT", "", two_words(config.get("onln", "Online"), config.get("ofln", "Offline"))
    )
    for at in used:
        query = Publication(f"{topics.command}STATE")
        if outputs[at] == _SHUTTER:
            number, is_second = divmod(outputs[:at].count(_SHUTTER), 2)
            if is_second:
                continue
            kind, wires = Kind.BLIND, _shutter(topics, number + 1)
            query = Publication(f"{topics.command}ShutterPosition{number + 1}")
        elif outputs[at] in (_RELAY, _LIGHT):
            kind = Kind.LIGHT if outputs[at] == _LIGHT or config.get("so", {}).get("30") else Kind.SWITCH
            names = ["POWER"] * (len(used) == 1) + [f"POWER{at + 1}"]
            wires = {Capability.POWER: _power(topics, names, config["state"])}
            if outputs[at] == _LIGHT and outputs.count(_LIGHT) == 1:  # Dimmer would set all of several
                wires[Capability.BRIGHTNESS] = topics.level("Dimmer", "Dimmer", capabilities.BRIGHTNESS)
        else:
            continue
        own = next(iter(config.get("fn", [])[at:]), None) or f"{config['dn']} {at + 1 if len(used) > 1 else ''}"
        yield WiredDevice(f"tasmota/{mac}/{at + 1}", str(own).strip(), kind, wires, availability, query)
