"""Programs and phones that use the console, without a browser."""

import http.client
import json
from dataclasses import replace
from urllib.parse import urlsplit

from appliance.console.route import Call
from appliance.console.routes import Routes
from appliance.settings.schema import ConsoleSettings, MqttSettings, Settings

PASSWORD = "open sesame"
ALONE = Settings(console=ConsoleSettings(port=0), mqtt=MqttSettings(enabled=False))
LOCKED = replace(ALONE, console=ConsoleSettings(port=0, password=PASSWORD))


def request(address, method, path, body=None, **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=10)
    headers = {"Content-Type": "application/json"} | {key.replace("_", "-"): value for key, value in headers.items()}
    connection.request(method, path, body if isinstance(body, str | bytes | None) else json.dumps(body), headers)
    return connection.getresponse()


class Phone:
    """It keeps its cookie. With an `invitation` it needs no password."""

    def __init__(self, address, name="", invitation=None):
        self.address = address
        way_in = ("join", {"invitation": invitation}) if invitation else ("login", {"password": PASSWORD, "name": name})
        reply = request(address, "POST", f"/api/{way_in[0]}", way_in[1])
        assert reply.status == 200, reply.read()
        self.cookie = reply.headers["Set-Cookie"].split(";")[0]

    def __call__(self, path, body=None, status=200):
        kind = "application/octet-stream" if isinstance(body, bytes) else "application/json"
        method = "GET" if body is None else "POST"
        reply = request(self.address, method, f"/api/{path}", body, Cookie=self.cookie, Content_Type=kind)
        content = reply.read()
        assert reply.status == status, (path, content)
        return json.loads(content) if reply.headers["Content-Type"] == "application/json" else content

    def invites(self, name, role="visitor"):
        return Phone(self.address, invitation=self("invite", {"name": name, "role": role})["invitation"])

    def follows(self):
        """The changes that are pushed to it, until the station ends them."""
        reply = request(self.address, "GET", "/api/events", Cookie=self.cookie)
        assert reply.status == 200
        return (json.loads(line.removeprefix(b"data:")) for line in reply if line.strip())


class Handlers:
    """A station's routes with no server before them, so that a refusal is raised."""

    def __init__(self, control):
        self._table = {(each.method, each.path): each.handle for each in Routes(control, list).table}

    def get(self, path, query):
        return self._table["GET", path](Call(query=query))

    def post(self, path, body):
        return self._table["POST", path](Call(body))
