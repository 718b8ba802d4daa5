"""What the server itself must hold to, whatever its routes are."""

import asyncio
import contextlib
import http.client
import signal
import socket
import ssl
import subprocess
import threading
from urllib.parse import urlsplit

import pytest

from appliance.console import feed, hosting, plain_words
from appliance.console.access import Access, Role
from appliance.console.feed import Feed
from appliance.console.logins import login_routes
from appliance.console.route import Route
from appliance.console.web import Site, serving
from appliance.settings.schema import ConsoleSettings
from appliance.settings.translation import language_named
from appliance.simulation.rig.mosquitto import wait_for
from tests.console.clients import PASSWORD, Phone, request


@pytest.fixture
def serve(tmp_path, clock):
    with contextlib.ExitStack() as stack:

        def begin(tls=None):
            access, listener = Access(PASSWORD, clock, tmp_path / "logins.json"), hosting.Listener("127.0.0.1", 0, tls)
            echo = Route("POST", "/api/echo", Role.ANYONE, lambda call: call.body)
            parts = access, Feed(lambda: {"all": {"state": "well"}}), lambda login: ["all"]
            routes, language = [echo, *login_routes(access, str)], lambda: language_named("en")
            stack.enter_context(serving(Site(routes, *parts, language, "/index.html", "beckon", bool(tls)), listener))
            return listener.address("127.0.0.1")

        yield begin


def connected(address):
    return socket.create_connection(("127.0.0.1", urlsplit(address).port), timeout=5)


def is_served(address, context=None):
    with contextlib.suppress(OSError):
        if not context:
            return request(address, "GET", "/").status == 200
        (connection := http.client.HTTPSConnection(urlsplit(address).netloc, context=context)).request("GET", "/")
        return connection.getresponse().status == 200
    return False


@pytest.mark.parametrize("is_secure", [False, True])
def test_silent_clients_fill_the_places_only_for_a_while(serve, monkeypatch, tmp_path, is_secure):
    tls = context = None
    if is_secure:
        key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
        words = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=bed -addext subjectAltName=IP:127.0.0.1"
        subprocess.run([*words.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
        tls = hosting.protection_of(ConsoleSettings(certificate_file=certificate, key_file=key))[1]
        context = ssl.create_default_context(cafile=certificate)
    monkeypatch.setattr(hosting, "PATIENCE_S", 1.5)
    address = serve(tls)
    with contextlib.ExitStack() as stack:
        silent = [stack.enter_context(connected(address)) for _ in range(hosting.MAX_CONNECTIONS)]
        if not is_secure:
            silent[0].sendall(b"POST /api/echo HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\n")
            silent[0].sendall(b"Content-Length: 9\r\n\r\n{")
        assert not is_served(address, context)
        assert wait_for(lambda: is_served(address, context), 10)
        assert is_secure or b" 408 " in silent[0].recv(99)


def test_the_guards_hold_for_what_the_server_newly_understands(serve):
    handlers = signal.getsignal(signal.SIGTERM), signal.getsignal(signal.SIGINT)
    address = serve()
    chunked = http.client.HTTPConnection(urlsplit(address).netloc, timeout=5)
    chunked.request("POST", "/api/echo", iter([b" " * 5000]), {"Content-Type": "application/json"})
    assert chunked.getresponse().status == 413
    assert request(address, "GET", "/api/events").status == request(address, "GET", "/_login.html").status == 401
    cookie = Phone(address).cookie
    assert request(address, "GET", "/api/events", Cookie=cookie, Origin="http://elsewhere.example").status == 403
    assert [request(address, x, "/api/echo", Cookie=cookie).status for x in ("GET", "PUT")] == [404, 501]
    guesses = (request(address, "POST", "/api/login", {}, X_Forwarded_For=f"192.0.2.{x}").status for x in range(6))
    assert list(guesses) == [401] * 5 + [429]
    assert "frame-ancestors 'none'" in request(address, "GET", "/").headers["Content-Security-Policy"]
    assert handlers == (signal.getsignal(signal.SIGTERM), signal.getsignal(signal.SIGINT))


def test_open_pages_leave_room_for_an_answer(serve, monkeypatch):
    monkeypatch.setattr(hosting, "MAX_CONNECTIONS", 3)
    phone = Phone(serve())
    streams = [phone.follows() for _ in range(feed.MOST_A_BROWSER)]
    assert [next(each)["state"] for each in streams] == ["well"] * 3
    phone("events", status=503)
    assert phone("echo", {"by": "Sam"}) == {"by": "Sam"}
    streams.clear()
    wait_for(lambda: request(phone.address, "GET", "/api/events", Cookie=phone.cookie).status == 200)
    assert [each.name for each in threading.enumerate()].count("console") == 1


def test_a_change_is_looked_at_and_encoded_once_for_all_pages(monkeypatch):
    async def follow():
        streams = [pushing.stream(at, ["all", f"own {at}"], dict) for at in range(5)]
        assert [await anext(each) for each in streams][:2] == [
            b'data:{"a":1,"b":1,"c":1}\n\n',
            b'data:{"a":1,"b":1}\n\n',
        ]
        looks.clear()
        parts.update({"all": {"a": 2, "b": 1}, "own 0": {}})
        news = [await anext(each) for each in streams]
        assert news[:2] == [b'data:{"a":2,"c":null}\n\n', b'data:{"a":2}\n\n']
        assert len(looks) == 1 and all(each is news[1] for each in news[2:])
        for each in streams:
            await each.aclose()
        await asyncio.wait_for(pushing._looking, 5)  # with no page open, it stops looking

    monkeypatch.setattr(feed, "LOOK_S", 0.05)
    parts, looks = {"all": {"a": 1, "b": 1}, "own 0": {"c": 1}}, []
    pushing = Feed(lambda: looks.append(1) or dict(parts))
    asyncio.run(follow())


def test_each_plain_name_is_translated():
    assert [each for each in plain_words.NAMES if each not in language_named("de").messages] == []
