"""What a board needs of this machine, so that a missing library or right is not blamed on its battery."""

import ctypes
import os
import platform
import sys
from pathlib import Path

from firmware_bridge.errors import DeviceError

_ADAPTERS, _BLUEZ = Path("/sys/class/bluetooth"), ("/usr/libexec/bluetooth/bluetoothd", "/usr/lib/bluetooth/bluetoothd")
_SERIAL = ("cyton", "cyton_daisy", "ganglion", "freeeeg32", "freeeeg128", "ironbci_32")
_CLASSIC_BLUETOOTH = ("unicorn", "enophone", "explore")
_LOW_ENERGY = ("muse", "ganglion_native", "brainalive", "aavaa")
_LIBRARIES = {
    _CLASSIC_BLUETOOTH: ("libbluetooth.so.3", "libbluetooth3"),
    ("ant_neuro",): ("libusb-1.0.so.0", "libusb-1.0-0"),
}


def uses_serial_port(board: str) -> bool:
    return board in _SERIAL or board.endswith("_bled") or board.startswith("neuropawn")


def check_requirements(board: str, port: str) -> None:
    """Raises DeviceError for what would keep this board from working, however well it is charged."""
    if uses_serial_port(board):
        if not Path(port).exists():
            raise DeviceError(f"There is no amplifier at {port}. Plug its dongle in, or correct amplifier.serial_port.")
        if not os.access(port, os.R_OK | os.W_OK):
            raise DeviceError(f"The amplifier at {port} may not be opened. Add this user to the group dialout.")
        return
    if sys.platform != "linux":
        return
    if board in ("brainbit", "callibri_eeg"):
        other = ' With a BLED112 dongle, use "brainbit_bled".' * (board == "brainbit")
        raise DeviceError(f'BrainFlow has no Linux driver for "{board}".{other}')
    if board == "unicorn" and platform.machine() == "aarch64":
        raise DeviceError(f'BrainFlow has no driver for "{board}" on this processor. Use a PC.')
    for boards, (library, package) in _LIBRARIES.items():
        if board.startswith(boards):
            try:
                ctypes.CDLL(library)
            except OSError:
                raise DeviceError(f'"{board}" needs {library}. Install it with: apt install {package}') from None
    if board.startswith(_CLASSIC_BLUETOOTH + _LOW_ENERGY):
        if not any(Path(each).exists() for each in _BLUEZ):
            raise DeviceError(f'"{board}" needs the Bluetooth service. Install it with: apt install bluez')
        if not any(_ADAPTERS.glob("hci*")):
            raise DeviceError(f'"{board}" needs Bluetooth, and this machine has no adapter. Plug one in.')


def advice_for(board: str, reason: str) -> str:
    """After BrainFlow has failed with `reason`, though the requirements seemed met."""
    if board == "pieeg" and "UNSUPPORTED" in reason:
        return "This BrainFlow has no PiEEG driver. Build it from source with --build-periphery."
    if "UNSUPPORTED" in reason or "LIBRARY" in reason:
        return f'This BrainFlow has no working driver for "{board}" ({reason}). docs/boards.md lists those that work.'
    switch = ", and set the dongle's switch to GPIO 6" * (board in ("cyton", "cyton_daisy"))
    is_bluetooth = board.startswith(_CLASSIC_BLUETOOTH + _LOW_ENERGY) and not uses_serial_port(board)
    rights = " Bluetooth must be on, and this user in the group bluetooth." * is_bluetooth
    is_own_build = is_bluetooth and board.startswith(_LOW_ENERGY) and platform.machine() == "aarch64"
    built = " On this processor, BrainFlow must be built with --ble." * is_own_build
    return f"The amplifier does not answer ({reason}). Switch it on, check its battery{switch}.{rights}{built}"
