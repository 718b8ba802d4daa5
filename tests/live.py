"""A real station in real time, on the emulated rig, for tests to poke at."""

import contextlib
import threading
from dataclasses import replace

from appliance.settings.schema import AlertSettings, ConsoleSettings
from appliance.simulation.emulated_station import emulated_station
from appliance.simulation.patient.brain import SyntheticBrain
from appliance.simulation.rig.mosquitto import wait_for
from appliance.simulation.rig.scene import BuiltInScene
from appliance.simulation.scenarios.demo import demo_settings
from tests.once import copy_calibrated


class KeenBrain(SyntheticBrain):
    """Responds twice as strongly, to keep the tests short."""

    def respond(self, seen_s, size=1.0, part=None):
        super().respond(seen_s, 2 * size)


@contextlib.contextmanager
def running(folder, mqtt, **changes):
    settings = demo_settings(folder, mqtt)
    settings = replace(
        settings, **{"alerts": AlertSettings(fault_after_s=1), "console": ConsoleSettings(port=0)} | changes
    )
    copy_calibrated(folder)
    with emulated_station(settings, KeenBrain(5), BuiltInScene(), headless=True, seed=0) as emulated:
        emulated.errors = []

        def run():
            try:
                emulated.station.run()
            except Exception as error:  # noqa: BLE001 - the test looks at it
                emulated.errors.append(error)

        emulated.thread = threading.Thread(target=run, daemon=True)
        emulated.thread.start()
        try:
            wait_for(lambda: emulated.station.care.status.get("state") == "choosing", 60)
            yield emulated
        finally:
            emulated.station.stop()
            emulated.thread.join(30)
