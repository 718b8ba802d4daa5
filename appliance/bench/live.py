"""The whole station in real time: video, detection, BrainFlow, decoding, recording, a broker and a console in use."""

import contextlib
import json
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pygame
from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion

from appliance.activities.contract import Context, Script
from appliance.activities.select.options import room_options
from appliance.activities.select.trial import Select
from appliance.bench.phones import open_pages
from appliance.bench.process import usage
from appliance.decoding.rules import room_rule
from appliance.display.screen import Screen
from appliance.errors import BeckonError
from appliance.events import Choice, Progress, Response, Stimulus, Stretch, View
from appliance.session.states import State
from appliance.settings.schema import DisplaySettings, MqttSettings, SpeechSettings
from appliance.simulation.emulated_station import EmulatedStation, emulated_station
from appliance.simulation.preparation import prepared_brain
from appliance.simulation.rig import mosquitto
from appliance.simulation.rig.broker import embedded_broker
from appliance.simulation.rig.mosquitto import Mosquitto, Subscriber, wait_for
from appliance.simulation.rig.scene import BuiltInScene
from appliance.simulation.scenarios.demo import demo_settings
from appliance.station.messages import Begin
from appliance.station.station import Station
from appliance.vision.sources import Video

Serve = Callable[[Station], contextlib.AbstractContextManager[str | None]]
_SETTLING_S = 3.0


def bare_late_frames(display: DisplaySettings, headless: bool, seconds: float) -> tuple[int, int]:
    """The late frames and all frames of a loop that only fills and flips, paced as the station's is."""
    screen = Screen(display, time.monotonic, headless)
    while screen.frames < seconds * screen.refresh_hz:
        pygame.event.pump()
        screen.surface.fill((20, 20, 20))
        screen.flip()
    screen.close()
    return screen.late_frames, screen.frames


@contextlib.contextmanager
def _broker(folder: Path) -> Iterator[MqttSettings]:
    if mosquitto.PROGRAM:
        with Mosquitto(folder) as broker:
            yield broker.settings
    else:
        with embedded_broker() as settings:
            yield settings


class _EveryFlashDecides(Select):
    """Real choices are too rare for a percentile, so each flash ends in one, after all its usual work."""

    def __init__(self, context: Context, emulated: EmulatedStation) -> None:
        rule = room_rule(context.settings.selection.certainty)
        super().__init__(context, "bench", View("room", context.settings.texts.choose), room_options(context), rule, 75)
        self._deliveries = emulated.rig.cyton.deliveries

    def take(self, stimulus: Stimulus, response: Response | Stretch) -> None:
        super().take(stimulus, response)
        if isinstance(response, Response):
            arrivals_s = (at_s for count, at_s in tuple(self._deliveries) if count >= response.epoch.end)
            self._context.emit(Choice("bench", "bench", "", 1.0, {"arrived_s": next(arrivals_s, 0.0)}))


def _watch(emulated: EmulatedStation, seconds: float, progress: Progress) -> dict[str, Any]:
    station, screen = emulated.station, emulated.station.screen

    def script(context: Context) -> Script[None]:
        while True:
            yield _EveryFlashDecides(context, emulated)

    station.send(Begin(script))
    time.sleep(_SETTLING_S)
    started_s, late, frames, rss_mb = time.monotonic(), screen.late_frames, screen.frames, 0.0
    while (share := (time.monotonic() - started_s) / seconds) < 1:
        rss_mb = max(rss_mb, usage()["rss_mb"])
        progress(share)
        time.sleep(0.5)
    late_frames = (screen.late_frames - late) / (screen.frames - frames)
    return {"late_frames": late_frames, "rss_mb": rss_mb, "started_s": started_s}


def _bare_publish_ms(mqtt: MqttSettings, subscriber: Subscriber) -> list[float]:
    client = paho.Client(CallbackAPIVersion.VERSION2)
    client.connect(mqtt.host, mqtt.port)
    client.loop_start()
    for _ in range(150):
        client.publish("beckon/bare/selection", json.dumps({"arrived_s": time.monotonic()}), qos=1).wait_for_publish(5)
        time.sleep(0.01)
    client.disconnect()
    client.loop_stop()
    return _delays_ms(subscriber, "/bare/", 0)


def _delays_ms(subscriber: Subscriber, part: str, since_s: float) -> list[float]:
    sent = [(at_s, json.loads(x.payload)) for at_s, x in list(subscriber.messages) if part in x.topic]
    return [1000 * (at_s - body["arrived_s"]) for at_s, body in sent if body.get("arrived_s", 0) > since_s]


def station_figures(
    display: DisplaySettings,
    headless: bool,
    serve: Serve,
    seconds: float,
    progress: Progress = lambda share: None,
    phones: int = 1,
) -> dict[str, Any]:
    """A delay runs from the emulated Cyton's write to the subscriber. Memory includes the emulated rig's."""
    with tempfile.TemporaryDirectory(prefix="beckon-bench-") as name, _broker(folder := Path(name)) as mqtt:
        settings = replace(demo_settings(folder / "state", mqtt), display=display, speech=SpeechSettings(False))
        subprocess.run([sys.executable, "-P", "-m", __name__, folder], check=True)
        brain, video = prepared_brain(folder / "state", [], 0), Video(folder / "room.avi")
        subscriber, figures = Subscriber(mqtt, "beckon/+/selection"), dict[str, Any]()
        with emulated_station(settings, brain, video, headless, 0) as emulated, serve(emulated.station) as address:

            def watch() -> None:
                with contextlib.suppress(OSError):  # a time-out, or a console that has gone: the check below tells
                    wait_for(lambda: emulated.station.decisions.state is State.CHOOSING, 90)
                    with open_pages(address, phones) as served:
                        measured = _watch(emulated, seconds, progress)
                    figures.update(measured | served)
                emulated.station.stop()

            threading.Thread(target=watch, name="bench", daemon=True).start()
            emulated.station.run()
        delays_ms = _delays_ms(subscriber, "/demo/", figures.pop("started_s", np.inf))
        if not delays_ms:
            raise BeckonError("The station stopped, or decided nothing, before the measurement was over.")
        bare_ms = _bare_publish_ms(mqtt, subscriber)
        subscriber.connection.drop()
    return figures | {
        "decision_to_broker_p99_ms": float(np.percentile(delays_ms, 99)),
        "decision_to_broker_median_ms": float(np.median(delays_ms)),
        "decisions": len(delays_ms),
        "bare_publish_p99_ms": float(np.percentile(bare_ms, 99)),
        "broker": "mosquitto" if mosquitto.PROGRAM else "amqtt, in this process",
    }


if __name__ == "__main__":  # a station trains in a child process too, so this memory is not its own
    prepared_brain(Path(sys.argv[1], "state"), [], 0)
    BuiltInScene().filmed(Path(sys.argv[1], "room.avi"))
