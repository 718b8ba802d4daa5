"""Build the devices that the settings name."""

from dataclasses import dataclass

from appliance.events import Clock
from appliance.outputs.speaker import Speaker
from appliance.settings import Settings
from appliance.vision.sources import Deferred, Source
from firmware_bridge.amplifier import Amplifier
from firmware_bridge.boards import LSL, describe_board
from firmware_bridge.brainflow_amplifier import BrainFlowAmplifier
from firmware_bridge.lsl_amplifier import LslAmplifier
from firmware_bridge.trigger_box import TriggerBox

_CONNECTION_KEYS = ("serial_port", "mac_address", "serial_number", "ip_address", "ip_port", "other_info")


@dataclass
class Devices:
    amplifier: Amplifier
    channels: tuple[str, ...]
    trigger_box: TriggerBox | None
    camera: Source | None
    speaker: Speaker | None = None  # in place of the one that the settings name


def devices_for(settings: Settings, clock: Clock, camera: Source | None = None) -> Devices:
    """Nothing is opened yet. `camera` replaces the one in the settings."""
    wired, onsets = settings.amplifier, settings.onsets
    inputs = {number: name for number, name in enumerate(wired.channels) if name != "-"}
    amplifier: Amplifier
    if wired.board == LSL:
        amplifier = LslAmplifier(wired.stream, wired.rate_hz, wired.channels, clock)
    else:
        amplifier = BrainFlowAmplifier(
            describe_board(wired.board),
            {key: getattr(wired, key) for key in _CONNECTION_KEYS},
            list(inputs),
            clock,
            onsets.aux_channel if onsets.source == "aux" else None,
            wired.commands,
        )
    box = TriggerBox(onsets.serial_port, clock) if onsets.source == "trigger_box" else None
    if camera is None and settings.vision.source != "none":
        camera = Deferred(settings.vision.source)
    return Devices(amplifier, tuple(inputs.values()), box, camera)
