"""Which phones have answered from their own notification. That a service takes a push does not show that one rings."""

import contextlib
import threading
from pathlib import Path

from appliance.delivery.mqtt.topics import utc_now
from appliance.delivery.push.notes import service_key
from appliance.errors import InputError
from appliance.files import read_versioned, write_versioned
from appliance.settings.schema import Settings

VERSION = 1
FILE = "tested-phones.json"


class TestedPhones:
    """`answered` is when each last did, by its service's key. It is replaced whole, so any thread may read it.

    No backup carries it: a phone must be tested with the station that is to call it.
    """

    def __init__(self, state_dir: Path) -> None:
        self.answered: dict[str, str] = {}
        self._path, self._lock = state_dir / FILE, threading.Lock()
        with contextlib.suppress(InputError, OSError, KeyError, AttributeError):  # they then ask to be tested again
            self.answered = {key: str(at) for key, at in read_versioned(self._path, VERSION)["answered"].items()}

    def note_answer(self, key: str) -> None:
        with self._lock:
            self._store(self.answered | {key: utc_now()})

    def forget(self, key: str) -> None:
        with self._lock:
            self._store({other: at for other, at in self.answered.items() if other != key})

    def _store(self, answered: dict[str, str]) -> None:
        self.answered = answered
        with contextlib.suppress(OSError):  # a full disk must not fail the answer to a call
            write_versioned(self._path, VERSION, {"answered": answered})


def count_tested(settings: Settings) -> int:
    """Of the phones that are called first, from the state folder alone. The settings must hold the console's edits."""
    answered = TestedPhones(settings.station.state_dir).answered
    return sum(service_key(url) in answered for url in set(settings.alerts.notify))
