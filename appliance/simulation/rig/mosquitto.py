"""A real mosquitto on loopback, and a subscriber, for `beckon bench`, the tests and the benchmarks."""

import getpass
import json
import shutil
import socket
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from appliance.delivery.mqtt.connection import Connection, Message
from appliance.settings.schema import MqttSettings
from appliance.simulation.rig.broker import free_port

PROGRAM = shutil.which("mosquitto") or shutil.which("/usr/sbin/mosquitto")


def wait_for(condition: Callable[[], Any], seconds: float = 20.0) -> Any:
    deadline_s = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline_s:
            raise TimeoutError(f"It did not happen within {seconds:g} s.")
        time.sleep(0.01)
    return result


class Mosquitto:
    def __init__(self, folder: Path, more: str = "allow_anonymous true") -> None:
        self.settings = MqttSettings(port=free_port())
        self.address = f"127.0.0.1:{self.settings.port}"
        self._config = folder / f"mosquitto-{self.settings.port}.conf"
        lines = [f"user {getpass.getuser()}", "set_tcp_nodelay true", f"listener {self.settings.port} 127.0.0.1", more]
        self._config.write_text("\n".join(lines) + "\n")

    def start(self) -> None:
        self.process = subprocess.Popen([PROGRAM or "mosquitto", "-c", self._config], stderr=subprocess.DEVNULL)
        wait_for(self._listens)

    def _listens(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.settings.port)) == 0

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()

    def __enter__(self) -> "Mosquitto":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


class Subscriber:
    def __init__(self, settings: MqttSettings, pattern: str = "#") -> None:
        self.messages: list[tuple[float, Message]] = []
        self.connection = Connection(
            settings, "", [pattern], lambda message: self.messages.append((time.monotonic(), message))
        )
        if not self.connection.connect():
            raise ConnectionError(self.connection.problem)

    def payloads(self, ending: str) -> list[str]:
        return [message.payload.decode() for _, message in list(self.messages) if message.topic.endswith(ending)]

    def bodies(self, ending: str) -> list[dict[str, Any]]:
        return [json.loads(payload) for payload in self.payloads(ending)]
