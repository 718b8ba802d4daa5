"""The trigger box's protocol without its firmware, for a machine that has no AVR simulator."""

import time
from collections import deque
from pathlib import Path

from firmware_bridge.emulators.serial_device import SerialDevice
from firmware_bridge.protocol import Frame, Kind, Parser

_LEVEL_S = 0.05


class TriggerBoxEmulator(SerialDevice):
    def __init__(self, port: Path, drift_ppm: float = 0.0) -> None:
        super().__init__(port)
        self._speed = 1 + drift_ppm * 1e-6
        self._edges: deque[tuple[float, bool]] = deque(maxlen=64)

    def light_changes(self, at_s: float, bright: bool) -> None:
        self._edges.append((at_s, bright))

    def reset(self) -> None:
        self._parser, self._sequence, self._bright = Parser(), 0, False
        self._started_s = self._level_s = time.monotonic()
        self._edges.clear()
        self._report(Kind.HELLO, self._started_s, 0)

    def _report(self, kind: Kind, at_s: float, value: int) -> None:
        self._sequence += 1
        self.send(Frame(kind, self._sequence, round((at_s - self._started_s) * self._speed * 1e6), value).encode())

    def receive(self, content: bytes) -> None:
        for frame in self._parser.feed(content):
            if frame.kind == Kind.PING:
                self._report(Kind.PONG, time.monotonic(), frame.value)

    def tick(self, now_s: float) -> float:
        while self._edges and self._edges[0][0] <= now_s:
            at_s, self._bright = self._edges.popleft()
            self._report(Kind.RISE if self._bright else Kind.FALL, at_s, 700 if self._bright else 60)
        if now_s >= self._level_s:
            self._level_s = now_s + _LEVEL_S
            self._report(Kind.LEVEL, now_s, 700 if self._bright else 60)
        return self._level_s
