"""The console's HTTP server."""

import contextlib
import io
import json
import logging
import math
import re
import shutil
import socket
import socketserver
import ssl
import threading
import time
from collections.abc import Callable, Iterator
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import parse_qsl

from appliance.care.backup import LIMIT_MB
from appliance.console.access import SESSION_S, Access, Refusal
from appliance.console.address import announced_name, own_address
from appliance.console.pages import files_in
from appliance.console.routes import Reply, Routes, SelfTest
from appliance.delivery.bodies import MAX_BYTES, parse_object
from appliance.errors import BeckonError, InputError
from appliance.settings.reading import MIN_PASSWORD_LENGTH, is_loopback, password_of
from appliance.settings.schema import ConsoleSettings
from appliance.station.control import Control

log = logging.getLogger(__name__)
MAX_CONNECTIONS = 32
MAX_UPLOAD_BYTES = 40_000_000
_ANSWER, _PAGES = "/api/answer/", ("/", "/answer.html")
_RESTORE = "/api/restore"
_EVERYWHERE = ("0.0.0.0", "::")
_NAME_EVERY_S = 5.0
_LIMITS = {
    "/api/settings": 200_000,
    "/api/tiles": 200_000,
    "/api/devices": 20_000,
    "/api/region": 20_000,
    "/api/region/edit": 20_000,
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob:; frame-ancestors 'none'; form-action 'self'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class _Server(ThreadingHTTPServer):
    def __init__(self, settings: ConsoleSettings, routes: Routes, access: Access, tls: ssl.SSLContext | None) -> None:
        self.routes, self.access, self.tls = routes, access, tls
        self.address_family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
        self._places = threading.BoundedSemaphore(MAX_CONNECTIONS)
        self.announced: str | None = None
        self._host, self._named_s = settings.host, -math.inf
        super().__init__((settings.host, settings.port), _Handler)

    def address(self, host: str) -> str:
        return f"{'https' if self.tls else 'http'}://{f'[{host}]' if ':' in host else host}:{self.server_address[1]}/"

    def address_for_phones(self) -> str | None:
        """None while there is no network."""
        if self._host not in _EVERYWHERE:
            return self.address(self._host)
        own = own_address()
        return own and self.address(socket.gethostname() if self.tls else own)  # a certificate is for a name

    def name_for_phones(self) -> str:
        return f"{name}:{self.server_address[1]}" if (name := self.announced) and not self.tls else ""

    def service_actions(self) -> None:
        """Between requests, so that no thread of the station's waits for avahi."""
        if self._host in _EVERYWHERE and time.monotonic() - self._named_s >= _NAME_EVERY_S:
            self._named_s = time.monotonic()
            self.announced = (own := own_address()) and announced_name(own)

    @property
    def files(self) -> dict[str, tuple[str, bytes]]:
        return files_in(self.routes.language)

    def server_bind(self) -> None:
        socketserver.TCPServer.server_bind(self)  # without the name look-up, which can hang on a ward with no DNS

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._places.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            request.settimeout(10)
            with (
                contextlib.suppress(OSError),
                self.tls.wrap_socket(request, True) if self.tls else request as connection,
            ):
                super().finish_request(connection, client_address)
        finally:
            self._places.release()


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    server_version, sys_version = "Beckon", ""

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def do_GET(self) -> None:
        self._answer(self._get)

    def do_POST(self) -> None:
        self._answer(self._post)

    def _answer(self, handle: Callable[[str, dict[str, str]], Reply]) -> None:
        path, _, query = self.path.partition("?")
        self._cookie: str | None = None
        self._login_left_s: float | None = None
        status, translate = 200, self.server.routes.language.translate
        try:
            is_answer = path.startswith(_ANSWER)  # the token in it is the permission, from whatever app or site
            if not is_answer:
                opens_page = self.command == "GET" and path in _PAGES
                self.server.access.check_site(self.headers, opens_page, self.server.announced)
            if not is_answer and path not in (*self.server.files, "/api/login", "/api/password"):
                session = re.search(r"\bbeckon=([\w-]+)", self.headers.get("Cookie", ""))
                self._login_left_s = self.server.access.check_session(session[1] if session else "")
            result = handle(path, dict(parse_qsl(query)))
        except (Refusal, BeckonError) as error:
            status, result = (
                getattr(error, "status", 400),
                {"error": translate(str(error)), **getattr(error, "facts", {})},
            )
        except OSError as error:
            status, result = 507, {"error": translate(f"That could not be stored ({error.strerror or error}).")}
        kind, body = ("application/json", json.dumps(result).encode()) if isinstance(result, dict) else result
        content = io.BytesIO(body) if isinstance(body, bytes) else body
        self.send_response(status)
        for name, value in (
            _HEADERS | {"Content-Type": kind, "Content-Length": str(content.seek(0, io.SEEK_END))}
        ).items():
            self.send_header(name, value)
        if self._cookie:
            secure = "; Secure" if self.server.tls else ""
            self.send_header(
                "Set-Cookie", f"beckon={self._cookie}; Max-Age={SESSION_S}; Path=/; HttpOnly; SameSite=Strict{secure}"
            )
        self.end_headers()
        with content:
            content.seek(0)
            shutil.copyfileobj(content, self.wfile)

    def _get(self, path: str, query: dict[str, str]) -> Reply:
        if path.startswith(_ANSWER):
            return self.server.routes.answers.read(path.removeprefix(_ANSWER), query)
        if path == "/api/state":
            return self.server.routes.state(query) | {"login_left_s": self._login_left_s}
        if path == "/api/password":
            return {"fixed": self.server.access.is_fixed}
        return self.server.files.get(path) or self.server.routes.get(path, query)

    def _post(self, path: str, query: dict[str, str]) -> dict[str, Any]:
        # A plain form on another site can send neither of these types.
        kind, length = self.headers.get_content_type(), self.headers.get("Content-Length", "0")
        is_upload = kind == "application/octet-stream" and path in (_RESTORE, *self.server.routes.uploads)
        if kind != "application/json" and not (is_upload or path.startswith(_ANSWER)):
            raise Refusal(415, "Send JSON.")
        limit = MAX_UPLOAD_BYTES if is_upload else _LIMITS.get(path, MAX_BYTES)
        limit = LIMIT_MB * 10**6 if is_upload and path == _RESTORE else limit
        if not re.fullmatch(r"[0-9]{1,12}", length) or int(length) > limit:
            raise Refusal(413, f"The limit is {limit} bytes.")
        if is_upload and path == _RESTORE:
            return self.server.routes.restore(self.rfile, int(length), query)
        content = self.rfile.read(int(length))
        if is_upload:
            return self.server.routes.uploads[path](content, query) or {}
        body = parse_object(content, limit) if kind == "application/json" else {}
        if path.startswith(_ANSWER):
            by = body.get("by") or query.get("by", "")
            return self.server.routes.answers.give(path.removeprefix(_ANSWER), query, by)
        if path == "/api/login":
            self._cookie = self.server.access.log_in(str(body.get("password", "")), self.client_address[0])
            return {}
        if path == "/api/password":
            password, proof = str(body.get("password", "")), str(body.get("proof", ""))
            self._cookie = self.server.access.choose(password, proof, self.client_address[0])
            return {}
        return self.server.routes.post(path, body)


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
        server = _Server(settings, Routes(station, selftest), access, tls)
    except (InputError, OSError) as error:
        cause = str(error)
        if isinstance(error, OSError):
            cause = f"It cannot listen on {settings.host}:{settings.port} ({error.strerror}). Change console.port."
        station.console_failed(f"The console is not running. {cause}")
        yield None
        return
    threading.Thread(target=server.serve_forever, name="console", daemon=True).start()
    address = server.address_for_phones() or server.address("localhost")
    log.info("Console: %s%s", address, f" (code {access.code})" * bool(access.code))  # for want of a screen
    station.listen_at(
        lambda: settings.url.rstrip("/") + "/" if settings.url else server.address_for_phones(),
        lambda: access.code,
        server.name_for_phones,
    )
    try:
        yield address
    finally:
        server.shutdown()
        server.server_close()
