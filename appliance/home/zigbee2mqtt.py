"""The devices and groups that Zigbee2MQTT lists, by what each "exposes"."""

import contextlib
import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from appliance import capabilities
from appliance.capabilities import Capability, Kind, Range
from appliance.home.wires import LEVEL, MALFORMED, Source, Wire, WiredDevice, two_words
from appliance.settings.schema import Publication

DEVICES, GROUPS = "/bridge/devices", "/bridge/groups"
_KINDS = {
    **{"light": Kind.LIGHT, "switch": Kind.SWITCH, "fan": Kind.FAN},
    **{"cover": Kind.BLIND, "lock": Kind.LOCK, "climate": Kind.HEATING},
}
_REPORTS, _SETS, _GETS = 1, 2, 4  # the bits of a feature's access
# A radiator's "away mode" and a plug's child lock are exposed as a switch and a lock too, under other properties.
_MAIN_STATE = re.compile(r"(fan_)?state(_\w+)?")
_SETPOINTS = ("occupied_heating_setpoint", "current_heating_setpoint")
_ANY_MEMBER = {"type": "light", "features": [{"name": "state", "property": "state", "access": 3}]}


def _set(own: str, feature: Any, value: object) -> Publication:
    return Publication(f"{own}/set", json.dumps({feature["property"]: value}))


def _sources(own: str, feature: Any, words: dict[str, Any] | None = None) -> tuple[Source, ...]:
    return (Source(own, feature["property"], words or {}),) if feature.get("access", 3) & _REPORTS else ()


def _binary(own: str, feature: Any, true: object, false: object) -> Wire:
    # Tuya's devices list a toggle which they refuse. They are those whose state cannot be asked for.
    toggles = "value_toggle" in feature and feature.get("access", 0) & _GETS
    return Wire(
        {True: _set(own, feature, true), False: _set(own, feature, false)},
        sources=_sources(own, feature, two_words(true, false)),
        toggle=_set(own, feature, feature["value_toggle"]) if toggles else None,
    )


def _level(own: str, feature: Any, limits: Range, scale: tuple[float, float] | None) -> Wire:
    level = Publication(f"{own}/set", f"{{{json.dumps(feature['property'])}: {LEVEL}}}")
    return Wire(level=level, range=limits, scale=scale, sources=_sources(own, feature))


def _wires(own: str, kind: Kind, features: dict[str, Any]) -> Iterator[tuple[Capability, Wire]]:
    if kind is Kind.HEATING:
        if point := next((features[name] for name in _SETPOINTS if name in features), None):
            limits = Range(float(point.get("value_min", 5)), float(point.get("value_max", 30)), 1)
            yield Capability.TEMPERATURE, _level(own, point, limits, None)
        return
    if not ((state := features.get("state")) and _MAIN_STATE.fullmatch(state["property"])):
        return
    if kind is Kind.BLIND:
        yield Capability.OPEN, _binary(own, state, "OPEN", "CLOSE")
        if "STOP" in state.get("values", ()):
            yield Capability.STOP, Wire({True: _set(own, state, "STOP")})
    elif kind is Kind.LOCK:
        yield Capability.LOCKED, _binary(own, state, state.get("value_on", "LOCK"), state.get("value_off", "UNLOCK"))
    else:
        yield Capability.POWER, _binary(own, state, state.get("value_on", "ON"), state.get("value_off", "OFF"))
    for name, capability, limits, most in (
        ("brightness", Capability.BRIGHTNESS, capabilities.BRIGHTNESS, 254),
        ("speed", Capability.SPEED, capabilities.SPEED, 254),
        ("position", Capability.POSITION, capabilities.POSITION, 100),
    ):
        if feature := features.get(name):
            yield capability, _level(own, feature, limits, (0, float(feature.get("value_max", most))))


def _exposed(base: str, name: str, exposed: Any) -> Iterator[WiredDevice]:
    if (kind := _KINDS.get(exposed.get("type"))) is None or exposed.get("category"):
        return
    own, endpoint = f"{base}/{name}", exposed.get("endpoint")
    features = {x["name"]: x for x in exposed["features"] if "property" in x and x.get("access", _SETS) & _SETS}
    if wires := dict(_wires(own, kind, features)):
        used = {source.key for wire in wires.values() for source in wire.sources}
        asked = {x["property"]: "" for x in features.values() if x["property"] in used and x.get("access", 0) & _GETS}
        yield WiredDevice(
            f"{own}/{endpoint}" if endpoint else own,
            f"{name} {endpoint or ''}".strip(),
            kind,
            wires,
            Source(f"{own}/availability", "state", two_words("online", "offline")),
            Publication(f"{own}/get", json.dumps(asked)) if asked else None,
        )


def from_devices(base: str, devices: Any) -> Iterator[WiredDevice]:
    for device in devices:
        with contextlib.suppress(*MALFORMED):
            for exposed in () if device.get("disabled") else device["definition"]["exposes"]:
                with contextlib.suppress(*MALFORMED):
                    yield from _exposed(base, device["friendly_name"], exposed)


def _shared_by(members: Any, devices: Any) -> dict[str, Any]:
    """A group exposes nothing itself. It takes what most of its members do, under the features' plain names."""
    addresses, exposes = [each["ieee_address"] for each in members], []
    for device in devices:
        with contextlib.suppress(*MALFORMED):
            if device["ieee_address"] in addresses:
                exposes += [x for x in device["definition"]["exposes"] if x["type"] in ("light", "switch", "cover")]
    if not exposes:
        return _ANY_MEMBER
    kind = Counter(each["type"] for each in exposes).most_common(1)[0][0]
    features = (feature for each in exposes if each["type"] == kind for feature in each["features"])
    return {"type": kind, "features": [x | {"property": x["name"], "access": 3} for x in features]}


def from_groups(base: str, groups: Any, devices: Any) -> Iterator[WiredDevice]:
    for group in groups:
        with contextlib.suppress(*MALFORMED):
            if (name := group["friendly_name"]) == "default_bind_group" or not group["members"]:
                continue
            yield from _exposed(base, name, _shared_by(group["members"], devices))
            for scene in group.get("scenes", ()):
                recall = Publication(f"{base}/{name}/set", json.dumps({"scene_recall": scene["id"]}))
                wires = {Capability.PRESS: Wire({True: recall})}
                yield WiredDevice(f"{base}/{name}/scene/{scene['id']}", f"{name} {scene['name']}", Kind.SCENE, wires)


def own_topics(base: str, listed: Any) -> Iterator[str]:
    """How the command topics of all that is listed begin, whether or not it has anything to offer."""
    for each in listed:
        with contextlib.suppress(*MALFORMED):
            yield f"{base}/{each['friendly_name']}/"
