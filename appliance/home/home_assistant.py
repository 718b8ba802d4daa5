"""Home Assistant's WebSocket API, through hass-client. The token is a secret: it is in no log line and no error."""

import asyncio
import contextlib
import logging
import re
import ssl
import threading
from collections.abc import AsyncIterator, Callable, Collection
from dataclasses import dataclass
from typing import Any, Protocol

from appliance.capabilities import Device
from appliance.errors import InputError
from appliance.home.entities import device_of
from appliance.settings.reading import token_of
from appliance.settings.schema import HomeAssistantSettings

log = logging.getLogger(__name__)
MOST_ENTITIES = 2000
_ANSWER_S, _ALIVE_S, _LISTING_S, _SERVICE_S = 5.0, 1.5, 15.0, 30.0
_CHECK_S, _POLL_S, _RETRY_S, _REFUSED_RETRY_S = 10.0, 0.5, 2.0, 3600.0
_LOST = "Home Assistant does not answer. Check its address, the network, and that it runs."
_REFUSED = "Home Assistant refuses the token. Make a new long-lived access token in your profile there."
_STATION = re.compile(r"beckon_\w*_[0-9a-f]{8}_")  # how the unique ids of a station's own entities begin


@dataclass(frozen=True)
class Call:
    entity_id: str
    service: str
    data: dict[str, Any]
    may_leave: Callable[[], bool]  # asked at the last moment, and at most once
    answered: Callable[[bool], None]  # whether Home Assistant carried it out


class Link(Protocol):
    """To some of Home Assistant's entities. `devices` is replaced whole, and is empty while there is no connection."""

    problem: str | None
    tried: bool

    @property
    def devices(self) -> dict[str, Device]: ...

    def call(self, call: Call) -> None: ...

    def close(self) -> None: ...


class _Refusal(Exception):
    """With words for a caregiver."""


@contextlib.asynccontextmanager
async def _client(settings: HomeAssistantSettings) -> AsyncIterator[Any]:
    """Connected and listening. Whatever goes wrong, there or within, is raised as a _Refusal."""
    import aiohttp  # here, since the two take memory that a home with no Home Assistant has no use for
    from hass_client import HomeAssistantClient, exceptions

    logging.getLogger("hass_client").setLevel(logging.CRITICAL + 1)
    url = re.sub(r"^http", "ws", settings.url).rstrip("/") + "/api/websocket"
    try:
        token = token_of(settings)
        tls = ssl.create_default_context(cafile=settings.ca_file) if url.startswith("wss") else True
    except InputError as error:
        raise _Refusal(str(error)) from None
    except OSError:
        raise _Refusal(f"home_assistant.ca_file: {settings.ca_file} is missing, or is not a PEM certificate.") from None
    try:
        async with aiohttp.ClientSession() as session:
            client = HomeAssistantClient(url, token, session)
            await asyncio.wait_for(client.connect(tls), _ANSWER_S)
            listening = asyncio.create_task(client.start_listening())
            try:
                yield client
            finally:
                await session.close()  # first, since a goodbye would wait for a server that may be frozen
                listening.cancel()
                await asyncio.gather(listening, return_exceptions=True)
    except exceptions.AuthenticationFailed:
        raise _Refusal(_REFUSED) from None
    except Exception as error:  # noqa: BLE001 - a server that is not Home Assistant may answer anything
        if isinstance(error.__cause__, aiohttp.ClientSSLError):
            raise _Refusal(
                "No secure connection to Home Assistant. Check home_assistant.ca_file and the port."
            ) from None
        raise _Refusal(_LOST) from None


async def _ask(client: Any, command: str, patience_s: float, **more: Any) -> Any:
    """The client cancels what waits when its connection ends, which must not end whoever asked."""
    asking = asyncio.create_task(client.send_command(command, **more))
    try:
        await asyncio.wait([asking], timeout=patience_s)
    finally:
        asking.cancel()
    if not asking.done() or asking.cancelled():
        raise TimeoutError
    return asking.result()


async def _registry(client: Any) -> dict[str, Any]:
    return {each["entity_id"]: each for each in await _ask(client, "config/entity_registry/list", _LISTING_S)}


def _is_a_stations(entry: Any) -> bool:
    """Its "Cap off" would take Help away, whatever the entity has been renamed to."""
    return bool(entry and _STATION.match(str(entry.get("unique_id"))))


def find_entities(settings: HomeAssistantSettings) -> list[Device]:
    """By name, without what is hidden or is another device's setting. Raises InputError."""

    async def listed() -> list[Device | None]:
        async with _client(settings) as client:
            registry, states = await _registry(client), await _ask(client, "get_states", _LISTING_S)
            unfit = {
                x for x, y in registry.items() if y.get("entity_category") or y.get("hidden_by") or _is_a_stations(y)
            }
            return [
                device_of(x["entity_id"], x["state"], x["attributes"]) for x in states if x["entity_id"] not in unfit
            ]

    try:
        return sorted(filter(None, asyncio.run(listed())), key=lambda each: each.name.casefold())[:MOST_ENTITIES]
    except _Refusal as refusal:
        raise InputError(str(refusal)) from None


class HomeAssistant:
    """The `Link` to a real one, on a thread of its own. It connects again for as long as it takes."""

    def __init__(self, settings: HomeAssistantSettings, entity_ids: Collection[str]) -> None:
        self.devices: dict[str, Device] = {}
        self.problem: str | None = None
        self.tried = False
        self._settings, self._entity_ids = settings, sorted(entity_ids)
        self._states: dict[str, tuple[str, dict[str, Any]]] = {}
        self._client: Any = None
        self._loop = asyncio.new_event_loop()
        self._task = self._loop.create_task(self._stay_connected())
        threading.Thread(target=self._run, name="home_assistant", daemon=True).start()

    def _run(self) -> None:
        with contextlib.closing(self._loop):
            with contextlib.suppress(asyncio.CancelledError):
                self._loop.run_until_complete(self._task)
            for left in asyncio.all_tasks(self._loop):
                left.cancel()
            self._loop.run_until_complete(asyncio.sleep(0))

    async def _stay_connected(self) -> None:
        while True:
            try:
                async with _client(self._settings) as client:
                    await self._follow(client)
            except _Refusal as refusal:
                self.problem = str(refusal)
            self._client, self._states, self.devices, self.tried = None, {}, {}, True
            # Each try with a bad token is a failed login there, and many may get this address banned.
            await asyncio.sleep(_REFUSED_RETRY_S if self.problem == _REFUSED else _RETRY_S)

    async def _follow(self, client: Any) -> None:
        registry, self._client = await _registry(client), client
        if wanted := [each for each in self._entity_ids if not _is_a_stations(registry.get(each))]:  # none means all
            subscribing = asyncio.create_task(client.subscribe_entities(self._take, wanted))
            await asyncio.wait([subscribing], timeout=_ANSWER_S)
        await _ask(client, "get_config", _ANSWER_S)  # by now the first states have come
        self.problem, self.tried = None, True
        while True:
            for _ in range(round(_CHECK_S / _POLL_S)):
                await asyncio.sleep(_POLL_S)
                if not client.connected:
                    raise ConnectionError
            await _ask(client, "get_config", _ANSWER_S)

    def _take(self, event: dict[str, Any]) -> None:
        """In the compressed form: what is added, changed and removed."""
        self._states |= {entity_id: (new["s"], new.get("a", {})) for entity_id, new in event.get("a", {}).items()}
        for entity_id, change in event.get("c", {}).items():
            (state, attributes), new = self._states.get(entity_id, ("unknown", {})), change.get("+", {})
            kept = {key: value for key, value in attributes.items() if key not in change.get("-", {}).get("a", ())}
            self._states[entity_id] = new.get("s", state), kept | new.get("a", {})
        for entity_id in event.get("r", ()):
            self._states.pop(entity_id, None)
        self.devices = {x: device for x, told in self._states.items() if (device := device_of(x, *told))}

    def call(self, call: Call) -> None:
        with contextlib.suppress(RuntimeError):  # its thread has ended, and the order runs out of time
            self._loop.call_soon_threadsafe(lambda: self._loop.create_task(self._call(call)))

    async def _call(self, call: Call) -> None:
        """A frozen Home Assistant would carry it out whenever it thawed, so it must first show that it is awake."""
        try:
            await _ask(client := self._client, "get_config", _ALIVE_S)
            if call.may_leave():
                domain, target = call.entity_id.partition(".")[0], {"entity_id": call.entity_id}
                what = {"domain": domain, "service": call.service, "service_data": call.data, "target": target}
                await _ask(client, "call_service", _SERVICE_S, **what)
                call.answered(True)
        except Exception as error:  # noqa: BLE001 - a refusal, a lost connection or silence: it is never tried again
            log.warning("Home Assistant did not carry out %s for %s: %r.", call.service, call.entity_id, error)
            call.answered(False)

    def close(self) -> None:
        with contextlib.suppress(RuntimeError):
            self._loop.call_soon_threadsafe(self._task.cancel)
