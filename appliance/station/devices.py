"""Build the devices that the settings name."""

from dataclasses import dataclass

from appliance.events import Clock
from appliance.outputs.speaker import Speaker
from appliance.settings import Settings
from appliance.vision.sources import Deferred, Source
from firmware_bridge.amplifier import Amplifier
from firmware_bridge.boards import LSL, describe_board, has_brainflow
from firmware_bridge.brainflow_amplifier import BrainFlowAmplifier
from firmware_bridge.cyton_amplifier import CytonAmplifier
from firmware_bridge.lsl_amplifier import LslAmplifier
from firmware_bridge.trigger_box import TriggerBox

_CONNECTION_KEYS = ("serial_port", "mac_address", "serial_number", "ip_address", "ip_port", "other_info")


@dataclass
class Devices:
    amplifier: Amplifier
    channels: tuple[str, ...]
    trigger_box: TriggerBox | None  # if it has the light sensor
    camera: Source | None
    speaker: Speaker | None = None  # in place of the one that the settings name
    relay_box: TriggerBox | None = None  # the same box, if its relay is wired to a nurse call


def devices_for(settings: Settings, clock: Clock, camera: Source | None = None) -> Devices:
    """Nothing is opened yet. `camera` replaces the one in the settings."""
    wired, onsets = settings.amplifier, settings.onsets
    inputs = {number: name for number, name in enumerate(wired.channels) if name != "-"}
    aux_input = onsets.aux_channel if onsets.source == "aux" else None
    amplifier: Amplifier
    if wired.board == LSL:
        amplifier = LslAmplifier(wired.stream, wired.rate_hz, wired.channels, clock)
    elif (board := describe_board(wired.board)).is_cyton and not has_brainflow():
        amplifier = CytonAmplifier(board, wired.serial_port, list(inputs), clock, aux_input, wired.commands)
    else:
        connection = {key: getattr(wired, key) for key in _CONNECTION_KEYS}
        amplifier = BrainFlowAmplifier(board, connection, list(inputs), clock, aux_input, wired.commands)
    box = TriggerBox(onsets.serial_port, clock)
    sensor_box, relay_box = (
        box if onsets.source == "trigger_box" else None,
        box if settings.nurse_call.enabled else None,
    )
    if camera is None and settings.vision.source != "none":
        camera = Deferred(settings.vision.source)
    return Devices(amplifier, tuple(inputs.values()), sensor_box, camera, relay_box=relay_box)
