"""Tell an outside watcher that the station lives. It raises the alarm when the beats stop."""

import http.client
import threading
import urllib.request


class Heartbeat:
    """It beats only when `beat` is called, so a station that hangs falls silent like one that has lost power."""

    def __init__(self, url: str) -> None:
        self.problem: str | None = None
        self._url, self._due = url, threading.Event()

    def beat(self) -> None:
        self._due.set()

    def step(self, wait_s: float = 0.5) -> None:
        if not self._due.wait(wait_s):
            return
        self._due.clear()
        try:
            with urllib.request.urlopen(
                urllib.request.Request(self._url, headers={"User-Agent": "Beckon"}), timeout=10
            ):
                self.problem = None
        except (OSError, ValueError, http.client.HTTPException):  # their text may quote the URL, which is a secret
            self.problem = (
                "The outside watcher does not take the heartbeat. Check the internet and alerts.heartbeat_url."
            )
