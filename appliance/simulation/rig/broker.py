"""An MQTT broker on loopback, for the demo and wherever mosquitto is missing. A real station uses mosquitto."""

import asyncio
import contextlib
import logging
import socket
import threading
from collections.abc import Iterator
from typing import Any

from appliance.settings.schema import MqttSettings


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def embedded_broker() -> Iterator[MqttSettings]:
    from amqtt.broker import Broker  # here, since it is slow to load and mosquitto's users need only `free_port`

    for name in ("amqtt", "transitions", "asyncio"):  # it logs every refused try of MQTT 5 as an error
        logging.getLogger(name).setLevel(logging.CRITICAL)
    port, loop = free_port(), asyncio.new_event_loop()
    config: Any = {
        "listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }

    async def start() -> Broker:
        broker = Broker(config)
        await broker.start()
        return broker

    threading.Thread(target=loop.run_forever, name="embedded broker", daemon=True).start()
    broker = asyncio.run_coroutine_threadsafe(start(), loop).result(20)
    try:
        yield MqttSettings(port=port)
    finally:
        with contextlib.suppress(TimeoutError):
            asyncio.run_coroutine_threadsafe(broker.shutdown(), loop).result(2)
        loop.call_soon_threadsafe(loop.stop)
