"""The station's console, for as long as the station runs."""

import contextlib
import logging
import socket
import threading
from collections.abc import Iterator

from appliance.console.access import Access
from appliance.console.address import announced_name, own_address
from appliance.console.feed import Feed
from appliance.console.hosting import Listener, protection_of
from appliance.console.logins import login_routes
from appliance.console.routes import Routes, SelfTest
from appliance.console.state import State, audiences
from appliance.console.web import Site, serving
from appliance.errors import InputError
from appliance.settings.translation import language_of
from appliance.station.control import Control

__all__ = ["console", "protection_of"]
log = logging.getLogger(__name__)
_EVERYWHERE = ("0.0.0.0", "::")
_NAME_EVERY_S = 5.0


class _Whereabouts:
    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self.announced: str | None = None

    def address_for_phones(self) -> str | None:
        """None while there is no network."""
        listener = self._listener
        if listener.host not in _EVERYWHERE:
            return listener.address(listener.host)
        own = own_address()
        return own and listener.address(socket.gethostname() if listener.tls else own)  # a certificate is for a name

    def name_for_phones(self) -> str:
        return f"{name}:{self._listener.port}" if (name := self.announced) and not self._listener.tls else ""

    def follow_name(self, over: threading.Event) -> None:
        """On a thread of its own, so that no other waits for avahi."""
        while self._listener.host in _EVERYWHERE and not over.is_set():
            self.announced = (own := own_address()) and announced_name(own)
            over.wait(_NAME_EVERY_S)


@contextlib.contextmanager
def console(station: Control, selftest: SelfTest) -> Iterator[str | None]:
    """Serve while the block runs, and give the address. A console that fails must not cost the patient the station."""
    settings = station.settings.console
    if not settings.enabled:
        yield None
        return
    try:
        password, tls = protection_of(settings)
        access = Access(password, station.clock, station.settings.station.state_dir / "logins.json", settings.pairing)
        listener = Listener(settings.host, settings.port, tls)
    except (InputError, OSError) as error:
        cause = str(error)
        if isinstance(error, OSError):
            cause = f"It cannot listen on {settings.host}:{settings.port} ({error.strerror}). Change console.port."
        station.console_failed(f"The console is not running. {cause}")
        yield None
        return
    state, where, over = State(station, access), _Whereabouts(listener), threading.Event()

    def for_phones() -> str | None:
        return settings.url.rstrip("/") + "/" if settings.url else where.address_for_phones()

    site = Site(
        [*Routes(station, selftest).table, *state.routes(), *login_routes(access, for_phones)],
        *(access, Feed(state.pushed), audiences, lambda: language_of(station.settings)),
        front_page="/index.html",
        cookie="beckon",
        is_secure=tls is not None,
        announced=lambda: where.announced,
    )
    threading.Thread(target=where.follow_name, args=(over,), name="console-name", daemon=True).start()
    address = where.address_for_phones() or listener.address("localhost")
    log.info("Console: %s%s", address, f" (code {access.code})" * bool(access.code))  # for want of a screen
    station.listen_at(for_phones, lambda: access.code, where.name_for_phones)
    try:
        with serving(site, listener):
            yield address
    finally:
        over.set()
