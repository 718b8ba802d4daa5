"""What keeps a call from being lost between the station and a family: phones, logins, restores and the network."""

import contextlib
import io
import json
import socket
import threading
import time
from dataclasses import replace
from urllib.parse import urlsplit

import cv2
import numpy as np
import pytest

from appliance.calls.tested_phones import count_tested
from appliance.care.commands import PhoneTest
from appliance.care.edits import Edits
from appliance.console import address as network
from appliance.console import server
from appliance.settings.schema import AlertSettings, ConsoleSettings
from appliance.simulation.rig.mosquitto import wait_for
from tests.console.clients import ALONE, request
from tests.console.test_family import screen


def pushed(lapse, ntfy):
    """Each topic's button, for a new test call."""
    lapse.station.obey(PhoneTest())
    lapse.run(1)
    for pusher in lapse.station.phones.pushers:
        pusher.step(0)
    return {x["topic"]: x["buttons"][0]["url"].removeprefix(lapse.address[:-1]) for x in ntfy.notes if x["buttons"]}


def test_a_phone_counts_once_it_has_answered_from_its_own_notification(served, ntfy, monkeypatch):
    def working():
        return [each["name"] for each in lapse.ask("/api/state")["phones"] if each["answered"]]

    lapse = served()
    added = {name: lapse.ask("/api/phone", {"url": ntfy.url(name), "name": name}) for name in ("sam", "kim", "jo")}
    reach = lapse.ask("/api/state")["reach"]
    assert reach["level"] == "nobody" and "No phone has answered a test" in reach["advice"]
    buttons = pushed(lapse, ntfy)
    lapse.ask(buttons["sam"])  # a link's preview
    lapse.ask("/api/command/acknowledge", {"by": "sam"})
    assert working() == [] and lapse.station.alerts.open() == []
    buttons = pushed(lapse, ntfy)
    for name in ("sam", "kim"):
        lapse.ask(buttons[name], {})
        lapse.ask(buttons[name], {}, 404)
    lapse.ask(f"{urlsplit(buttons['jo']).path}?phone=0123456789abcdef", {}, 404)
    monkeypatch.setattr(lapse.control, "clock", lambda: lapse.clock() + 200)
    lapse.ask(buttons["jo"], {}, 404)
    assert working() == ["sam", "kim"] and "2 tested phones" in lapse.ask("/api/state")["reach"]["advice"]
    assert count_tested(Edits(lapse.station.edits.base).settings) == 2
    lapse.ask("/api/phone/remove", {"key": added["sam"]["key"]})
    lapse.ask("/api/phone", {"url": ntfy.url("sam"), "name": "sam"})
    assert working() == ["kim"]


def test_the_link_and_the_code_are_of_the_topic_that_is_pushed_to(served, ntfy):
    lapse = served(replace(ALONE, alerts=AlertSettings(notify=(ntfy.url("wards-own"),))))
    added = lapse.ask("/api/phone", {"url": ntfy.url("sams-own"), "name": "Sam"})
    code = cv2.imdecode(np.frombuffer(lapse.ask(f"/api/phone.png?key={added['key']}"), np.uint8), cv2.IMREAD_COLOR)
    assert (
        cv2.QRCodeDetectorAruco().detectAndDecode(code)[0] == added["subscription"] == f"http://{ntfy.address}/sams-own"
    )
    state = lapse.ask("/api/state")
    assert "s-own" not in json.dumps([state, lapse.ask("/api/settings")])
    lapse.ask(f"/api/phone?key={state['phones'][0]['key']}", status=400)


def test_no_action_that_commands_a_station_is_saved_or_tried_but_a_stored_one_opens(served):
    lapse, action = served(), {"topic": "beckon/next door/command/cap_off", "payload": "{}"}
    region = {"label": "Lamp", "name": "Lamp", "box": [0, 0, 0.3, 0.3]}
    lapse.station.edits.add_region(region, {"label": "Lamp", "publish": [action]})
    for path, body in (
        ("try", {"publish": [{"topic": "lamp/set"}, action]}),
        ("region", region | action | {"name": "Fan"}),
        ("region/edit", region | action),
        ("tiles", {"tiles": [{"name": "Fan", "publish": [action]}]}),
    ):
        assert "could take Help away" in lapse.ask(f"/api/{path}", body, 400)["error"]
    assert (stored := Edits(lapse.station.edits.base)).problem is None and stored.drawn_labels() == ["Lamp"]
    lapse.ask("/api/region/edit", region | {"topic": "lamp/set", "payload": "ON"})


def test_a_restore_by_the_plain_route_keeps_todays_phones(served, ntfy):
    def restore(query="", status=200):
        content = file.getvalue().decode("latin-1")
        reply = request(lapse.address, "POST", f"/api/restore{query}", content, Content_Type="application/octet-stream")
        assert reply.status == status
        return list(lapse.station.edits.phone_owners().values())

    lapse = served()
    old = lapse.ask("/api/phone", {"url": ntfy.url("old"), "name": "Old"})
    lapse.control.back_up(file := io.BytesIO())
    lapse.ask("/api/phone/remove", {"key": old["key"]})
    lapse.ask("/api/phone", {"url": ntfy.url("new"), "name": "New"})
    assert restore() == restore("?preview=1&phones=backup") == restore("?phones=all", 400) == ["New"]
    assert restore("?phones=backup") == ["Old"]


@pytest.fixture
def avahi(tmp_path_factory, monkeypatch):
    """As avahi's simple protocol answers, once another machine has taken the host's name."""

    def serve():
        with contextlib.suppress(OSError):
            while True:
                with listener.accept()[0] as client:
                    is_own = client.recv(100) == b"RESOLVE-ADDRESS 192.0.2.20\n"
                    client.sendall(b"+ 2 0 beckon-2.local\n" if is_own else b"-15 Timeout reached\n")

    monkeypatch.setattr(network, "AVAHI", path := tmp_path_factory.mktemp("run") / "socket")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(path))
        listener.listen()
        threading.Thread(target=serve, daemon=True).start()
        yield
        listener.shutdown(socket.SHUT_RDWR)


@pytest.mark.parametrize("language", ["en", "de"])
def test_the_invitation_follows_the_network(served, avahi, monkeypatch, ntfy, language):

    def shown(name):
        lapse.run(6)
        (looker := threading.Thread(target=lambda: pictures.append(screen(lapse, f"{name}-{language}")))).start()
        while looker.is_alive():
            lapse.tick()
            time.sleep(0.01)
        return cv2.QRCodeDetectorAruco().detectAndDecode(pictures.pop())[0]

    addresses, pictures = [None], []
    monkeypatch.setattr(server, "own_address", lambda: addresses[-1])
    monkeypatch.setattr(server, "_EVERYWHERE", ("127.0.0.1",))  # so that it need listen nowhere else
    monkeypatch.setattr(server, "_NAME_EVERY_S", 0.1)
    settings = replace(ALONE, console=ConsoleSettings(port=0, pairing=True), alerts=AlertSettings(notify=(ntfy.url(),)))
    lapse = served(settings, profile=None)
    lapse.station.edits.change("station.language", language)
    port, texts = urlsplit(lapse.address).port, lapse.station.settings.texts
    assert shown("no-network") == "" and lapse.view.caption == texts.no_network
    assert pushed(lapse, ntfy) == {} and "answer.html" not in json.dumps(ntfy.notes[0])
    addresses.append("192.0.2.20")
    wait_for(lambda: request(lapse.address, "GET", "/", Host="beckon-2.local").status == 200)
    assert shown("network").startswith(f"http://192.0.2.20:{port}/#") and f"beckon-2.local:{port}" in lapse.view.note
    hosts = (f"{socket.gethostname().partition('.')[0]}.local", "other.local")
    assert [request(lapse.address, "GET", "/", Host=host).status for host in hosts] == [200, 403]
    addresses.append(None)
    assert shown("no-network") == "" and lapse.view.caption == texts.no_network


def test_with_no_route_there_is_no_address_and_with_no_avahi_no_name(tmp_path, monkeypatch):
    monkeypatch.setattr(network, "ROUTES", routes := tmp_path / "route")
    monkeypatch.setattr(network, "AVAHI", tmp_path / "socket")
    heading = "Iface\tDestination\tGateway\tFlags\tRefCnt\tUse\tMetric\n"
    for lines, found in (
        ("", None),
        ("gone0\t00000000\t0\t3\t0\t0\t0\n", None),
        ("lo\t0000007F\t0\t1\t0\t0\t0\n", "127.0.0.1"),
    ):
        routes.write_text(heading + lines)
        assert network.own_address() == found
    assert network.announced_name("192.0.2.20") is None
