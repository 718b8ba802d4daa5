"""Phones with the console open at its busiest page. They are in a process of their own, as real ones are elsewhere."""

import contextlib
import http.client
import json
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from urllib.parse import urlsplit

_PICTURE_S, _PICTURES_A_REPORT = 0.8, 5  # as the page's script has them


@contextlib.contextmanager
def open_pages(address: str | None, phones: int) -> Iterator[dict[str, int]]:
    """Afterwards what it gives holds what they were sent. Raises OSError unless each was served throughout."""
    served = {"phones": 0, "phone_events": 0, "phone_pictures": 0}
    if not (address and phones):
        yield served
        return
    words = [sys.executable, "-I", __file__, urlsplit(address).netloc, str(phones)]  # by its path: it needs no package
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        yield served
        served |= json.loads(process.communicate(timeout=30)[0])
    if served["phones"] < phones:
        raise OSError("A phone lost the console.")


class _Phone:
    def __init__(self, host: str, number: int, delay_s: float) -> None:
        self.events = self.pictures = 0
        self._host, self._delay_s = host, delay_s
        self._headers = {"Cookie": f"beckon=phone-{number}", "Content-Type": "application/json"}
        self.threads = [threading.Thread(target=each, daemon=True) for each in (self._follow, self._look)]
        for thread in self.threads:
            thread.start()

    def _ask(self, path: str, body: str | None = None) -> http.client.HTTPResponse:
        connection = http.client.HTTPConnection(self._host, timeout=10)
        connection.request("POST" if body else "GET", f"/api/{path}", body, self._headers)
        if (response := connection.getresponse()).status != 200:
            raise OSError(f"{path} was answered with {response.status}.")
        return response

    def _follow(self) -> None:
        for line in self._ask("events"):
            self.events += line.startswith(b"data:")

    def _look(self) -> None:
        time.sleep(self._delay_s)
        while True:
            due_s = time.monotonic() + _PICTURE_S
            self._ask("screen.jpg").read()
            self.pictures += 1
            if self.pictures % _PICTURES_A_REPORT == 0:
                self._ask("ringing", "{}").read()
            time.sleep(max(0.0, due_s - time.monotonic()))


if __name__ == "__main__":
    count = int(sys.argv[2])
    pages = [_Phone(sys.argv[1], number, _PICTURE_S * number / count) for number in range(count)]
    sys.stdin.read()
    alive = sum(all(thread.is_alive() for thread in each.threads) for each in pages)
    events, pictures = sum(each.events for each in pages), sum(each.pictures for each in pages)
    print(json.dumps({"phones": alive, "phone_events": events, "phone_pictures": pictures}))
