"""Who is in the room with the machine. They know the station only by its light and its sound.

The emulated Cyton and the synthetic EEG are the product's own. The judges are Tesseract, ZBar and a Fourier transform.
"""

import contextlib
import subprocess
import threading
import time
from collections import deque
from types import SimpleNamespace

import numpy as np
from PIL import Image

from appliance.simulation.patient.brain import SyntheticBrain
from firmware_bridge.emulators import cyton, serial_device
from tests.boot.machine import SOUND_HZ, guest_time

HELP_TILE = (122, 74, 52)


def saved(picture, path):
    Image.fromarray(picture).save(path)
    return path


def words_on(picture, folder):
    """Without spaces, which are misread on so small a screen."""
    ink = Image.fromarray(np.uint8(255 * (picture[:, :, 1] < 150))).resize(
        np.multiply(picture.shape[1::-1], 2).tolist()
    )
    ink.save(path := folder / "words.png")
    command = ["tesseract", path, "-", "--psm", "11"]
    done = subprocess.run(command, capture_output=True, text=True, env={"OMP_THREAD_LIMIT": "1", "PATH": "/usr/bin"})
    return "".join(done.stdout.split())


def qr_code_on(picture, folder):
    command = ["zbarimg", "--quiet", "--raw", "--nodbus", saved(picture, folder / "code.png")]
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


def alarm_level(sound):
    """The peak, from 0 to 1, at which both of the alarm's notes have sounded."""
    length = SOUND_HZ // 20
    parts = sound[: len(sound) // length * length].reshape(-1, length)
    notes = np.exp(2j * np.pi * np.outer(np.arange(length) / SOUND_HZ, (660, 880)))
    return float((2 * np.abs(parts @ notes) / length).max(axis=0, initial=0).min())


class Bedside:
    """A patient who can want Help, and a photodiode in the very corner of the glass, on the Cyton's analog input."""

    def __init__(self, folder):
        self.wants_help, self.corner_flashes, self.machine = False, 0, None
        self._brain, self._changes = SyntheticBrain(1), deque([(0.0, False)], maxlen=16)
        self._help, self._was_white, self._closed = None, False, False
        cyton.time = serial_device.time = SimpleNamespace(monotonic=guest_time)
        self.cyton = cyton.CytonEmulator(folder / "cyton", self._brain.scalp, self._light)
        self.cyton.plug()

    def _light(self, times_s):
        at_s, bright = np.array(tuple(self._changes)).T
        return 60 + 640 * bright[np.searchsorted(at_s, times_s) - 1]

    def sit_by(self, machine):
        self.machine = machine
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self):
        while not self._closed:
            time.sleep(0.05 if self.wants_help else 0.2)
            with contextlib.suppress(OSError, ValueError, IndexError):  # it is off, or between two modes
                self._look(self.machine.screen(), guest_time())

    def _look(self, picture, now_s):
        if (bright := bool(picture[-2, 1].min() > 200)) != self._changes[-1][1]:
            self._changes.append((now_s, bright))
            self.corner_flashes += bright
        if self._help is None:
            rows, columns = np.nonzero(np.abs(picture[::4, ::4] - np.array(HELP_TILE)).max(axis=2) < 6)
            self._help = (4 * int(np.median(rows)), 4 * columns.min() + 12) if len(rows) > 300 else None
        is_white = bool(self._help and picture[self._help].min() > 240)
        if is_white and not self._was_white and self.wants_help:
            self._brain.respond(now_s)
        self._was_white = is_white

    def leave(self):
        self._closed = True
        self.cyton.unplug()
