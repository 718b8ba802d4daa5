"""A real station on the emulated rig, with the simulated patient in front of it."""

import contextlib
import logging
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from appliance.decoding import learning
from appliance.decoding.classifiers import DEFAULT
from appliance.decoding.profile import ProfileStore
from appliance.eeg.recording import Recording
from appliance.errors import ChanceError, InputError
from appliance.files import write_atomically
from appliance.settings import Settings
from appliance.simulation.brain import Brain, SeeingBrain, SyntheticBrain, calibration_recording, recorded_brains
from appliance.simulation.broker import embedded_broker
from appliance.simulation.patient import Patient
from appliance.simulation.rig import Rig
from appliance.simulation.scene import BuiltInScene
from appliance.station.devices import devices_for
from appliance.station.station import Station
from appliance.vision.sources import Source

log = logging.getLogger(__name__)
_CALIBRATION_TARGETS = 300


@dataclass
class EmulatedStation:
    station: Station
    rig: Rig
    patient: Patient


def prepared_brain(state_dir: Path, recordings: Sequence[Recording], seed: int, calibrated: bool = True) -> Brain:
    """The brain for use, with a profile from an earlier, separate stretch of its EEG stored in `state_dir`."""
    store, marker = ProfileStore(state_dir / "profile"), state_dir / "simulated-patient.txt"
    if not marker.exists() and (store.exists() or (state_dir / "outbox.sqlite").exists()):
        raise InputError(f"{state_dir} belongs to a real station. Give the demo a folder of its own.")
    earlier: Brain
    later: Brain
    if recordings:
        earlier, later = recorded_brains(recordings)
        targets = min(earlier.responses, _CALIBRATION_TARGETS)
    else:
        earlier, later, targets = SyntheticBrain(2 * seed), SyntheticBrain(2 * seed + 1), _CALIBRATION_TARGETS
    if calibrated and not (store.exists() and marker.read_text() == later.description):
        verdict = learning.calibrate(
            store, *learning.gather([calibration_recording(earlier, targets, seed)], [], DEFAULT), DEFAULT
        )
        if not verdict.stored:
            raise ChanceError(verdict.message)
        log.info("Calibrated beforehand on %s: AUC %.2f.", earlier.description, verdict.auc)
    write_atomically(marker, later.description.encode())
    return later


@contextlib.contextmanager
def rigged_settings(settings: Settings, folder: Path) -> Iterator[tuple[Settings, Rig]]:
    """These settings with every device, the broker and the state folder replaced by ones of the rig's own."""
    brain = prepared_brain(folder / "state", [], seed=0)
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
        station = Station(settings, devices_for(settings, time.monotonic, rig.camera), headless=headless, seed=seed)
        patient = Patient(brain, station.presenter.painter)
        station.watchers += [rig.watch, patient.look]
        yield EmulatedStation(station, rig, patient)
