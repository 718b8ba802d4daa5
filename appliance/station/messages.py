"""What the other threads put in the decision thread's inbox."""

import queue
from dataclasses import dataclass

from appliance.decoding.decoder import Decoder
from appliance.decoding.flicker.codes import Codes
from appliance.events import Epoch, Stimulus, Stretch
from appliance.outputs.commands import Command
from appliance.session.context import Task
from appliance.settings import Settings


@dataclass(frozen=True)
class FlashEeg:
    stimulus: Stimulus
    epoch: Epoch


@dataclass(frozen=True)
class FlickerEeg:
    stimulus: Stimulus
    stretch: Stretch


@dataclass(frozen=True)
class Begin:
    """A script from a benchmark or a simulation, which no command names."""

    task: Task


@dataclass(frozen=True)
class NewSettings:
    settings: Settings
    decoder: Decoder | None = None  # if they change the sense by which the patient chooses


@dataclass(frozen=True)
class Restored:
    """A backup has taken the place of what was stored."""

    codes: Codes


Message = FlashEeg | FlickerEeg | Command | Begin | NewSettings | Restored
Inbox = queue.Queue[Message]
