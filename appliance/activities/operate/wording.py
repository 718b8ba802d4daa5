"""A device's state and its questions, in the patient's words."""

import re

from appliance.activities.operate.controls import Control
from appliance.capabilities import Capability, Device, Kind
from appliance.settings.texts import Texts, fill

EMOJI = {
    **{Kind.LIGHT: "💡", Kind.SWITCH: "🔌", Kind.FAN: "🌬️", Kind.BLIND: "🪟", Kind.DOOR: "🚪", Kind.LOCK: "🔑"},
    **{Kind.HEATING: "🌡️", Kind.MEDIA: "📺", Kind.BUTTON: "🔘", Kind.SCENE: "🌅"},
}
_LEVELS = (Capability.BRIGHTNESS, Capability.SPEED, Capability.VOLUME, Capability.POSITION)


def word_for(control: Control, texts: Texts) -> str:
    return str(getattr(texts, f"control_{control.label}"))


def state_of(device: Device, name: str, texts: Texts) -> str:
    """Such as "Lamp: on, 75%". Only the name while it has reported nothing."""
    state, motion = device.state, device.state.get(Capability.MOTION)
    if state.get(Capability.POWER) is False:
        return f"{name}: {texts.is_off}"
    is_open = state[Capability.POSITION] > 0 if Capability.POSITION in state else state.get(Capability.OPEN)
    told = {
        texts.is_on: state.get(Capability.POWER) and Capability.PLAYING not in state,
        texts.is_playing: state.get(Capability.PLAYING),
        texts.is_paused: state.get(Capability.PLAYING) is False,
        texts.is_muted: state.get(Capability.MUTED),
        texts.is_locked: state.get(Capability.LOCKED),
        texts.is_unlocked: state.get(Capability.LOCKED) is False,
        texts.is_opening: motion == 1,
        texts.is_closing: motion == -1,
        texts.is_open: is_open and not motion,
        texts.is_closed: is_open is False and not motion,
    }
    words = [word for word, holds in told.items() if holds]
    words += [
        f"{state[x]:.0f}%" for x in _LEVELS if x in state and (x is not Capability.POSITION or 0 < state[x] < 100)
    ]
    words += [f"{state[Capability.TEMPERATURE]:g}°"] if Capability.TEMPERATURE in state else []
    return f"{name}: {', '.join(words)}" if words else name


def _with_article(name: str) -> str:
    """In English: "the lamp" and "the TV", but "my lamp" and "Ben's lamp"."""
    first = name.partition(" ")[0]
    if re.search("['\u2019]s$", first):
        return name
    lowered = name[:1].lower() + name[1:] if first[1:].islower() else name
    return lowered if first.lower() in ("the", "my", "our", "your") else f"the {lowered}"


def question_for(control: Control, device: Device, name: str, texts: Texts) -> str:
    key = "scene" if device.kind is Kind.SCENE else control.label
    question = getattr(texts, f"ask_{key}", f"{{name}}: {word_for(control, texts)}?")
    return _with_article(name).join(fill(part, name) for part in question.split("{the_name}"))
