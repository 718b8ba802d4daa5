"""A device on a pseudo-terminal that can be unplugged."""

import contextlib
import os
import select
import threading
import time
import tty
from abc import ABC, abstractmethod
from pathlib import Path


class SerialDevice(ABC):
    """`port` is a link, as udev would make. Each plugging gives it a new terminal behind that name."""

    def __init__(self, port: Path) -> None:
        self.port = port
        self._thread: threading.Thread | None = None
        self._stop = threading.Event()

    def plug(self) -> None:
        self._device, self._host = os.openpty()
        tty.setraw(self._host)
        os.set_blocking(self._device, False)
        self.port.unlink(missing_ok=True)
        self.port.symlink_to(os.ttyname(self._host))
        self._stop.clear()
        self.reset()
        self._thread = threading.Thread(target=self._run, name=f"emulated {self.port.name}", daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        if self._thread:
            self._stop.set()
            self._thread.join()
            self._thread = None
            self.port.unlink(missing_ok=True)
            os.close(self._device)
            os.close(self._host)

    def _run(self) -> None:
        while not self._stop.is_set():
            due_s = self.tick(time.monotonic())
            if select.select([self._device], [], [], min(0.05, max(0.0, due_s - time.monotonic())))[0]:
                self.receive(os.read(self._device, 256))

    def send(self, content: bytes) -> None:
        with contextlib.suppress(BlockingIOError):  # nobody is reading, so it is lost, as on a wire
            os.write(self._device, content)

    @abstractmethod
    def reset(self) -> None: ...

    @abstractmethod
    def receive(self, content: bytes) -> None: ...

    @abstractmethod
    def tick(self, now_s: float) -> float:
        """Send what is due, and say when more will be."""
