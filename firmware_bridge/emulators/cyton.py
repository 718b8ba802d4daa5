"""An OpenBCI Cyton, as a driver sees it."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from firmware_bridge.boards import CYTON_CHANNEL_KEYS, CYTON_GAINS, CYTON_UV_PER_COUNT
from firmware_bridge.emulators.serial_device import SerialDevice

RATE_HZ = 250.0
CHANNELS = 8


@dataclass
class CytonFaults:
    """May be changed while the board runs."""

    drift_ppm: float = 0.0
    burst_s: float = 0.008  # how long USB gathers bytes before it delivers them
    loss: float = 0.0
    flat: set[int] = field(default_factory=set)
    railed: set[int] = field(default_factory=set)
    noisy: set[int] = field(default_factory=set)
    mains_uv: float = 0.0
    offset_uv: float = 0.0  # of every electrode
    common_uv: float = 0.0  # what a loose reference adds to every channel
    impedance_ohm: float = 8000.0
    mute: bool = False  # the dongle's switch is in the wrong position
    looping: bool = False
    switched_off: bool = False  # the dongle then answers for it
    no_test_current: bool = False  # it takes the command, and nothing flows
    torn: float = 0.0  # the share of frames of which only the start arrives, followed by garbage


class CytonEmulator(SerialDevice):
    """`scalp` and `light` take host times, and give (8, samples) microvolts and (samples,) analog counts.

    With `daisy` the scalp has 16 rows, and the even frames carry the last eight.
    """

    def __init__(
        self,
        port: Path,
        scalp: Callable[[np.ndarray], np.ndarray],
        light: Callable[[np.ndarray], np.ndarray] = np.zeros_like,
        faults: CytonFaults | None = None,
        daisy: bool = False,
    ) -> None:
        super().__init__(port)
        self.faults = faults or CytonFaults()
        self.deliveries: deque[tuple[int, float]] = deque(maxlen=1000)  # the samples sent so far, and when
        self._scalp, self._light = scalp, light
        self._random = np.random.default_rng(0)
        self._keys = CYTON_CHANNEL_KEYS[: CHANNELS * (1 + daisy)].encode()
        self.offsets_uv = self._random.uniform(-20_000, 20_000, (len(self._keys), 1))

    def reset(self) -> None:
        self._streaming = self._analog = False
        self._command = b""
        self.tested = np.zeros((len(self._keys), 1))  # the inputs on which the test current flows
        self._gains = np.full((len(self._keys), 1), CYTON_GAINS[-1])
        self._history: deque[np.ndarray] = deque(maxlen=256)

    def sample_time_s(self, number: float | np.ndarray) -> float | np.ndarray:
        """The truth: when the `number`-th sample of this stream was taken, on the host's clock."""
        return self._started_s + number / self._rate_hz

    def receive(self, content: bytes) -> None:
        for byte in b"" if self.faults.mute else content:
            self._command += bytes([byte])
            if len(self._command) >= {b"/": 2, b"z": 5, b"x": 9}.get(self._command[:1], 1):
                self._obey(self._command)
                self._command = b""

    def _obey(self, command: bytes) -> None:
        if self.faults.switched_off:
            self.send(b"Failure: Communications timeout - Device failed to poll Host$$$")
        elif command == b"b":
            self._start()
        elif command == b"s":
            self._streaming = False
        elif command == b"v":
            self.reset()
            self.send(b"OpenBCI V3 8-16 channel, emulated\n$$$")
        elif command[:1] in b"xz" and command[-1:] != command[:1].upper():
            self.send(b"" if self._streaming else b"Failure: too many chars$$$")
        else:
            if command[:1] == b"/":
                self._analog = command == b"/2"
            if command[:1] == b"z" and command[1] in self._keys:
                self.tested[self._keys.index(command[1])] = b"1" in command[2:4] and not self.faults.no_test_current
            if command[:1] == b"x" and command[1] in self._keys:
                self._gains[self._keys.index(command[1])] = CYTON_GAINS[int(command[3:4])]
            if not self._streaming:
                self.send(b"Success$$$")
            elif command[:1] in b"xz":  # the firmware stops its stream for these, and starts again from 0
                self._start()

    def _start(self) -> None:
        self._streaming, self._sent = True, 0
        self._started_s = self._due_s = time.monotonic()
        self._rate_hz = RATE_HZ * (1 + self.faults.drift_ppm * 1e-6)

    def tick(self, now_s: float) -> float:
        if not self._streaming:
            return now_s + 1
        if now_s >= self._due_s:
            numbers = np.arange(self._sent, int((now_s - self._started_s) * self._rate_hz) + 1)
            if len(numbers):
                self._sent += len(numbers)
                frames = self._frames(numbers)[self._random.random(len(numbers)) >= self.faults.loss]
                self.deliveries.append((self._sent, time.monotonic()))
                self.send(b"".join(map(self._torn, frames)) if self.faults.torn else frames.tobytes())
            self._due_s = now_s + self.faults.burst_s
        return self._due_s

    def _torn(self, frame: np.ndarray) -> bytes:
        if self._random.random() >= self.faults.torn:
            return frame.tobytes()
        return frame[: self._random.integers(1, 20)].tobytes() + self._random.bytes(int(self._random.integers(12)))

    def _frames(self, numbers: np.ndarray) -> np.ndarray:
        faults, times_s = self.faults, np.asarray(self.sample_time_s(numbers))
        eeg_uv = (
            self._scalp(times_s)
            + self.offsets_uv
            + faults.offset_uv
            + faults.mains_uv * np.sin(2 * np.pi * 50 * times_s)
        )
        eeg_uv += faults.common_uv * self._random.standard_normal(len(numbers))
        eeg_uv += self.tested * 6e-3 * (faults.impedance_ohm + 2200) * np.sin(2 * np.pi * 31.25 * times_s)
        eeg_uv[list(faults.noisy)] += 300 * self._random.standard_normal((len(faults.noisy), len(numbers)))
        eeg_uv[list(faults.flat)] = 0
        eeg_uv[list(faults.railed)] = 1e7
        eeg_uv *= self._gains / CYTON_GAINS[-1]
        eeg_uv = np.where(numbers % 2, eeg_uv[:CHANNELS], eeg_uv[-CHANNELS:])
        counts = np.clip(np.round(eeg_uv.T / CYTON_UV_PER_COUNT), -(2**23), 2**23 - 1).astype(">i4", order="C")
        frames = np.zeros((len(numbers), 33), np.uint8)
        frames[:, 0], frames[:, 1], frames[:, 32] = 0xA0, numbers % 256, 0xC0 + self._analog
        frames[:, 2:26] = counts.view(np.uint8).reshape(-1, CHANNELS, 4)[:, :, 1:].reshape(-1, 24)
        if self._analog:
            frames[:, 26:28] = self._light(times_s).astype(">u2")[:, None].view(np.uint8)
        for frame in frames:
            if faults.looping and len(self._history) == self._history.maxlen:
                frame[:] = self._history[0]
            self._history.append(frame)
        return frames
