"""Days of use, rest and seeded faults: `simulated HOURS` on a simulated clock, or `real MINUTES` on the emulated rig.

The patient is simulated, with synthetic EEG. A caregiver answers each alert over MQTT after a while, and then comes.
"""

import json
import logging
import random
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from appliance.bench.process import usage
from appliance.cli.serving import served
from appliance.settings.schema import RecordingSettings, Settings
from appliance.simulation.emulated_station import emulated_station
from appliance.simulation.patient.viewer import Patient
from appliance.simulation.preparation import prepared_brain
from appliance.simulation.rig.devices import EmulatedCamera
from appliance.simulation.rig.mosquitto import Mosquitto, Subscriber
from appliance.simulation.rig.scene import BuiltInScene
from appliance.simulation.rig.stand_ins import StillPicture
from appliance.simulation.scenarios.demo import demo_settings
from appliance.simulation.timelapse import Timelapse
from appliance.station.station import Station
from appliance.vision.sources import fit_width
from benchmarks.tables import header, row

_WISHES = ("help", "help", "pain", "lamp", "window", "yes")
_GIVES_UP_S, _CALM_END_S = 600.0, 100.0
_SAMPLES = 6


@dataclass
class Tally:
    wishes: int = 0
    granted: int = 0
    false_actions: list[str] = field(default_factory=list)  # any selection that the patient did not want just then
    given_up: list[str] = field(default_factory=list)
    faults: int = 0
    back_s: dict[str, float] = field(default_factory=dict)  # each part's longest wait from its return
    raised: set[str] = field(default_factory=set)
    heard: set[str] = field(default_factory=set)
    samples: list[dict[str, float]] = field(default_factory=list)


class Days:
    """The patient, the caregiver and bad luck. `pace_s` is the mean time between wishes, by day."""

    def __init__(self, station: Station, rig: Any, patient: Patient, broker: Mosquitto, pace_s: float) -> None:
        self.tally = Tally()
        self._station, self._patient, self._broker, self._pace_s = station, patient, broker, pace_s
        self._chance, self._subscriber = random.Random(0), Subscriber(broker.settings, "beckon/+/alert")
        self._due: list[tuple[float, Callable[[], object]]] = []
        self._last_selection, self._wished_s = "", 0.0
        cyton, camera, faults = rig.cyton, rig.camera, rig.cyton.faults

        def setting(owner: object, name: str, broken: object, mended: object) -> tuple[Callable[[], None], ...]:
            return partial(setattr, owner, name, broken), partial(setattr, owner, name, mended)

        self._faults: list[tuple[Any, ...]] = [  # the part that it hits, how to break it, and how to mend it
            ("amplifier", cyton.unplug, cyton.plug),
            ("broker", broker.stop, self._restart_broker),
            ("signal", lambda: faults.flat.update((1, 3, 5)), faults.flat.clear),
            ("signal", lambda: faults.railed.update(range(8)), faults.railed.clear),
            ("electrode", lambda: faults.noisy.add(2), faults.noisy.clear),
            ("amplifier", *setting(faults, "loss", 0.1, 0.0)),
            *(("camera", *setting(camera, how, True, False)) for how in ("frozen", "unplugged", "garbled")),
            ("screen", *setting(station.screen, "problem", "The screen is off.", None)),
            *([("photodiode", rig.box.unplug, rig.box.plug)] if hasattr(rig, "box") else []),
        ]
        self._mended: tuple[str, float] | None = None

    def run(self, seconds: float, let_time_pass: Callable[[], object]) -> Tally:
        """The end is calm, so that what is waiting can leave."""
        clock, self._started_s = self._station.clock, self._station.clock()
        self._calm_s = self._started_s + seconds - _CALM_END_S
        self._after(10, self._wish)
        self._after(self._pace_s, self._break)
        for number in range(1, _SAMPLES + 1):
            while clock() - self._started_s < seconds * number / _SAMPLES:
                let_time_pass()
                self._listen()
                for each in [each for each in self._due if each[0] <= clock()]:
                    self._due.remove(each)
                    each[1]()
            files = self._station.settings.station.state_dir.rglob("*")
            self.tally.samples.append(usage() | {"disk_mb": sum(x.stat().st_size for x in files if x.is_file()) / 1e6})
        self._subscriber.connection.drop()
        return self.tally

    def _after(self, seconds: float, job: Callable[[], object]) -> None:
        self._due.append((self._station.clock() + seconds, job))

    def _wish(self) -> None:
        now_s = self._station.clock()
        if self._patient.wish is None and now_s < self._calm_s:
            self._patient.wish, self._wished_s = self._chance.choice(_WISHES), now_s
            self.tally.wishes += 1
        night = (now_s - self._started_s) / 3600 % 24 >= 16
        self._after(self._chance.expovariate(1 / self._pace_s) * (10 if night else 1), self._wish)

    def _break(self) -> None:
        lasts_s = self._pace_s * self._chance.uniform(0.1, 0.5)
        if self._station.clock() + lasts_s < self._calm_s:
            part, break_, mend = self._faults[self.tally.faults % len(self._faults)]
            self.tally.faults += 1
            break_()
            self._after(lasts_s, partial(self._mend, part, mend))
            self._after(lasts_s + self._chance.uniform(0.5, 2.5) * self._pace_s, self._break)

    def _mend(self, part: str, mend: Callable[[], object]) -> None:
        mend()
        self._mended = part, self._station.clock()

    def _restart_broker(self) -> None:
        self._broker.start()
        self._subscriber.connection.connect()

    def _listen(self) -> None:
        tally, station = self.tally, self._station
        if self._mended:
            part, mended_s = self._mended
            tally.back_s[part] = max(tally.back_s.get(part, 0.0), self._station.clock() - mended_s)
            self._mended = self._mended if part in self._station.care.health.faults else None
        tally.raised |= {alert["id"] for alert in station.alerts.open()}
        while self._subscriber.messages:
            alert = json.loads(self._subscriber.messages.pop(0)[1].payload)
            if alert["state"] == "open":
                answer = "beckon/demo/command/acknowledge", json.dumps({"id": alert["id"]})
                self._after(
                    wait_s := self._chance.uniform(10, 120), partial(self._subscriber.connection.publish, *answer)
                )
                arrival = "beckon/demo/command/arrived", answer[1]
                self._after(
                    wait_s + self._chance.uniform(20, 150), partial(self._subscriber.connection.publish, *arrival)
                )
            tally.heard.add(alert["id"])
        chosen = next((x for x in station.outbox.history(3) if x["type"] == "selection"), None)
        if chosen and chosen["id"] != self._last_selection:
            self._last_selection, wanted = chosen["id"], chosen["label"] == self._patient.wish
            tally.granted += wanted
            tally.false_actions += [] if wanted else [f"{chosen['label']} for {self._patient.wish}"]
            self._patient.wish = None if wanted else self._patient.wish
        if self._patient.wish and self._station.clock() - self._wished_s > _GIVES_UP_S:
            tally.given_up.append(f"{self._patient.wish}, with faults: {list(self._station.care.health.faults)}")
            self._patient.wish = None


def _settings(folder: Path, broker: Mosquitto, quota_mb: float) -> Settings:
    return replace(demo_settings(folder / "state", broker.settings), recording=RecordingSettings(quota_mb=quota_mb))


def simulated(folder: Path, hours: float, pace_s: float = 900, quota_mb: float = 100) -> Tally:
    with Mosquitto(folder) as broker:
        camera, brain = (
            EmulatedCamera(StillPicture(fit_width(BuiltInScene().at(0), 240))),
            prepared_brain(folder / "state", [], 0),
        )
        lapse = Timelapse(_settings(folder, broker, quota_mb), brain, 0, camera, online=True)
        try:
            return Days(lapse.station, lapse, lapse.patient, broker, pace_s).run(3600 * hours, partial(lapse.run, 0.5))
        finally:
            lapse.close()


def real(folder: Path, minutes: float) -> Tally:
    with Mosquitto(folder) as broker:
        settings, brain = _settings(folder, broker, quota_mb=4), prepared_brain(folder / "state", [], 0)
        with emulated_station(settings, brain, BuiltInScene(), True, 0) as emulated, served(emulated.station):
            days = Days(emulated.station, emulated.rig, emulated.patient, broker, pace_s=90)

            def live() -> None:
                try:
                    days.run(60 * minutes, partial(time.sleep, 0.2))
                finally:
                    emulated.station.stop()

            threading.Thread(target=live, daemon=True).start()
            emulated.station.run()
    return days.tally


if __name__ == "__main__":
    logging.disable(logging.ERROR)  # the faults are meant
    with tempfile.TemporaryDirectory() as name:
        result = (simulated if sys.argv[1] == "simulated" else real)(Path(name), float(sys.argv[2]))
    lost = len(result.raised - result.heard)
    header("Wishes", "Granted", "False actions", "Faults", "Alerts", "Alerts lost")
    row(result.wishes, result.granted, len(result.false_actions), result.faults, len(result.raised), lost)
    header("After each sixth", *(str(number + 1) for number in range(len(result.samples))))
    for key in ("rss_mb", "threads", "open_files", "disk_mb"):
        row(key, *(round(sample[key]) for sample in result.samples))
    header("Back after at most", *result.back_s)
    row("seconds", *(f"{seconds:.1f}" for seconds in result.back_s.values()))
    print(f"\nFalse actions: {result.false_actions}\nGiven up after ten minutes: {result.given_up}")
    sys.exit(bool(lost))
