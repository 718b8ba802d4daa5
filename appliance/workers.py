"""The station's threads, and the watchdog that is fed only while all of them make progress."""

import contextlib
import logging
import math
import os
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from appliance.events import Clock

log = logging.getLogger(__name__)
_RETRY_S, _FAILING_S, _LOG_EVERY_S = 1.0, 4.0, 600.0


def carry_on(error: Exception) -> None:
    """For a worker that is not vital, and needs nothing done about an error."""


def lower_priority(nice: int) -> None:
    """Of this thread alone, on Linux."""
    with contextlib.suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), os.nice(0) + nice)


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
    """Calls `step` again and again. A step may return the seconds to sleep, and must return within `patience_s`.

    If a vital one fails or stalls, the station starts again. One with `failed` is not vital: that is told of each
    error, the step is tried again, and `problem` says that something is wrong.
    """

    def __init__(
        self,
        name: str,
        step: Callable[[], float | None],
        clock: Clock,
        patience_s: float = 20.0,
        nice: int = 0,
        failed: Callable[[Exception], None] | None = None,
    ) -> None:
        self.name, self.is_vital = name, failed is None
        self.error: Exception | None = None
        self._step, self._clock, self._patience_s, self._nice, self._failed = step, clock, patience_s, nice, failed
        self._stepped_s, self._failed_s, self._logged_s = clock(), -math.inf, -math.inf
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._stepped_s = self._clock()
        self._thread.start()

    def attempt(self) -> float | None:
        try:
            return self._step()
        except Exception as error:
            self._failed_s = self._clock()
            if self._failed_s - self._logged_s >= _LOG_EVERY_S:
                self._logged_s = self._failed_s
                log.exception("The %s thread failed.", self.name)
            if self._failed:
                self._failed(error)
            else:  # the frame loop finds it, calls for help, and stops the station
                self.error, self._stopping = error, True
            return _RETRY_S

    def _run(self) -> None:
        lower_priority(self._nice)
        while not self._stopping:
            if pause_s := self.attempt():
                time.sleep(pause_s)
            self._stepped_s = self._clock()

    @property
    def stalled(self) -> bool:
        return self.error is not None or self._clock() - self._stepped_s > self._patience_s

    @property
    def problem(self) -> str | None:
        is_failing = self.stalled or self._clock() - self._failed_s < _FAILING_S
        return f"The station's {self.name} does not work. If this lasts, restart the station." if is_failing else None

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
