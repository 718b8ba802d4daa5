"""Home Assistant's entities as devices, and the service call that carries out each order."""

import contextlib
import math
from collections.abc import Callable, Mapping
from typing import Any

from appliance import capabilities
from appliance.capabilities import Capability, Device, Kind, Range, Value
from appliance.home.wires import MALFORMED

DOORS = ("door", "garage", "gate")  # device classes of a cover
SERVICING = ("restart", "update", "identify")  # and of a button
Can = dict[Capability, Range | None]
Told = dict[Capability, Any]  # None for what it has yet to tell
Read = Callable[[str, Mapping[str, Any]], tuple[Can, Told]]


def _supported(attributes: Mapping[str, Any], *features: tuple[int, Capability, Range | None]) -> Can:
    """Each feature has its bits in the domain's EntityFeature."""
    bits = int(attributes.get("supported_features") or 0)
    return {capability: limits for wanted, capability, limits in features if bits & wanted == wanted}


def _per_cent(value: Any, full: float) -> float | None:
    return None if value is None else 100 * float(value) / full


def _switch(state: str, attributes: Mapping[str, Any]) -> tuple[Can, Told]:
    return {Capability.POWER: None}, {Capability.POWER: {"on": True, "off": False}.get(state)}


def _light(state: str, attributes: Mapping[str, Any]) -> tuple[Can, Told]:
    can, told = _switch(state, attributes)
    if set(attributes.get("supported_color_modes") or ()) - {"onoff", "unknown"}:
        can[Capability.BRIGHTNESS] = capabilities.BRIGHTNESS
        told[Capability.BRIGHTNESS] = _per_cent(attributes.get("brightness"), 255)
    return can, told


def _fan(state: str, attributes: Mapping[str, Any]) -> tuple[Can, Told]:
    own = float(attributes.get("percentage_step") or 1)
    step = own * math.ceil(capabilities.SPEED.step / own)
    can = _supported(attributes, (16 | 32, Capability.POWER, None))
    can |= _supported(attributes, (1, Capability.SPEED, Range(step, 100, step))) if step < 100 else {}
    return can, _switch(state, attributes)[1] | {Capability.SPEED: attributes.get("percentage")}


def _cover(state: str, attributes: Mapping[str, Any]) -> tuple[Can, Told]:
    features = (
        (1 | 2, Capability.OPEN, None),
        (4, Capability.POSITION, capabilities.POSITION),
        (8, Capability.STOP, None),
    )
    return _supported(attributes, *features), {
        Capability.OPEN: {"open": True, "closed": False}.get(state),
        Capability.POSITION: attributes.get("current_position"),
        Capability.MOTION: {"opening": 1, "closing": -1}.get(state, 0),
    }


def _lock(state: str, attributes: Mapping[str, Any]) -> tuple[Can, Told]:
    locked = {"locked": True, "unlocked": False, "open": False}.get(state)
    return {} if attributes.get("code_format") else {Capability.LOCKED: None}, {Capability.LOCKED: locked}


def _climate(state: str, attributes: Mapping[str, Any]) -> tuple[Can, Told]:
    low, high = float(attributes.get("min_temp", 7)), float(attributes.get("max_temp", 35))
    limits = Range(low, high, 2 if high > 60 else 1)  # only the numbers tell Fahrenheit
    can = _supported(attributes, (128 | 256, Capability.POWER, None), (1, Capability.TEMPERATURE, limits))
    is_on = None if state == "unknown" else state != "off"
    return can, {Capability.POWER: is_on, Capability.TEMPERATURE: attributes.get("temperature")}


def _media_player(state: str, attributes: Mapping[str, Any]) -> tuple[Can, Told]:
    can = _supported(
        attributes,
        *((256, Capability.POWER, None), (128, Capability.POWER, None), (4, Capability.VOLUME, capabilities.VOLUME)),
        *((1024, Capability.VOLUME_STEP, None), (8, Capability.MUTED, None)),
        *((1 | 16384, Capability.PLAYING, None), (16 | 32, Capability.TRACK, None)),
    )
    return can, {
        Capability.POWER: None if state == "unknown" else state not in ("off", "standby"),
        Capability.VOLUME: _per_cent(attributes.get("volume_level"), 1),
        Capability.MUTED: attributes.get("is_volume_muted"),
        Capability.PLAYING: {"playing": True, "buffering": True, "paused": False, "idle": False}.get(state),
    }


def _pressed(state: str, attributes: Mapping[str, Any]) -> tuple[Can, Told]:
    """Its state is only the time at which Home Assistant last pressed it."""
    return {} if attributes.get("device_class") in SERVICING else {Capability.PRESS: None}, {}


_DOMAINS: dict[str, tuple[Kind, Read]] = {
    "light": (Kind.LIGHT, _light),
    "switch": (Kind.SWITCH, _switch),
    "input_boolean": (Kind.SWITCH, _switch),
    "fan": (Kind.FAN, _fan),
    "cover": (Kind.BLIND, _cover),
    "lock": (Kind.LOCK, _lock),
    "climate": (Kind.HEATING, _climate),
    "media_player": (Kind.MEDIA, _media_player),
    "button": (Kind.BUTTON, _pressed),
    "input_button": (Kind.BUTTON, _pressed),
    "script": (Kind.SCENE, _pressed),
    "scene": (Kind.SCENE, _pressed),
}


def device_of(entity_id: str, state: str, attributes: Mapping[str, Any]) -> Device | None:
    """None for an entity that a patient has no use for, or that cannot be read."""
    with contextlib.suppress(*MALFORMED):
        kind, read = _DOMAINS[entity_id.partition(".")[0]]
        kind = Kind.DOOR if kind is Kind.BLIND and attributes.get("device_class") in DOORS else kind
        can, told = read(state, attributes)
        told = {} if attributes.get("assumed_state") else told  # Home Assistant only repeats what it was asked for
        known = {
            x: value if isinstance(value, bool) else float(value) for x, value in told.items() if value is not None
        }
        is_reachable = state != "unavailable"
        known = {x: value for x, value in known.items() if is_reachable and math.isfinite(value)}
        # With no level, a television that is on has nothing to say of a step either.
        reports = told.keys() - ({Capability.VOLUME} - known.keys())
        if can or not is_reachable:
            name = str(attributes.get("friendly_name") or entity_id)
            return Device(entity_id, name, kind, can, frozenset(reports), known, is_reachable)
    return None


def service_for(entity_id: str, capability: Capability, value: Value) -> tuple[str, dict[str, Any]]:
    """The service in the entity's own domain, and its data."""
    services: dict[Capability, tuple[str, dict[str, Any]]] = {
        Capability.POWER: ("turn_on" if value else "turn_off", {}),
        Capability.BRIGHTNESS: ("turn_on", {"brightness_pct": round(value)}),
        Capability.SPEED: ("set_percentage", {"percentage": int(value + 0.01)}),  # 67 of three speeds is the third
        Capability.OPEN: ("open_cover" if value else "close_cover", {}),
        Capability.POSITION: ("set_cover_position", {"position": round(value)}),
        Capability.STOP: ("stop_cover", {}),
        Capability.LOCKED: ("lock" if value else "unlock", {}),
        Capability.TEMPERATURE: ("set_temperature", {"temperature": value}),
        Capability.VOLUME: ("volume_set", {"volume_level": round(value / 100, 2)}),
        Capability.VOLUME_STEP: ("volume_up" if value > 0 else "volume_down", {}),
        Capability.MUTED: ("volume_mute", {"is_volume_muted": bool(value)}),
        Capability.PLAYING: ("media_play" if value else "media_pause", {}),
        Capability.TRACK: ("media_next_track" if value > 0 else "media_previous_track", {}),
        Capability.PRESS: ("press" if entity_id.partition(".")[0].endswith("button") else "turn_on", {}),
    }
    return services[capability]
