"""uvicorn, on a thread of its own. There it takes no signals, and it logs only its errors."""

import asyncio
import contextlib
import socket
import ssl
import threading
from collections.abc import Callable, Iterator
from typing import Any

import uvicorn
from starlette.types import ASGIApp

from appliance.errors import InputError
from appliance.settings.reading import MIN_PASSWORD_LENGTH, is_loopback, password_of
from appliance.settings.schema import ConsoleSettings

MAX_CONNECTIONS = 32  # beside the pages' streams
PATIENCE_S = 10.0  # with a client that sends nothing
_UNREAD_MS = 20_000  # with one that takes nothing, such as a phone that has left the house
_CLOSING_S = 1


def protection_of(settings: ConsoleSettings) -> tuple[str, ssl.SSLContext | None]:
    """The password, and what is needed for HTTPS. Raises InputError."""
    password, tls = password_of(settings), None
    if not is_loopback(settings.host) and (password or not settings.pairing) and len(password) < MIN_PASSWORD_LENGTH:
        raise InputError(f"The console's password must have at least {MIN_PASSWORD_LENGTH} characters.")
    if settings.certificate_file:
        tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        try:
            tls.load_cert_chain(settings.certificate_file, settings.key_file)
        except OSError:
            raise InputError("console.certificate_file and console.key_file are not a matching pair in PEM.") from None
    return password, tls


class Listener:
    """Raises OSError if the port is taken."""

    def __init__(self, host: str, port: int, tls: ssl.SSLContext | None) -> None:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            self.socket = socket.create_server((host, port), family=family, backlog=128, dualstack_ipv6=host == "::")
        except OSError as error:  # its words repeat the address, as a tuple
            raise OSError(error.errno, str(error.strerror).partition(" (while")[0]) from None
        self.socket.setblocking(False)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _UNREAD_MS)
        self.host, self.port, self.tls = host, self.socket.getsockname()[1], tls

    def address(self, host: str) -> str:
        return f"{'https' if self.tls else 'http'}://{f'[{host}]' if ':' in host else host}:{self.port}/"


class _Server(uvicorn.Server):
    """It accepts the connections itself. uvicorn's own limit counts none that is still in its TLS handshake, and it
    waits for ever for a request's headers, so a few silent clients could lock the family out.
    """

    def __init__(self, app: ASGIApp, listener: Listener, streams: Callable[[], int], ending: Callable[[], None]):
        super().__init__(
            uvicorn.Config(
                app,
                http="h11",
                ws="none",
                loop="asyncio",
                lifespan="off",
                log_config=None,
                log_level="error",
                access_log=False,
                proxy_headers=False,  # or a header would choose the address that wrong passwords count against
                headers=[("Server", "Beckon"), ("Connection", "close")],  # so that no idle one keeps a place
                timeout_graceful_shutdown=_CLOSING_S,
            )
        )
        self._listener, self._streams, self._ending = listener, streams, ending
        self._greeting: set[asyncio.Task[None]] = set()
        self.wake: Callable[[], object] = lambda: None

    async def main_loop(self) -> None:
        """In place of uvicorn's, which wakes ten times a second."""
        loop, woken = asyncio.get_running_loop(), asyncio.Event()
        self.wake = lambda: loop.call_soon_threadsafe(woken.set)
        await self.on_tick(0)
        accepting = asyncio.create_task(self._accept())
        while not await self.on_tick(0):
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(woken.wait(), 1.0)
        for task in (accepting, *self._greeting):
            task.cancel()
        self._ending()

    async def _accept(self) -> None:
        while True:
            try:
                client, _ = await asyncio.get_running_loop().sock_accept(self._listener.socket)
            except OSError:  # out of descriptors, or the client has gone already
                await asyncio.sleep(0.1)
                continue
            if len(self._greeting) + len(self.server_state.connections) - self._streams() >= MAX_CONNECTIONS:
                client.close()
                continue
            self._greeting.add(task := asyncio.create_task(self._greet(client)))
            task.add_done_callback(self._greeting.discard)
            await asyncio.sleep(0)  # so that a burst of clients holds up no stream

    async def _greet(self, client: socket.socket) -> None:
        loop, tls = asyncio.get_running_loop(), self._listener.tls
        kind: Any = self.config.http_protocol_class
        protocol = kind(config=self.config, server_state=self.server_state, app_state={})
        patience_s = PATIENCE_S if tls else None
        with contextlib.suppress(OSError):
            transport, _ = await loop.connect_accepted_socket(
                lambda: protocol, client, ssl=tls, ssl_handshake_timeout=patience_s, ssl_shutdown_timeout=patience_s
            )
            loop.call_later(PATIENCE_S, lambda: None if protocol.cycle else transport.abort())


@contextlib.contextmanager
def hosted(app: ASGIApp, listener: Listener, streams: Callable[[], int], ending: Callable[[], None]) -> Iterator[None]:
    """Serve while the block runs. `streams` counts the open streams, and `ending` ends them."""
    server = _Server(app, listener, streams, ending)
    (thread := threading.Thread(target=server.run, args=([],), name="console", daemon=True)).start()
    try:
        yield
    finally:
        server.should_exit = True
        with contextlib.suppress(RuntimeError):  # its loop has ended already
            server.wake()
        thread.join(2 * _CLOSING_S + 1)
        listener.socket.close()
