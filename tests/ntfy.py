"""A stand-in on loopback for ntfy's and Pushover's APIs, with their rules. It takes any other request too.

ntfy's rules are from its publishing docs and its server's parser of actions, and Pushover's from its API pages.
"""

import json
import re
import threading
import time
from collections import Counter
from email.header import decode_header, make_header
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

PUSHOVER = f"pover://{'u' * 30}@{'a' * 30}"  # only ever after `stand_in_for_the_public_services`
_SECTION = re.compile(r"""\s*(?:([-.\w]+)\s*=\s*)?(?:"(.*?)(?<!\\)"\s*|'(.*?)(?<!\\)'\s*|(?!["'\s])([^,;]*))([,;]|$)""")
_PRIORITIES = {"min", "low", "default", "high", "max", "urgent", *"12345"}


class RefusedError(Exception):
    def __init__(self, reason, status=400):
        super().__init__(reason)
        self.status = status


def _require(holds, reason, status=400):
    if not holds:
        raise RefusedError(reason, status)


def _simple_actions(text):
    actions, at, section = [{}], 0, 0
    while at < len(text):
        _require(found := _SECTION.match(text, at), "a quote is not closed")
        key = found[1] or dict(enumerate(("action", "label", "url"))).get(section, "")
        _require(re.fullmatch(r"action|label|url|clear|method|body|(headers|extras)\..*", key), "term unknown")
        actions[-1][key] = (found[2] or found[3] or found[4] or "").strip()
        at, section = found.end(), section + 1
        if found[5] == ";" and at < len(text):
            actions, section = [*actions, {}], 0
    return actions


def buttons_in(text):
    actions = json.loads(text) if text.lstrip().startswith("[") else _simple_actions(text.strip())
    _require(len(actions) <= 3, "only 3 actions allowed")
    for each in actions:
        _require(each.get("action") in ("view", "http", "broadcast") and each.get("label"), "no action or no label")
        _require(each.get("url") or each["action"] == "broadcast", "no url")
        _require(str(each.get("clear", "no")).lower() in ("true", "yes", "1", "false", "no", "0"), "clear")
    return actions


class Ntfy(ThreadingHTTPServer):
    """`status` other than 200 is an outage. `refuses` is given each note, as a proxy's filter would be.
    With `mute`, a message is taken but the answer is lost. Requests are rationed only by a simulated `clock`.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.notes, self.status, self.refused = [], 200, 0
        self.clock, self.refuses, self.mute = None, lambda note: False, False
        self.rationed, self.lock = 0, threading.Lock()
        self._days, self._requests = Counter(), (60.0, 0.0)
        self.address = f"127.0.0.1:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def url(self, topic="s3cret-topic"):
        return f"ntfy://{self.address}/{topic}"  # never without a host, which would mean the public service

    def stand_in_for_the_public_services(self, monkeypatch):
        """In this process, what is meant for ntfy.sh or Pushover comes here, and nothing goes anywhere else."""
        from requests.adapters import HTTPAdapter

        send = HTTPAdapter.send

        def redirect(adapter, request, **options):
            parts = urlsplit(request.url)
            assert parts.netloc in ("ntfy.sh", "api.pushover.net", self.address)
            request.url = parts._replace(scheme="http", netloc=self.address).geturl()
            return send(adapter, request, **options | {"proxies": {}})

        monkeypatch.setattr(HTTPAdapter, "send", redirect)

    def now_s(self):
        return (self.clock or time.time)()

    def ringing(self):
        """Pushover's emergencies that are neither cancelled nor expired."""
        return [each for each in self.notes if each.get("rings_until_s", 0) > self.now_s()]

    def take(self, path, headers, body):
        if path.startswith("/1/"):
            _require(self.status == 200, "out of order", self.status)
            return self._pushover(path, dict(parse_qsl(body.decode())))
        if path == "/":
            self._ration()
        _require(self.status == 200, "out of order", self.status)
        note = {"path": path, **headers, **json.loads(body or "{}")}
        _require(not self.refuses(note), "filtered")
        if path == "/":
            self._ntfy(note, len(body))
        self.notes.append(note)
        return {}

    def _ration(self):
        """60 requests at once, and then one every 5 s, whatever becomes of them."""
        if self.clock:
            left = min(60.0, self._requests[0] + (self.clock() - self._requests[1]) / 5)
            self._requests, self.rationed = (left - (left >= 1), self.clock()), self.rationed + (left < 1)
            _require(left >= 1, "too many requests", 429)

    def _ntfy(self, note, size):
        _require(size <= 8192, "JSON too large", 413)
        _require(re.fullmatch(r"[-_A-Za-z0-9]{1,64}", note.get("topic", "")), "topic invalid")
        _require(len(note.get("title", "").encode()) <= 1024, "title too long")
        _require(len(note.get("message", "").encode()) <= 4096, "it would be an attachment, not a message")
        _require(str(note.get("priority", 3)) in _PRIORITIES, "priority invalid")
        for name in {"actions", "click"} & note.keys():
            note[name] = note[name].encode("latin-1").decode()  # a header's bytes must be UTF-8
            if re.search(r"=\?.+\?[bq]\?.*\?=", note[name], re.I):
                note[name] = str(make_header(decode_header(note[name])))
        note["buttons"] = buttons_in(note["actions"]) if "actions" in note else []
        _require(self._days[day := self.now_s() // 86400] < 250, "daily message quota reached", 429)
        self._days[day] += 1
        note["at_s"] = self.now_s()

    def _pushover(self, path, form):
        _require(form.get("token") == "a" * 30, "application token is invalid")
        if tag := re.fullmatch(r"/1/receipts/cancel_by_tag/(\w+)\.json", path):
            ended = [each for each in self.ringing() if tag[1] in each.get("tags", "").split(",")]
            for each in ended:
                each["rings_until_s"] = 0
            return {"status": 1, "canceled": len(ended)}
        _require(path == "/1/messages.json", "not found", 404)
        _require(re.fullmatch(r"[A-Za-z0-9]{30}", form.get("user", "")), "user is invalid")
        _require(form.get("message", "").strip() and not self.refuses(form), "message cannot be blank")
        for name, most in (("message", 1024), ("title", 250), ("url", 512), ("url_title", 100)):
            _require(len(form.get(name, "")) <= most, f"{name} is too long")
        if form.get("priority") == "2":
            _require(int(form.get("retry", 0)) >= 30 and 0 < int(form.get("expire", 0)) <= 10800, "retry, expire")
            form["rings_until_s"] = self.now_s() + int(form["expire"])
        self.notes.append({"path": path, **form})
        return {"status": 1}


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        headers = {name.lower().removeprefix("x-"): value for name, value in self.headers.items()}
        with self.server.lock:
            try:
                status, answer = 200, self.server.take(self.path, headers, body)
            except (RefusedError, ValueError) as error:
                status, answer = getattr(error, "status", 400), {"status": 0, "error": str(error)}
                self.server.refused += 1
        if not self.server.mute:
            self.send_response(status)
            self.send_header("Content-Length", str(len(text := json.dumps(answer).encode())))
            self.end_headers()
            self.wfile.write(text)

    do_GET = do_POST

    def log_message(self, *_):
        pass
