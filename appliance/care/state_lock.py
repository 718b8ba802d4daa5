"""One program at a time in a state folder."""

import fcntl
import os
from pathlib import Path

from appliance.errors import BeckonError, InputError


class AlreadyRunning(BeckonError):
    """Another program has the state folder."""


def claim(folder: Path) -> int:
    """Lock the state folder until the returned descriptor is closed, so that no two programs share the devices."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    except OSError as error:
        raise InputError(f"station.state_dir: {folder} cannot be used ({error.strerror}).") from None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(lock)
        raise AlreadyRunning(f"A station is running with {folder}. Stop it first: systemctl stop beckon") from None
    return lock
