"""One page for all the stations on a broker, as `beckon watch --web` serves it."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from appliance.calls.monitor import AlertMonitor
from appliance.calls.ward import Ward
from appliance.care.commands import MAX_NAME
from appliance.console.access import Access, Login, Refusal, Role
from appliance.console.address import own_address
from appliance.console.feed import Feed, Parts
from appliance.console.hosting import Listener, protection_of
from appliance.console.logins import login_routes
from appliance.console.route import Call, Reply, Route
from appliance.console.web import Site, about, serving
from appliance.delivery.bodies import text_in
from appliance.errors import InputError
from appliance.settings.schema import Settings
from appliance.settings.translation import language_of

FOLDER = "watch"


def _audiences(login: Login) -> list[str]:
    return ["everyone", *["caregivers"] * (login.role is Role.CAREGIVER)]


class _Page:
    def __init__(self, settings: Settings, monitor: AlertMonitor, ward: Ward, access: Access, name: str) -> None:
        self._language, self._monitor, self._ward, self._access = language_of(settings), monitor, ward, access
        self._name = name

    def parts(self) -> Parts:
        """Each station is a key of its own, so that a change at one bed sends that bed alone."""
        connection = self._monitor.connection
        problem = None if connection.connected else f"{connection.problem} No call can be seen until it is back."
        shared = {"language": self._language.code, "broker_problem": problem and self._language.translate(problem)}
        beds = {f"bed {station}": row for station, row in self._ward.rows.items()}
        return {"everyone": {**shared, **beds}, "caregivers": {"logins": self._access.listed()}}

    def _state(self, call: Call) -> Reply:
        parts = self.parts()
        return {key: x for name in _audiences(call.login) for key, x in parts[name].items()} | about(call.login)

    def _by(self, call: Call) -> str:
        own = text_in(call.body, "by", MAX_NAME) if call.login.role is Role.CAREGIVER else ""
        return own or call.login.name or self._name

    def _answer(self, command: str, call: Call) -> None:
        station, alert_id = str(call.body.get("station")), text_in(call.body, "id", 64)
        if not (row := self._ward.rows.get(station)) or all(each["id"] != alert_id for each in row["calls"]):
            raise Refusal(404, "This call is over.")
        if not (row["online"] and self._monitor.command(command, {"station": station, "id": alert_id}, self._by(call))):
            raise Refusal(503, "The answer cannot reach that station. Go and see the patient.")

    def _noted(self, call: Call) -> None:
        self._ward.note_offline(str(call.body.get("station")), self._by(call))

    def routes(self) -> list[Route]:
        return [
            Route("GET", "/api/state", Role.VISITOR, self._state),
            Route("POST", "/api/noted", Role.VISITOR, self._noted),
            *(Route("POST", f"/api/{x}", Role.VISITOR, partial(self._answer, x)) for x in ("acknowledge", "arrived")),
        ]


@contextlib.contextmanager
def ward_page(
    settings: Settings, where: tuple[str, int], monitor: AlertMonitor, ward: Ward, name: str = ""
) -> Iterator[tuple[str, str]]:
    """Serve while the block runs. Gives the address, and the code for choosing a password while there is none.

    It always has a login, even on loopback. `name` answers for a phone that has none. Raises InputError.
    """
    host, port = where
    password, tls = protection_of(replace(settings.console, host=host, pairing=True))
    access = Access(password, time.monotonic, settings.station.state_dir / FOLDER / "logins.json", pairing=True)
    try:
        listener = Listener(host, port, tls)
    except OSError as error:
        raise InputError(f"It cannot listen on {host}:{port} ({error.strerror}).") from None

    def address() -> str:
        return listener.address(own_address() or "localhost" if host in ("0.0.0.0", "::") else host)

    page = _Page(settings, monitor, ward, access, name)
    site = Site(
        [*page.routes(), *login_routes(access, address)],
        *(access, Feed(page.parts), _audiences, lambda: language_of(settings)),
        front_page="/ward.html",
        cookie="beckon-ward",
        is_secure=tls is not None,
    )
    with serving(site, listener):
        yield address(), access.code
