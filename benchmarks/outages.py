"""Kill the sender and the broker at seeded moments, and see what a subscriber gets. Then watch 200 stations."""

import json
import multiprocessing
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from appliance.calls.alerts import Alerts
from appliance.calls.selections import announce
from appliance.delivery.mqtt.publisher import Publisher
from appliance.delivery.outbox import ACTION_LIFETIME_S, Outbox
from appliance.events import Choice
from appliance.settings.schema import Action, MqttSettings, Publication, Settings, StationSettings
from appliance.simulation.rig.mosquitto import Mosquitto, Subscriber, wait_for


def _sender(folder: Path, mqtt: MqttSettings, skipped_s: float, number: int | None, told: Connection) -> None:
    """Calls and switches a lamp, again and again, and tells which calls it would have shown as sent."""

    def clock() -> float:
        return time.monotonic() + skipped_s

    settings = Settings(station=StationSettings("bed", folder), mqtt=mqtt)
    outbox = Outbox(folder / "outbox.sqlite", clock)
    alerts = Alerts(settings, outbox, clock)
    publisher = Publisher(settings, outbox, alerts, clock, lambda command: None)
    for call in range(10**6):
        if number is not None and call < 2:
            alerts.raise_alert(f"call {number}.{call}", "Help", "", "need")
            outbox.settle()
            told.send(f"call {number}.{call}")
            lamp = Action("lamp", publish=(Publication("lamp/set", str(clock())),))
            announce(
                Choice("select", "lamp", "Lamp", 1), Settings(station=settings.station, actions=(lamp,)), outbox, alerts
            )
        publisher.step(0.005)
        if number is None and publisher.connection.connected and not outbox.waiting():
            return


def kills_and_outages(folder: Path, rounds: int, seed: int = 0) -> dict[str, int]:
    """Each round starts a sender and kills it, the broker, or both. Between rounds its clock may jump a minute."""
    chance, context = random.Random(seed), multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__spec__.name])
    promised: set[str] = set()
    ids: dict[str, set[str]] = defaultdict(set)
    ages_s, skipped_s = [], 0.0
    with Mosquitto(folder) as broker:
        for number in [*range(rounds), None]:
            listener = Subscriber(broker.settings)
            fate = chance.choice(["kill", "outage before", "outage during"]) if number is not None else "drain"
            if fate == "outage before":
                broker.stop()
            hears, told = context.Pipe(duplex=False)
            sender = context.Process(target=_sender, args=(folder, broker.settings, skipped_s, number, told))
            sender.start()
            told.close()
            if number and number % 2:  # however slow the machine, half of the kills come after a call
                hears.poll(30)
            sender.join(60 if fate == "drain" else chance.uniform(0, 0.06))
            if fate == "outage during":
                broker.stop()
                time.sleep(chance.uniform(0, 0.03))
            sender.kill()
            sender.join()
            with suppress(EOFError):
                while True:
                    promised.add(hears.recv())
            time.sleep(0.5 if fate == "drain" else 0.03)
            listener.connection.drop()
            for body in listener.bodies("/alert"):
                ids[body["label"]].add(body["id"])
            ages_s += [at_s + skipped_s - float(x.payload) for at_s, x in listener.messages if x.topic == "lamp/set"]
            if fate.startswith("outage"):
                broker.start()
            skipped_s += chance.choice([0, 60])
    return {
        "alerts": len(promised),
        "lost": len(promised - ids.keys()),
        "with_two_ids": sum(len(each) > 1 for each in ids.values()),
        "actions_carried_out": len(ages_s),
        "expired_actions_carried_out": sum(age_s > ACTION_LIFETIME_S for age_s in ages_s),
    }


def many_stations(folder: Path, stations: int) -> dict[str, float]:
    """Each station has its own outbox and connection, and all call at once. `beckon watch` is another process."""
    shown: dict[str, float] = {}
    with Mosquitto(folder) as broker:
        command = [sys.executable, "-m", "appliance", "watch", "--lines", "--broker", broker.address]
        watch = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        assert watch.stderr and watch.stdout
        watch.stderr.readline()
        lines = ((json.loads(line).get("id"), time.monotonic()) for line in watch.stdout)
        threading.Thread(target=lambda: shown.update(lines), daemon=True).start()
        senders = []
        for number in range(stations):
            settings = Settings(station=StationSettings(f"bed {number}", folder), mqtt=broker.settings)
            outbox = Outbox(folder / f"{number}.sqlite", time.monotonic)
            alerts = Alerts(settings, outbox, time.monotonic)
            senders.append((alerts, Publisher(settings, outbox, alerts, time.monotonic, lambda command: None)))
            senders[-1][1].step(0)
        raised = {}
        for alerts, publisher in senders:
            now_s = time.monotonic()
            raised[alerts.raise_alert("help", "Help", "", "need")] = now_s
            publisher.step(0)
        with suppress(TimeoutError):
            wait_for(lambda: raised.keys() <= shown.keys())
        watch.terminate()
        watch.wait()
    delays_ms = [1000 * (shown[key] - raised[key]) for key in raised if key in shown]
    return {"shown": len(delays_ms), "median_ms": float(np.median(delays_ms)), "longest_ms": max(delays_ms)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print("200 kills and outages", kills_and_outages(Path(name), 200), flush=True)
        print("200 stations", many_stations(Path(name), 200))
