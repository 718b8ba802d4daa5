"""How the patient is doing, by day: the seconds a wish, the give-ups and the signal."""

import logging
import statistics
import threading
import time
from dataclasses import asdict, dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from appliance.errors import InputError
from appliance.files import read_versioned, write_versioned

log = logging.getLogger(__name__)

VERSION = 1
FILE = "trends.json"
_KEPT_DAYS, _KEPT_WISHES = 400, 500
_SAVE_S = 300.0


@dataclass
class Day:
    wishes: int = 0
    seconds: list[float] = field(default_factory=list)  # of the latest wishes
    give_ups: int = 0
    worn_s: float = 0.0
    good_s: float = 0.0


def read_days(path: Path) -> dict[str, Day]:
    try:
        return {
            date.fromisoformat(name).isoformat(): Day(
                int(x["wishes"]),
                list(map(float, x["seconds"])),
                int(x["give_ups"]),
                float(x["worn_s"]),
                float(x["good_s"]),
            )
            for name, x in read_versioned(path, VERSION)["days"].items()
        }
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(f"{path} is damaged. Restore it from a backup, or remove it.") from None


class Trends:
    """Safe on any thread. Only `step` and `close` touch the disk. A file that cannot be read is left as it is."""

    def __init__(self, state_dir: Path) -> None:
        self._path, self._lock, self._saved_s = state_dir / FILE, threading.Lock(), time.monotonic()
        self.load()

    def load(self) -> None:
        with self._lock:
            self.problem: str | None = None
            self._days: dict[str, Day] = {}
            try:
                self._days = read_days(self._path) if self._path.exists() else {}
            except (InputError, OSError) as error:
                self.problem = str(error)

    def _day(self, today: date) -> Day:
        return self._days.setdefault(today.isoformat(), Day())

    def wish(self, today: date, seconds: float) -> None:
        with self._lock:
            day = self._day(today)
            day.wishes, day.seconds = day.wishes + 1, [*day.seconds[1 - _KEPT_WISHES :], round(seconds, 1)]

    def give_up(self, today: date) -> None:
        with self._lock:
            self._day(today).give_ups += 1

    def worn(self, today: date, seconds: float, is_good: bool) -> None:
        with self._lock:
            day = self._day(today)
            day.worn_s, day.good_s = day.worn_s + seconds, day.good_s + seconds * is_good

    def summary(self, today: date, count: int) -> list[dict[str, Any]]:
        """The last days, oldest first. What was not measured on a day is None."""
        names = [(today - timedelta(days=back)).isoformat() for back in reversed(range(count))]
        with self._lock:
            days = {name: self._days.get(name, Day()) for name in names}
            return [
                {
                    "day": name,
                    "wishes": day.wishes,
                    "seconds": round(statistics.median(day.seconds), 1) if day.seconds else None,
                    "give_ups": day.give_ups if day.worn_s else None,
                    "signal": round(day.good_s / day.worn_s, 3) if day.worn_s else None,
                }
                for name, day in days.items()
            ]

    def step(self) -> float:
        if time.monotonic() - self._saved_s >= _SAVE_S:
            self.close()
        return 0.25

    def close(self) -> None:
        """Saves. It may go on being used."""
        with self._lock:
            self._days, self._saved_s = dict(list(self._days.items())[-_KEPT_DAYS:]), time.monotonic()
            days = {name: asdict(day) for name, day in self._days.items()}
        try:
            if days and not self.problem:
                write_versioned(self._path, VERSION, {"days": days})
        except OSError as error:
            log.error("The trends could not be stored (%s).", error.strerror)
