"""The sound output, through SDL's own queue.

pygame's mixer cannot tell that its device has gone, and holds every thread still while one opens.
"""

import contextlib
import ctypes
import os
import re
import sys
from functools import cache
from pathlib import Path

import numpy as np

from appliance.audio.mixer import Level, keep_full
from appliance.sdl import sdl
from firmware_bridge.errors import DeviceError

RATE_HZ, BLOCK = 22050, 512  # the device takes a block of stereo samples at a time
_AUDIO, _SIGNED_16, _PLAYING = 0x10, 0x8010, 1


class _Format(ctypes.Structure):
    _fields_ = (
        *(("rate_hz", ctypes.c_int), ("format", ctypes.c_uint16), ("channels", ctypes.c_uint8)),
        *(("silence", ctypes.c_uint8), ("samples", ctypes.c_uint16), ("padding", ctypes.c_uint16)),
        *(("size", ctypes.c_uint32), ("callback", ctypes.c_void_p), ("data", ctypes.c_void_p)),
    )


@cache
def _quieten_alsa() -> None:
    """It writes a line for each underrun, from SDL's own thread, where no Python may run. So its messages go to a
    function of the C library that takes no notice of them. A device that fails is reported by the station itself.
    """
    with contextlib.suppress(OSError):
        loaded = re.findall(r"/\S*/libasound[-.]\S*", Path("/proc/self/maps").read_text())
        for library in {*loaded, "libasound.so.2"}:
            with contextlib.suppress(OSError):
                ctypes.CDLL(library).snd_lib_error_set_handler(ctypes.CDLL(None).getpid)


def has_sound() -> bool:
    """Asked first, because ALSA fills the log each time that it looks for a card in vain."""
    named = os.environ.get("SDL_AUDIODRIVER") or os.environ.get("PULSE_SERVER")
    return bool(named) or sys.platform != "linux" or any(Path("/dev/snd").glob("pcm*p"))


def outputs() -> list[str]:
    _quieten_alsa()
    if not has_sound() or (not sdl().SDL_WasInit(_AUDIO) and sdl().SDL_InitSubSystem(_AUDIO)):
        return []
    names = (sdl().SDL_GetAudioDeviceName(number, 0) for number in range(sdl().SDL_GetNumAudioDevices(0)))
    return [name.decode(errors="replace") for name in names if name]


def alarm_tone() -> np.ndarray:
    times_s = np.arange(RATE_HZ // 4) / RATE_HZ
    envelope = np.minimum(1, 50 * np.minimum(times_s, times_s[::-1]))
    notes = [envelope * np.sin(2 * np.pi * hz * times_s) for hz in (880, 660, 880, 0, 880, 660)]
    return (28000 * np.concatenate(notes)).astype(np.int16)


def stereo(samples: np.ndarray) -> np.ndarray:
    return samples if samples.ndim == 2 else np.stack([samples, samples], axis=1)


class Speaker:
    """`wanted` is part of an output's name, or nothing for the default. While that output is missing the default stands
    in, since an alarm on the wrong speaker is better than none.
    """

    def __init__(self, wanted: str = "") -> None:
        self.name = ""
        self.wanted, self._device = wanted, 0

    @property
    def is_playing(self) -> bool:
        """False once the device has gone, when SDL would go on into nothing."""
        return bool(self._device) and sdl().SDL_GetAudioDeviceStatus(self._device) == _PLAYING

    @property
    def is_right(self) -> bool:
        return self.is_playing and bool(self.name or not self.wanted)

    @property
    def queued(self) -> int:
        """The samples that the device has not yet taken."""
        return sdl().SDL_GetQueuedAudioSize(self._device) // 4 if self._device else 0

    @property
    def is_busy(self) -> bool:
        return self.is_playing and self.queued > 0

    def open(self) -> None:
        """Raises DeviceError unless the wanted output is now open. It may block for as long as a driver does."""
        names = outputs()
        name = next((each for each in names if self.wanted and self.wanted.lower() in each.lower()), "")
        if name != self.name or not self.is_playing:
            self.close()
            for self.name in dict.fromkeys([name, ""]) if sdl().SDL_WasInit(_AUDIO) and has_sound() else ():
                wish = _Format(RATE_HZ, _SIGNED_16, 2, 0, BLOCK)
                self._device = sdl().SDL_OpenAudioDevice(self.name.encode() or None, 0, ctypes.byref(wish), None, 0)
                if self._device:
                    sdl().SDL_PauseAudioDevice(self._device, 0)
                    break
        if not self._device:
            raise DeviceError("There is no sound output, so no speech and no alarm. Connect a speaker.")
        if self.wanted and not self.name:
            raise DeviceError(
                f'The speaker "{self.wanted}" is not there, so the alarm may not be heard. '
                f"Connect it, or correct its name in the settings. Found: {', '.join(names) or 'none'}."
            )

    def turn_up(self) -> Level | None:
        """The mixer's level afterwards, or None where there is none to read."""
        return keep_full(self.name) if self._device else None

    def play(self, samples: np.ndarray) -> None:
        """16-bit, at RATE_HZ, after whatever is queued. Mono, or (samples, 2)."""
        if self._device and len(samples):
            sdl().SDL_QueueAudio(self._device, content := stereo(samples).astype("<i2").tobytes(), len(content))

    def close(self) -> None:
        device, self._device, self.name = self._device, 0, ""
        if device:
            sdl().SDL_CloseAudioDevice(device)
