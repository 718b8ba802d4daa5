"""The station's threads, and the watchdog that is fed only while all of them make progress."""

import contextlib
import ctypes
import logging
import os
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from appliance.events import Clock

log = logging.getLogger(__name__)


def lower_priority(nice: int) -> None:
    """Of this thread alone, on Linux."""
    with contextlib.suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), os.nice(0) + nice)


def give_back_memory() -> None:
    """glibc keeps what each thread has freed, which after a large photo is a hundred megabytes."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def _settle(future: Future[Any], job: Callable[[], Any]) -> None:
    try:
        future.set_result(job())
    except Exception as error:  # noqa: BLE001 - whoever waits for it reports it
        future.set_exception(error)


def in_background(job: Callable[[], Any]) -> Future[Any]:
    """On a thread that does not keep the process alive, as a pool's would while it indexes a large album."""
    future: Future[Any] = Future()

    def work() -> None:
        lower_priority(10)
        _settle(future, job)

    threading.Thread(target=work, name="activity", daemon=True).start()
    return future


def at_once(job: Callable[[], Any]) -> Future[Any]:
    """`in_background` for a simulated clock, on which work takes no time."""
    future: Future[Any] = Future()
    _settle(future, job)
    return future


class Worker:
    """Calls `step` again and again. A step may return the seconds to sleep, and must return within `patience_s`."""

    def __init__(
        self, name: str, step: Callable[[], float | None], clock: Clock, patience_s: float = 20.0, nice: int = 0
    ) -> None:
        self.name = name
        self.error: Exception | None = None
        self._step, self._clock, self._patience_s, self._nice = step, clock, patience_s, nice
        self._stepped_s = clock()
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._stepped_s = self._clock()
        self._thread.start()

    def _run(self) -> None:
        lower_priority(self._nice)
        try:
            while not self._stopping:
                if pause_s := self._step():
                    time.sleep(pause_s)
                self._stepped_s = self._clock()
        except Exception as error:  # the frame loop finds it, calls for help, and stops the station
            log.exception("The %s thread failed.", self.name)
            self.error = error

    @property
    def stalled(self) -> bool:
        return self.error is not None or self._clock() - self._stepped_s > self._patience_s

    def stop(self) -> None:
        self._stopping = True

    def join(self) -> bool:
        """Whether it has ended."""
        if self._thread.is_alive() and not self.stalled:
            self._thread.join(8.0)
        return not self._thread.is_alive()


def notify(message: str) -> None:
    """Tell systemd, if it is listening."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel, contextlib.suppress(OSError):
            channel.setblocking(False)
            channel.sendto(message.encode(), "\0" + address[1:] if address[0] == "@" else address)
