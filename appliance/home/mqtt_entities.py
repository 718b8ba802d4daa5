"""The entities that announce themselves by Home Assistant's MQTT discovery. Home Assistant need not run."""

import contextlib
import re
from collections.abc import Callable, Iterator
from typing import Any

from appliance import capabilities
from appliance.capabilities import Capability, Kind, Range, Value
from appliance.home.entities import DOORS, SERVICING
from appliance.home.templates import payload_for, source_for
from appliance.home.wires import LEVEL, MALFORMED, Source, Wire, WiredDevice, two_words
from appliance.settings.schema import Publication

# The keys that are read here, by their abbreviations.
SHORT = dict(
    re.findall(
        r"(\w+)=(\w+)",
        """avty=availability avty_t=availability_topic avty_tpl=availability_template bri_cmd_t=brightness_command_topic
        bri_cmd_tpl=brightness_command_template bri_scl=brightness_scale bri_stat_t=brightness_state_topic
        bri_val_tpl=brightness_value_template cmd_off_tpl=command_off_template cmd_on_tpl=command_on_template
        cmd_t=command_topic cmd_tpl=command_template cmps=components cod_form=code_format dev=device
        dev_cla=device_class ent_cat=entity_category p=platform pct_cmd_t=percentage_command_topic
        pct_cmd_tpl=percentage_command_template pct_stat_t=percentage_state_topic pct_val_tpl=percentage_value_template
        pl_avail=payload_available pl_cls=payload_close pl_lock=payload_lock pl_not_avail=payload_not_available
        pl_off=payload_off pl_on=payload_on pl_open=payload_open pl_prs=payload_press pl_stop=payload_stop
        pl_unlk=payload_unlock pos_clsd=position_closed pos_open=position_open pos_t=position_topic
        pos_tpl=position_template set_pos_t=set_position_topic set_pos_tpl=set_position_template
        spd_rng_max=speed_range_max spd_rng_min=speed_range_min stat_closing=state_closing stat_clsd=state_closed
        stat_locked=state_locked stat_off=state_off stat_on=state_on stat_open=state_open stat_opening=state_opening
        stat_t=state_topic stat_tpl=state_template stat_unlocked=state_unlocked stat_val_tpl=state_value_template
        sup_clrm=supported_color_modes t=topic temp_cmd_t=temperature_command_topic temp_unit=temperature_unit
        temp_cmd_tpl=temperature_command_template temp_stat_t=temperature_state_topic
        temp_stat_tpl=temperature_state_template val_tpl=value_template""",
    )
)
_SHARED = ("device", "~", "command_topic", "state_topic", "availability", "availability_topic")
Wires = dict[Capability, Wire]


class _Config:
    def __init__(self, table: Any) -> None:
        self.table: dict[str, Any] = {SHORT.get(key, key): value for key, value in table.items()}

    def text(self, key: str, usual: object = "") -> str:
        return "" if (value := self.table.get(key, usual)) is None else str(value)

    def topic(self, key: str) -> str:
        return re.sub(r"^~|~$", lambda _: self.table.get("~", "~"), self.table.get(key) or "")

    def command(self, payload: str, template: str = "command_template") -> Publication:
        return Publication(self.topic("command_topic"), payload_for(self.text(template), payload))

    def state(self, words: dict[str, Value]) -> tuple[Source, ...]:
        template = next(filter(None, (self.text(f"{x}_template") for x in ("state_value", "value", "state"))), "")
        return _if_any(source_for(self.topic("state_topic"), template, words))

    def level(self, command: str, state: str, template: str, limits: Range, scale: tuple[float, float] | None) -> Wire:
        """One whose command needs a clever template can still be read."""
        level = None
        with contextlib.suppress(ValueError):
            if topic := self.topic(f"{command}_topic"):
                level = Publication(topic, payload_for(self.text(f"{command}_template"), LEVEL))
        sources = _if_any(source_for(self.topic(f"{state}_topic"), self.text(f"{template}_template")))
        return Wire(level=level, range=limits, scale=scale, sources=sources)


def _if_any(source: Source | None) -> tuple[Source, ...]:
    return (source,) if source else ()


def _switch(config: _Config) -> Wires:
    on, off = config.text("payload_on", "ON"), config.text("payload_off", "OFF")
    words = two_words(config.text("state_on", on), config.text("state_off", off))
    return {Capability.POWER: Wire({True: config.command(on), False: config.command(off)}, sources=config.state(words))}


def _json_light(config: _Config, scale: tuple[float, float]) -> Wires:
    def wire(key: str, words: dict[str, Value], **how: Any) -> Wire:
        return Wire(sources=_if_any(Source(state, key, words) if state else None), **how)

    command, state = config.topic("command_topic"), config.topic("state_topic")
    on, off = Publication(command, '{"state": "ON"}'), Publication(command, '{"state": "OFF"}')
    wires = {Capability.POWER: wire("state", two_words("ON", "OFF"), messages={True: on, False: off})}
    if config.table.get("brightness") or set(config.table.get("supported_color_modes", ())) - {"onoff"}:
        level = Publication(command, f'{{"state": "ON", "brightness": {LEVEL}}}')
        wires[Capability.BRIGHTNESS] = wire("brightness", {}, level=level, range=capabilities.BRIGHTNESS, scale=scale)
    return wires


def _light(config: _Config) -> Wires:
    scale = 0, float(config.text("brightness_scale", 255))
    if config.text("schema") == "json":
        return _json_light(config, scale)
    if config.text("schema") == "template":
        on, off = (config.command(x, f"command_{x}_template") for x in ("on", "off"))
        return {Capability.POWER: Wire({True: on, False: off}, sources=config.state(two_words("on", "off")))}
    level = config.level("brightness_command", "brightness_state", "brightness_value", capabilities.BRIGHTNESS, scale)
    return _switch(config) | {Capability.BRIGHTNESS: level}


def _fan(config: _Config) -> Wires:
    scale = float(config.text("speed_range_min", 1)) - 1, float(config.text("speed_range_max", 100))
    step = max(capabilities.SPEED.step, 100 / max(2, scale[1] - scale[0]))
    level = config.level("percentage_command", "percentage_state", "percentage_value", Range(step, 100, step), scale)
    return _switch(config) | {Capability.SPEED: level}


def _cover(config: _Config) -> Wires:
    up, down, stop = (config.text(f"payload_{x}", x.upper()) for x in ("open", "close", "stop"))
    opened, closed, opening, closing = (
        config.text(f"state_{x}", x).casefold() for x in ("open", "closed", "opening", "closing")
    )
    ends = config.state({opened: True, closed: False})
    scale = float(config.text("position_closed", 0)), float(config.text("position_open", 100))
    return {
        Capability.OPEN: Wire(
            {x: config.command(y) for x, y in ((True, up), (False, down)) if up and down}, sources=ends
        ),
        Capability.STOP: Wire({True: config.command(stop)} if stop else {}),
        Capability.POSITION: config.level("set_position", "position", "position", capabilities.POSITION, scale),
        Capability.MOTION: Wire(sources=config.state({opening: 1, closing: -1, "*": 0})),
    }


def _lock(config: _Config) -> Wires:
    lock, unlock = (config.command(config.text(f"payload_{x}", x.upper())) for x in ("lock", "unlock"))
    words = two_words(config.text("state_locked", "LOCKED"), config.text("state_unlocked", "UNLOCKED"))
    wire = Wire({True: lock, False: unlock}, sources=config.state(words))
    return {} if config.text("code_format") else {Capability.LOCKED: wire}


def _climate(config: _Config) -> Wires:
    low, high, step = (45, 95, 2) if config.text("temperature_unit") == "F" else (7, 35, 1)
    limits = Range(float(config.text("min_temp", low)), float(config.text("max_temp", high)), step)
    level = config.level("temperature_command", "temperature_state", "temperature_state", limits, None)
    return {Capability.TEMPERATURE: level}


def _pressed(key: str, usual: str) -> Callable[[_Config], Wires]:
    return lambda config: {Capability.PRESS: Wire({True: config.command(config.text(key, usual))})}


_PLATFORMS: dict[str, tuple[Kind, Callable[[_Config], Wires]]] = {
    "light": (Kind.LIGHT, _light),
    "switch": (Kind.SWITCH, _switch),
    "fan": (Kind.FAN, _fan),
    "cover": (Kind.BLIND, _cover),
    "lock": (Kind.LOCK, _lock),
    "climate": (Kind.HEATING, _climate),
    "button": (Kind.BUTTON, _pressed("payload_press", "PRESS")),
    "scene": (Kind.SCENE, _pressed("payload_on", "ON")),
}
TOPICS = tuple(f"homeassistant/{platform}/#" for platform in (*_PLATFORMS, "device"))


def _availability(config: _Config) -> Source | None:
    """Of several, the first."""
    listed, template = config.table.get("availability"), "value_template"
    if listed:
        config = _Config((listed[0] if isinstance(listed, list) else listed) | {"~": config.text("~", "~")})
    topic, template = ("topic", template) if listed else ("availability_topic", "availability_template")
    words = two_words(config.text("payload_available", "online"), config.text("payload_not_available", "offline"))
    return source_for(config.topic(topic), config.text(template), words)


def _entity(own_id: str, platform: str, config: _Config) -> Iterator[WiredDevice]:
    if platform not in _PLATFORMS or config.text("entity_category") or config.text("device_class") in SERVICING:
        return
    kind, read = _PLATFORMS[platform]
    kind = Kind.DOOR if kind is Kind.BLIND and config.text("device_class") in DOORS else kind
    wires = {capability: x for capability, x in read(config).items() if x.messages or x.level or x.sources}
    device, own = str(config.table.get("device", {}).get("name") or ""), config.text("name")
    name = own if own.startswith(device) else f"{device} {own}".strip()
    yield WiredDevice(own_id, name or own_id.rpartition("/")[2], kind, wires, _availability(config))


def from_config(topic: str, table: Any) -> Iterator[WiredDevice]:
    if not topic.endswith("/config"):
        return
    own_id, platform, config = topic.removesuffix("/config"), topic.split("/")[1], _Config(table)
    if platform != "device":
        yield from _entity(own_id, platform, config)
        return
    shared = {key: config.table[key] for key in _SHARED if key in config.table}
    for key, component in config.table.get("components", {}).items():
        with contextlib.suppress(*MALFORMED):
            entity = _Config(shared | _Config(component).table)
            yield from _entity(f"{own_id}/{key}", entity.text("platform"), entity)
