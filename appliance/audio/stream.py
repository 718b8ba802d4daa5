"""One output as a row of numbered samples, and the time at which the device takes each."""

import threading

import numpy as np

from appliance.audio.speaker import BLOCK, RATE_HZ, Speaker, stereo
from appliance.events import Clock
from firmware_bridge.clock import ClockFit

LEAD = round(0.35 * RATE_HZ)  # how far the queue is kept ahead of the device
_STEADY = RATE_HZ  # samples since a break, after which the times hold


class Stream:
    """While `continuous`, silence fills the gaps, so that the device never stops and its clock can be fitted. The
    fit goes by when the queue was seen to shrink: a late look can only make that seem later. Safe on any thread.

    If the queue runs dry the device adds silence of its own. That is a break, and earlier positions have no time.
    """

    def __init__(self, speaker: Speaker, clock: Clock) -> None:
        self.speaker, self.continuous = speaker, False
        self.taken = self.end = self.breaks = 0  # positions: of the device, and of the end of all that is placed
        self._clock, self._lock = clock, threading.RLock()
        self._ahead = np.zeros((0, 2), np.float32)  # from `_written` on
        self._written = self._since = 0
        self._fit = ClockFit()

    @property
    def is_steady(self) -> bool:
        return self.continuous and self.taken - self._since >= _STEADY

    def place(self, samples: np.ndarray, at: int = 0) -> tuple[int, int]:
        """At that position or as soon after as is free. Returns its position, and the count of breaks so far."""
        with self._lock:
            at = max(at, self.end, self._written)
            gap = np.zeros((at - self._written - len(self._ahead), 2), np.float32)
            self._ahead, self.end = np.concatenate([self._ahead, gap, stereo(samples)]), at + len(samples)
            return at, self.breaks

    def cut(self) -> None:
        """Drop what the device has not been given."""
        with self._lock:
            self._ahead, self.end, self.breaks = self._ahead[:0], min(self.end, self._written), self.breaks + 1

    def _break(self) -> None:
        self._fit, self._since, self.breaks = ClockFit(), self._written, self.breaks + 1

    def feed(self) -> None:
        with self._lock:
            before_s, queued = self._clock(), self.speaker.queued if (is_on := self.speaker.is_playing) else 0
            self.taken = self._written - queued
            if not queued:
                self._break()
            elif self.continuous:
                self._fit.add(self.taken / RATE_HZ, self._clock())
            if not is_on:
                return self.cut()
            if (count := LEAD - queued if self.continuous else len(self._ahead)) < (BLOCK if self.continuous else 1):
                return
            samples = np.zeros((count, 2), np.int16)
            samples[: len(self._ahead)] = self._ahead[:count].round().clip(-32767, 32767)
            self.speaker.play(samples)
            self._ahead, self._written = self._ahead[count:], self._written + count
            if queued and (self._clock() - before_s) * RATE_HZ > queued - BLOCK:  # it may have run dry meanwhile
                self._break()

    def taken_s(self, position: int) -> float:
        """On the host's clock. The sound leaves the speaker a fixed delay later."""
        with self._lock:
            return self._fit.host_s(position / RATE_HZ)
