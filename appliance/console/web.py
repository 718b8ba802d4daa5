"""Routes as a Starlette application, behind the guards. The station's console and the ward's page share it."""

import asyncio
import contextlib
import io
import json
import re
import secrets
import threading
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import IO, Any
from urllib.parse import parse_qsl

from starlette import routing
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response, StreamingResponse

from appliance.care.changes import Conflict
from appliance.console import hosting
from appliance.console.access import SESSION_S, Access, Login, Refusal, Role
from appliance.console.feed import Feed
from appliance.console.pages import files_in
from appliance.console.plain_words import plainly, too_large
from appliance.console.route import Call, Reply, Route
from appliance.delivery.bodies import parse_object
from appliance.errors import BeckonError
from appliance.settings.translation import Language

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob:; frame-ancestors 'none'; form-action 'self'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"]
_DEVICES = ("iPhone", "iPad", "Android", "Windows", "Mac", "Linux")  # Android says Linux too, and an iPhone Mac
_CHUNK = 2**18


def _nothing(call: Call) -> Reply:
    raise Refusal(404, "There is nothing here.")


@dataclass(frozen=True)
class Site:
    routes: Sequence[Route]
    access: Access
    feed: Feed
    audiences: Callable[[Login], Sequence[str]]  # of the feed, that a login belongs to
    language: Callable[[], Language]
    front_page: str
    cookie: str  # browsers share cookies between the ports of a host
    is_secure: bool
    announced: Callable[[], str | None] = lambda: None

    def app(self) -> Starlette:
        paths = ("/", *files_in(self.language()))
        files = [Route("GET", path, Role.ANYONE, partial(self._file, path)) for path in paths]
        routes = [self._bound(each, partial(self._run, each)) for each in (*self.routes, *files)]
        unknown = Route("GET", "/{rest:path}", Role.VISITOR, _nothing)
        return Starlette(
            routes=[
                self._bound(Route("GET", "/api/events", Role.VISITOR, _nothing), self._follow),
                *routes,
                self._bound(unknown, partial(self._run, unknown), _METHODS),
            ]
        )

    def _file(self, path: str, call: Call) -> Reply:
        return files_in(self.language())[self.front_page if path == "/" else path]

    def _bound(
        self, route: Route, answer: Callable[[Request, Call], Awaitable[Response]], methods: list[str] | None = None
    ) -> routing.Route:
        async def endpoint(request: Request) -> Response:
            try:
                call = self._admit(route, request)
                token, response = call.token, await answer(request, call)
                if call.token != token:
                    lasts = f"Max-Age={SESSION_S if call.token else 0}; Path=/; HttpOnly; SameSite=Strict"
                    response.headers["Set-Cookie"] = f"{self.cookie}={call.token}; {lasts}{'; Secure' * self.is_secure}"
                return response
            except (Refusal, BeckonError) as error:
                status = 409 if isinstance(error, Conflict) else getattr(error, "status", 400)
                facts = {"conflict": True} if isinstance(error, Conflict) else getattr(error, "facts", {})
                return self._refusal(status, str(error), facts)
            except (TimeoutError, ClientDisconnect):
                return self._refusal(408, "It did not arrive whole. Try again.", {})
            except OSError as error:
                return self._refusal(507, f"That could not be stored ({error.strerror or error}).", {})

        return routing.Route(route.path, endpoint, methods=methods or [route.method])

    def _refusal(self, status: int, message: str, facts: Mapping[str, Any]) -> Response:
        """`error` is for a family. Where that differs, `detail` names the key for a program's author."""
        words = plainly(message)
        detail = {"detail": message} if words != message else {}
        return _response({"error": self.language().translate(words), **detail, **facts}, status)

    def _admit(self, route: Route, request: Request) -> Call:
        if request.method not in ("GET", "POST"):
            raise Refusal(501, "There is nothing here.")
        cookie = re.search(rf"(?:^|[; ]){self.cookie}=([\w-]+)", request.headers.get("Cookie", ""))
        call = Call(
            query=dict(parse_qsl(request.scope["query_string"].decode("latin-1"))),
            rest=request.path_params.get("rest", ""),
            token=cookie[1] if cookie else "",
            address=request.client.host if request.client else "",
            device=next((each for each in _DEVICES if each in request.headers.get("User-Agent", "")), ""),
        )
        if route.role is not Role.BEARER:
            opens_page = route.path in ("/", "/answer.html", "/message.html")
            self.access.check_site(request.headers, opens_page, self.announced())
        if route.role > Role.ANYONE:
            call.login = self.access.login_of(call.token)
            if call.login.role < route.role:
                raise Refusal(403, "Only a caregiver may do that.")
        return call

    async def _run(self, route: Route, request: Request, call: Call) -> Response:
        if route.method == "POST":
            await _take_body(route, request, call)
        return _response(await _on_a_thread(partial(route.handle, call)))

    async def _follow(self, request: Request, call: Call) -> Response:
        if not call.token:  # with no password there is no login, but each browser's questions are still its own
            call.token = secrets.token_urlsafe(32)
        token, login = call.token, self.access.login_of(call.token)
        if not self.feed.has_room_for(browser := (call.address, token)):
            raise Refusal(503, "Too many pages are open.")

        def pulse() -> dict[str, Any] | None:
            with contextlib.suppress(Refusal):
                return about(self.access.login_of(token))
            return None

        events = self.feed.stream(browser, self.audiences(login), pulse)
        return StreamingResponse(events, headers=_HEADERS | {"X-Accel-Buffering": "no"}, media_type="text/event-stream")


def about(login: Login) -> dict[str, Any]:
    """The keys of the state that differ from phone to phone."""
    return {"login_left_s": login.left_s, "me": login.told(), "now_s": time.time()}


async def _take_body(route: Route, request: Request, call: Call) -> None:
    # A plain form on another site can send neither of these types.
    kind = request.headers.get("Content-Type", "").partition(";")[0].strip().lower()
    wanted = "application/json" if route.takes == "json" else "application/octet-stream"
    if kind != wanted and route.role is not Role.BEARER:
        raise Refusal(415, "Send JSON." if route.takes == "json" else "Send the file as it is.")
    if int(request.headers.get("Content-Length", "0")) > route.most_bytes:
        raise Refusal(413, too_large(route.most_bytes), limit_bytes=route.most_bytes)
    chunks = _within(request.stream(), route.most_bytes)
    if route.takes == "file":
        call.chunks = _from_a_thread(chunks, asyncio.get_running_loop())
        return
    content = io.BytesIO()
    async for chunk in chunks:
        content.write(chunk)
    if route.takes == "upload":
        call.content = content.getvalue()
    elif kind == wanted:
        call.body = parse_object(content.getvalue(), route.most_bytes)


async def _within(chunks: AsyncIterator[bytes], most_bytes: int) -> AsyncIterator[bytes]:
    """A chunked body states no length."""
    size = 0
    while chunk := await asyncio.wait_for(anext(chunks, b""), hosting.PATIENCE_S):
        if (size := size + len(chunk)) > most_bytes:
            raise Refusal(413, too_large(most_bytes), limit_bytes=most_bytes)
        yield chunk


def _from_a_thread(chunks: AsyncIterator[bytes], loop: asyncio.AbstractEventLoop) -> Iterator[bytes]:
    async def following() -> bytes:
        return await anext(chunks, b"")

    while chunk := asyncio.run_coroutine_threadsafe(following(), loop).result():
        yield chunk


def _on_a_thread(job: Callable[[], Any]) -> Awaitable[Any]:
    """Not a pool's, which would keep a lowered priority for the next request, and hold up the station's exit."""
    future: Future[Any] = Future()
    future.set_running_or_notify_cancel()

    def work() -> None:
        try:
            future.set_result(job())
        except Exception as error:  # noqa: BLE001 - the request's task raises it
            future.set_exception(error)

    threading.Thread(target=work, name="request", daemon=True).start()
    return asyncio.wrap_future(future)


async def _read(file: IO[bytes]) -> AsyncIterator[bytes]:
    with file:
        file.seek(0)
        while chunk := await _on_a_thread(partial(file.read, _CHUNK)):
            yield chunk


def _response(reply: Reply, status: int = 200) -> Response:
    kind, content = reply if isinstance(reply, tuple) else ("application/json", json.dumps(reply or {}).encode())
    headers = _HEADERS | {"Content-Type": kind} | ({"Cache-Control": "max-age=604800"} if kind == "font/ttf" else {})
    if isinstance(content, bytes):
        return Response(content, status, headers)
    return StreamingResponse(_read(content), status, headers | {"Content-Length": str(content.seek(0, io.SEEK_END))})


@contextlib.contextmanager
def serving(site: Site, listener: hosting.Listener) -> Iterator[None]:
    with hosting.hosted(site.app(), listener, site.feed.count, site.feed.end):
        yield
