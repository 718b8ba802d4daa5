"""A home as Home Assistant would show it: a few entities, which refuse what the real ones refuse."""

import copy
from collections import deque
from collections.abc import Collection
from typing import Any

from appliance.capabilities import Device
from appliance.events import Clock
from appliance.home.entities import device_of
from appliance.home.home_assistant import Call
from appliance.settings.schema import HomeAssistantSettings

LAMP, TELEVISION, BLIND = "light.ceiling_lights", "media_player.walkman", "cover.hall_window"
SETTINGS = HomeAssistantSettings("http://simulated.invalid", "simulated")
REPORT_S = 0.5  # from a call to the device's report. It is an assumption.
# Named as in Home Assistant's own demo, so that the same checks run on both.
_ENTITIES: dict[str, tuple[str, dict[str, Any]]] = {
    LAMP: ("on", {"supported_color_modes": ["color_temp"], "brightness": 180}),
    "switch.decorative_lights": ("on", {"assumed_state": True}),
    "switch.ac": ("off", {}),
    "fan.living_room_fan": ("off", {"supported_features": 49, "percentage": None, "percentage_step": 100 / 3}),
    BLIND: ("open", {"supported_features": 15, "current_position": 10}),
    "cover.garage_door": ("closed", {"supported_features": 3, "device_class": "garage"}),
    "lock.front_door": ("locked", {}),
    "climate.heatpump": ("heat", {"supported_features": 385, "temperature": 20.0, "min_temp": 7, "max_temp": 35}),
    TELEVISION: ("playing", {"supported_features": 17853, "volume_level": 0.6, "is_volume_muted": False}),
    "button.push": ("unknown", {}),
    "scene.evening": ("unknown", {}),
    "sensor.outside_temperature": ("15.6", {}),
}
# By service: the feature that it needs, the new state, and the attribute that its one datum sets, with its limits.
_SERVICES: dict[str, tuple[int, str | None, tuple[str, str, float, float] | None]] = {
    **{f"{x}.turn_{way}": (0, way, None) for x in ("light", "switch") for way in ("on", "off")},
    "fan.turn_on": (32, "on", None),
    "fan.turn_off": (16, "off", None),
    "fan.set_percentage": (1, "on", ("percentage", "percentage", 0, 100)),
    "cover.open_cover": (1, "open", None),
    "cover.close_cover": (2, "closed", None),
    "cover.set_cover_position": (4, "open", ("position", "current_position", 0, 100)),
    "cover.stop_cover": (8, None, None),
    "lock.lock": (0, "locked", None),
    "lock.unlock": (0, "unlocked", None),
    "climate.turn_on": (256, "heat", None),
    "climate.turn_off": (128, "off", None),
    "climate.set_temperature": (1, None, ("temperature", "temperature", 7, 35)),
    "media_player.turn_on": (128, "playing", None),
    "media_player.turn_off": (256, "off", None),
    "media_player.volume_set": (4, None, ("volume_level", "volume_level", 0, 1)),
    "media_player.volume_mute": (8, None, ("is_volume_muted", "is_volume_muted", 0, 1)),
    "media_player.media_play": (16384, "playing", None),
    "media_player.media_pause": (1, "paused", None),
    "media_player.media_next_track": (32, None, None),
    "media_player.media_previous_track": (16, None, None),
    "button.press": (0, None, None),
    "scene.turn_on": (0, None, None),
}


class Entities:
    """`calls` is all that was carried out. An entity in `deaf` takes calls and does nothing."""

    def __init__(self) -> None:
        self.calls: list[tuple[str, str, dict[str, Any]]] = []
        self.deaf: set[str] = set()
        self.reset()

    def reset(self) -> None:
        self.states = copy.deepcopy(_ENTITIES)

    def carry_out(self, entity_id: str, service: str, data: dict[str, Any]) -> None:
        """Raises ValueError where Home Assistant answers with an error."""
        (state, attributes), name = self.states[entity_id], f"{entity_id.partition('.')[0]}.{service}"
        if name not in _SERVICES:
            raise ValueError(f"Service {name} not found.")
        feature, new_state, datum = _SERVICES[name]
        if name == "light.turn_on" and data:
            datum = "brightness_pct", "brightness", 0, 100
        if attributes.get("supported_features", 0) & feature != feature:
            raise ValueError(f"Entity {entity_id} does not support this service.")
        if list(data) != ([datum[0]] if datum else []) or (datum and not datum[2] <= data[datum[0]] <= datum[3]):
            raise ValueError(f"{name} cannot take {data}.")
        if entity_id in self.deaf or state == "unavailable":
            return
        self.calls.append((entity_id, service, data))
        new = {datum[1]: data[datum[0]]} if datum else {}
        if name.startswith("light."):
            level = round(2.55 * new["brightness"]) if new else attributes["brightness"] or 180
            new = {"brightness": level if new_state == "on" else None}
        if "current_position" in attributes and service in ("open_cover", "close_cover"):
            new = {"current_position": 100 * (new_state == "open")}
        self.states[entity_id] = new_state or state, attributes | new


class SimulatedLink:
    """In place of the connection to Home Assistant, on a simulated clock. It serves as its own `Connect`."""

    def __init__(self, clock: Clock) -> None:
        self.entities, self.tried = Entities(), True
        self.problem: str | None = None
        self._entity_ids: Collection[str] = ()
        self._clock, self._calls = clock, deque[tuple[float, Call]]()

    def __call__(self, settings: HomeAssistantSettings, entity_ids: Collection[str]) -> "SimulatedLink":
        self._entity_ids = entity_ids
        return self

    @property
    def devices(self) -> dict[str, Device]:
        told = {} if self.problem else self.entities.states
        return {x: device for x in self._entity_ids if x in told and (device := device_of(x, *told[x]))}

    def call(self, call: Call) -> None:
        if not self.problem and call.may_leave():
            self._calls.append((self._clock() + REPORT_S, call))

    def step(self) -> None:
        while self._calls and self._calls[0][0] <= self._clock():
            call = self._calls.popleft()[1]
            try:
                self.entities.carry_out(call.entity_id, call.service, call.data)
            except ValueError:
                call.answered(False)
            else:
                call.answered(True)

    def close(self) -> None:
        pass
