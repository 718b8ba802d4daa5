"""A real station on the emulated rig, with the simulated patient in front of it."""

import contextlib
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from appliance.settings.schema import Settings
from appliance.simulation.patient.brain import Brain, SeeingBrain
from appliance.simulation.patient.listener import Listener
from appliance.simulation.patient.viewer import Patient
from appliance.simulation.preparation import brains, train_beforehand
from appliance.simulation.rig.broker import embedded_broker
from appliance.simulation.rig.devices import Rig
from appliance.simulation.rig.scene import BuiltInScene
from appliance.station.devices import devices_for
from appliance.station.station import Station
from appliance.vision.sources import Source


@dataclass
class EmulatedStation:
    station: Station
    rig: Rig
    patient: Patient
    listener: Listener | None = None  # the same patient, by ear

    def wish(self, label: str | None) -> None:
        (self.listener or self.patient).wish = label


@contextlib.contextmanager
def rigged_settings(settings: Settings, folder: Path) -> Iterator[tuple[Settings, Rig]]:
    """These settings with every device, the broker and the state folder replaced by ones of the rig's own."""
    train_beforehand(folder / "state/profile")
    _, brain = brains([], seed=0)
    with embedded_broker() as mqtt, Rig(folder, brain, BuiltInScene()) as rig:
        station, vision = (
            replace(settings.station, state_dir=folder / "state"),
            replace(settings.vision, model=Settings().vision.model),
        )
        yield rig.wire(replace(settings, station=station, vision=vision, mqtt=mqtt)), rig


@contextlib.contextmanager
def emulated_station(
    settings: Settings, brain: Brain, scene: Source, headless: bool, seed: int
) -> Iterator[EmulatedStation]:
    brain = SeeingBrain(brain)
    with tempfile.TemporaryDirectory(prefix="beckon-rig-") as folder, Rig(Path(folder), brain, scene) as rig:
        settings = rig.wire(settings)
        devices, listener = devices_for(settings, time.monotonic, rig.camera), None
        if settings.by_ear:
            devices.camera, devices.speaker, listener = None, rig.card, Listener(brain, settings, seed=seed)
            rig.card.ears.append(listener.hear)
        station = Station(settings, devices, headless=headless, seed=seed)
        patient = Patient(brain, station.frames.presenter.painter, seed=seed)
        patient.eyes_closed = settings.by_ear
        station.frames.watchers += [rig.watch, patient.look]
        yield EmulatedStation(station, rig, patient, listener)
