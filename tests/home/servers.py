"""Home Assistant for the tests: a stand-in that follows its WebSocket API's docs, or the real one."""

import asyncio
import contextlib
import json
import os
import signal
import subprocess
import threading
from pathlib import Path

import requests
from aiohttp import web

from appliance.delivery.mqtt.connection import Connection
from appliance.delivery.mqtt.home_assistant import discovery
from appliance.settings.schema import HomeAssistantSettings
from appliance.simulation.rig.broker import free_port
from appliance.simulation.rig.entities import Entities
from appliance.simulation.rig.mosquitto import Mosquitto, wait_for

REAL = os.environ.get("BECKON_HOME_ASSISTANT")  # its Python
CAP_OFF = "switch.beckon_bed_cap_off"
_KEYS = {
    **{each: set() for each in ("get_config", "get_states", "config/entity_registry/list")},
    **{"subscribe_entities": {"entity_ids"}, "call_service": {"domain", "service", "service_data", "target"}},
}


class Server:
    def settings(self, token=None):
        return HomeAssistantSettings(f"http://127.0.0.1:{self.port}", token or self.token)

    def state(self, entity_id):
        """By the REST API, which the station does not use."""
        url, headers = f"{self.settings().url}/api/states/{entity_id}", {"Authorization": f"Bearer {self.token}"}
        answer = requests.get(url, headers=headers, timeout=10)
        return {"state": answer.json()["state"], **answer.json()["attributes"]} if answer.ok else None


class Real(Server):
    def __init__(self, folder):
        self.port, self._stack = free_port(), contextlib.ExitStack()
        broker = self._stack.enter_context(Mosquitto(folder))
        station = Connection(broker.settings)
        assert station.connect()
        self._stack.callback(station.drop)
        station.publish(*discovery("bed"), retain=True)
        station.publish("beckon/bed/availability", "online", retain=True)
        script = Path(__file__).with_name("real_home_assistant.py")
        words = [REAL, "-P", script, folder, str(self.port), str(broker.settings.port)]
        self._process = subprocess.Popen(words, stdout=subprocess.PIPE, text=True)
        self._stack.callback(self._process.kill)
        self.token = self._process.stdout.readline().strip()
        wait_for(lambda: self.state(CAP_OFF), 60)

    @contextlib.contextmanager
    def frozen(self):
        self._process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)

    def close(self):
        self._stack.close()


class StandIn(Server):
    def __init__(self, folder=None):
        self.port, self.token, self.entities = free_port(), "a-s3cret-t0ken", Entities()
        self.entities.states[CAP_OFF] = "off", {}
        self._listeners, self._loop = {}, asyncio.new_event_loop()
        app = web.Application()
        app.add_routes([web.get("/api/websocket", self._talk), web.get("/api/states/{id}", self._rest)])
        self._runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.01)
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        self._do(self._runner.setup())
        self._do(web.TCPSite(self._runner, "127.0.0.1", self.port).start())

    def _do(self, job):
        return asyncio.run_coroutine_threadsafe(job, self._loop).result(10)

    def _whole(self, entity_id):
        state, attributes = self.entities.states[entity_id]
        return {"entity_id": entity_id, "state": state, "attributes": attributes}

    async def _rest(self, request):
        return web.json_response(self._whole(request.match_info["id"]))

    async def _talk(self, request):
        await (socket := web.WebSocketResponse()).prepare(request)
        await socket.send_json({"type": "auth_required", "ha_version": "2025.4.4"})
        if await socket.receive_json() != {"type": "auth", "access_token": self.token}:
            await socket.send_json({"type": "auth_invalid", "message": "Invalid access token or password"})
            await socket.close()
            return socket
        await socket.send_json({"type": "auth_ok", "ha_version": "2025.4.4"})
        last = 0
        with contextlib.suppress(ConnectionError):
            async for message in socket:
                number, kind = (body := message.json()).pop("id"), body.pop("type")
                try:
                    if number <= last or not body.keys() <= _KEYS[kind]:
                        raise ValueError("id_reuse, or extra keys")
                    last, answer = number, {"success": True, "result": await self._result(kind, body)}
                except (ValueError, KeyError) as error:
                    answer = {"success": False, "error": {"code": "invalid_format", "message": str(error)}}
                await socket.send_json({"id": number, "type": "result", **answer})
                if kind == "subscribe_entities":
                    states = self.entities.states
                    self._listeners[socket] = number, (wanted := body.get("entity_ids") or list(states))
                    added = {x: {"s": states[x][0], "a": states[x][1]} for x in wanted if x in states}
                    await socket.send_json({"id": number, "type": "event", "event": {"a": added}})
        self._listeners.pop(socket, None)
        return socket

    async def _result(self, kind, body):
        if kind == "call_service":
            entity_id = body["target"]["entity_id"]
            if entity_id.partition(".")[0] == body["domain"]:  # any other is passed over without a word
                before = self.entities.states[entity_id]
                self.entities.carry_out(entity_id, body["service"], body.get("service_data", {}))
                await self._tell(entity_id, before)
        own = json.loads(discovery("bed")[1])["cmps"]["cap_off"]["unique_id"]
        return {
            "get_states": list(map(self._whole, self.entities.states)),
            "config/entity_registry/list": [{"entity_id": CAP_OFF, "unique_id": own, "entity_category": None}],
        }.get(kind, {})

    async def _tell(self, entity_id, before):
        """Only what has changed."""
        state, attributes = self.entities.states[entity_id]
        changed = {key: value for key, value in attributes.items() if before[1].get(key) != value}
        news = ({"s": state} if state != before[0] else {}) | ({"a": changed} if changed else {})
        for socket, (number, wanted) in list(self._listeners.items()):
            if news and entity_id in wanted and not socket.closed:
                await socket.send_json({"id": number, "type": "event", "event": {"c": {entity_id: {"+": news}}}})

    @contextlib.contextmanager
    def frozen(self):
        held, thawed = threading.Event(), threading.Event()
        self._loop.call_soon_threadsafe(lambda: held.set() or thawed.wait(30))
        held.wait()
        try:
            yield
        finally:
            thawed.set()

    def close(self):
        self._do(self._runner.cleanup())
        self._loop.call_soon_threadsafe(self._loop.stop)
