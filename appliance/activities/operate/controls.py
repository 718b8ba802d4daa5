"""Which controls a device has in its present state, and what each orders."""

from collections.abc import Iterator
from dataclasses import dataclass

from appliance.capabilities import Capability, Device, Kind, Range, State, Value

_SLACK = 0.2  # of a step: a level so near its end is at it
_STEPS = {  # down, and up
    Capability.BRIGHTNESS: (("dimmer", "🔅"), ("brighter", "🔆")),
    Capability.SPEED: (("slower", "🐢"), ("faster", "🐇")),
    Capability.TEMPERATURE: (("cooler", "❄️"), ("warmer", "🔥")),
    Capability.VOLUME: (("quieter", "🔉"), ("louder", "🔊")),
    Capability.VOLUME_STEP: (("quieter", "🔉"), ("louder", "🔊")),
    Capability.TRACK: (("previous", "👈"), ("next", "👉")),
}
_WAYS = {  # to false, and to true
    Capability.POWER: (("off", "🌑"), ("on", "💡")),
    Capability.OPEN: (("close", "👇"), ("open", "☝️")),
    Capability.LOCKED: (("unlock", "🔓"), ("lock", "🔒")),
    Capability.MUTED: (("unmute", "🔈"), ("mute", "🔇")),
    Capability.PLAYING: (("pause", "✋"), ("play", "🎵")),
}
_USUAL_DEGREES = {True: 68.0, False: 20.0}  # by whether they are Fahrenheit


@dataclass(frozen=True)
class Control:
    label: str  # its word is the text "control_" and this
    emoji: str
    capability: Capability
    value: Value
    is_spent: bool = False  # it would do nothing just now, but keeps its place

    @property
    def stays(self) -> bool:
        """Whether the controls stay up after it: a step may be repeated, and what moves may have to be stopped."""
        return self.capability in (*_STEPS, Capability.OPEN, Capability.POSITION)


def _steps(capability: Capability, limits: Range | None, state: State) -> Iterator[Control]:
    for way, (label, emoji) in zip((-1, 1), _STEPS[capability], strict=True):
        if limits is None:
            yield Control(label, emoji, capability, way)
            continue
        usual = _USUAL_DEGREES[limits.high > 60] if capability is Capability.TEMPERATURE else limits.high / 2
        level = state.get(capability, usual)
        goal = min(limits.high, max(limits.low, level + way * limits.step))
        goal = round(goal * 2) / 2 if capability is Capability.TEMPERATURE else goal
        yield Control(label, emoji, capability, goal, way * (goal - level) < _SLACK * limits.step)


def _ways(capability: Capability, state: State) -> Iterator[Control]:
    """The other way, or both while it is not known."""
    for value, (label, emoji) in zip((False, True), _WAYS[capability], strict=True):
        if state.get(capability) != value:
            yield Control(label, emoji, capability, value)


def _moves(device: Device, state: State) -> Iterator[Control]:
    """A blind that says only "open" may be open by any amount."""
    position, can_stop = state.get(Capability.POSITION), Capability.STOP in device.can
    is_still = not state.get(Capability.MOTION)
    if Capability.OPEN in device.can and not (can_stop or Capability.POSITION in device.can):
        yield from _ways(Capability.OPEN, state if position in (None, 0, 100) else {})
    elif Capability.OPEN in device.can:
        is_closed = position == 0 if position is not None else state.get(Capability.OPEN) is False
        for control in reversed(list(_ways(Capability.OPEN, {}))):
            is_there = position == 100 if control.value else is_closed
            yield Control(control.label, control.emoji, Capability.OPEN, control.value, is_there and is_still)
    if Capability.POSITION in device.can and device.kind is Kind.BLIND:
        yield Control("half", "🌗", Capability.POSITION, 50, position == 50 and is_still)
    if can_stop:
        yield Control("stop", "✋", Capability.STOP, True)


def controls_of(device: Device, assumed: State) -> list[Control]:
    """`assumed` stands in for the levels that the device does not report. What is off can only be switched on."""
    state, can = {**assumed, **device.state}, device.can
    controls = list(_ways(Capability.POWER, device.state)) if Capability.POWER in can else []
    if controls and device.state.get(Capability.POWER) is False:
        return controls
    # A guess at a television's volume could be very loud, so one that does not tell is left to its own steps.
    unfit = Capability.VOLUME_STEP if Capability.VOLUME in can.keys() & device.state.keys() else Capability.VOLUME
    for capability in (each for each in _STEPS if each in can and each is not unfit):
        controls += _steps(capability, can[capability], state)
    for capability in (each for each in (Capability.MUTED, Capability.PLAYING, Capability.LOCKED) if each in can):
        controls += _ways(capability, device.state)
    controls += _moves(device, device.state)
    return controls + [Control("press", "👆", Capability.PRESS, True)] * (Capability.PRESS in can)
