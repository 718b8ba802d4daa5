"""The whole station on a simulated clock, for a patient who is idle and for one who wants to wake it."""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from appliance.decoding.learning import gather
from appliance.decoding.profile import Profile, ProfileStore
from appliance.decoding.training import train
from appliance.events import BEACON, HELP, TrialEnded, need_place
from appliance.session.resting import rest
from appliance.session.states import State
from appliance.settings import Action, RecordingSettings, Settings, StationSettings
from appliance.simulation.brain import Brain, at_station_rate, calibration_recording, recorded_brains
from appliance.simulation.timelapse import Timelapse, things_in_rows
from benchmarks.p300_data import Person

THINGS = things_in_rows(4)
ACTIONS = (Action(THINGS[0].label, confirm=True),)


@contextlib.contextmanager
def _day(profile: Profile, brain: Brain, seed: int) -> Iterator[Timelapse]:
    with tempfile.TemporaryDirectory() as folder:
        ProfileStore(Path(folder, "profile")).save(profile, "calibration")
        station = StationSettings(state_dir=Path(folder))
        settings = Settings(station=station, regions=THINGS, actions=ACTIONS, recording=RecordingSettings(False))
        with contextlib.closing(Timelapse(settings, brain, seed)) as day:
            yield day


class LoopedEeg:
    """Held-out real EEG, over and over, with the responses to its own flashes left in as distractions."""

    description = "real EEG"

    def __init__(self, person: Person) -> None:
        self.channels = person.test[0].channels
        self._eeg_uv, self._at = at_station_rate(person.test[0])[0], 0

    def respond(self, seen_s: float, size: float = 1.0) -> None:
        raise AssertionError("An idle patient attends to nothing.")

    def scalp(self, times_s: np.ndarray) -> np.ndarray:
        self._at += len(times_s)
        return self._eeg_uv[:, np.arange(self._at - len(times_s), self._at) % self._eeg_uv.shape[1]]


def idle_hours(person: Person, profile: Profile, hours: float = 8) -> tuple[int, int, str, str, str]:
    """Every choice counts as a false action, spoken ones and calls for help too."""
    wakes: list[bool] = []
    with _day(profile, LoopedEeg(person), seed=0) as day:
        day.station.decisions.listeners.append(
            lambda x: wakes.append(isinstance(x, TrialEnded) and x.choice is not None and day.state is State.RESTING)
        )
        day.run(hours * 3600)
    earlier, later = recorded_brains([*person.train, *person.test])
    attentive = train(
        *gather([calibration_recording(earlier, earlier.responses, 0)], [], profile.model), profile.model
    )[0]
    wake_s = np.array([_time_to(BEACON, attentive, later, seed) for seed in range(40)])
    call_s = [_time_to(need_place(HELP), attentive, later, seed) for seed in range(20)]
    return (
        sum(wakes),
        len(day.choices),
        f"{np.median(wake_s):.0f}",
        f"{np.mean(wake_s <= 30):.0%}",
        f"{np.median(call_s):.0f}",
    )


def _time_to(place: str, profile: Profile, brain: Brain, seed: int) -> float:
    with _day(profile, brain, seed) as day:
        day.begin(rest)
        day.run(20 + seed)
        if day.view.layout != "rest":  # it woke by mistake
            day.begin(rest)
        day.patient.attention = lambda frame: place
        waited_s = day.run(300, until=lambda: day.view.layout != "rest")
        day.patient.attention = lambda frame: None
        day.run(2)  # so that no response is left over for the next run
    return waited_s
