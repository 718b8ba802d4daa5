"""A stand-in on loopback for ntfy's publishing API, which also takes Gotify's and any other request."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Ntfy(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.notes, self.status, self.refused = [], 200, 0
        self.address = f"127.0.0.1:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def url(self, topic="s3cret-topic"):
        return f"ntfy://{self.address}/{topic}"  # never without a host, which would mean the public service


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "{}")
        if self.server.status == 200:
            headers = {name.lower().removeprefix("x-"): value for name, value in self.headers.items()}
            self.server.notes.append({"path": self.path, **headers, **body})
        self.server.refused += self.server.status != 200
        self.send_response(self.server.status)
        self.send_header("Content-Length", "2")
        self.end_headers()
        self.wfile.write(b"{}")

    do_GET = do_POST

    def log_message(self, *_):
        pass
