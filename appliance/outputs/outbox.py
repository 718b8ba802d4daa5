"""Messages wait here, on disk, until the broker has them. Open alerts and the history live here too."""

import contextlib
import json
import logging
import sqlite3
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from appliance.errors import InputError
from appliance.events import Clock

log = logging.getLogger(__name__)
VERSION = 1
ACTION_LIFETIME_S = 30.0
_HISTORY = 2000
_SCHEMA = f"""
CREATE TABLE IF NOT EXISTS messages (
    number INTEGER PRIMARY KEY AUTOINCREMENT, topic TEXT NOT NULL, payload TEXT NOT NULL, kind TEXT NOT NULL,
    alert_id TEXT, boot TEXT NOT NULL, queued_s REAL NOT NULL);
CREATE TABLE IF NOT EXISTS alerts (id TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS history (number INTEGER PRIMARY KEY AUTOINCREMENT, body TEXT NOT NULL);
PRAGMA user_version = {VERSION};
"""
Statement = tuple[str, tuple[Any, ...]]


@dataclass(frozen=True)
class Letter:
    topic: str
    payload: str
    kind: str  # "lasting" never expires; "passing" expires; "action" expires and is sent at most once
    alert_id: str | None = None


@dataclass(frozen=True)
class Waiting:
    number: int
    letter: Letter
    lifetime_s: float | None


class Outbox:
    """Age is told by the monotonic clock and the boot's id, since a station's wall clock can jump at any start.

    If the disk fails or fills, the outbox carries on in memory, and `problem` says so: a call must still go out.
    """

    def __init__(self, path: Path, clock: Clock) -> None:
        self.problem: str | None = None
        self._path, self._clock = path, clock
        self._boot = _boot_id()
        self._lock = threading.RLock()
        self._retry_s = 0.0
        try:
            self._database = self._open()
        except sqlite3.OperationalError as error:
            self._database = sqlite3.connect(":memory:", check_same_thread=False)
            self._database.executescript(_SCHEMA)
            self._fail(error)
        except sqlite3.DatabaseError:
            log.error("The outbox %s is damaged. It is set aside, and a new one begun.", path)
            path.replace(path.with_suffix(f".damaged-{int(time.time())}"))
            self._database = self._open()

    def _open(self) -> sqlite3.Connection:
        database = sqlite3.connect(self._path, check_same_thread=False)
        try:
            # With an exclusive lock the log needs no shared-memory file, so a full disk can still be read.
            database.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
            )
            if (version := database.execute("PRAGMA user_version").fetchone()[0]) > VERSION:
                raise InputError(
                    f"{self._path} has format version {version}; this Beckon reads {VERSION}. Upgrade Beckon."
                )
            if version < VERSION:
                database.executescript(_SCHEMA)
                self._path.chmod(0o600)
        except (sqlite3.Error, InputError):
            database.close()
            raise
        return database

    def _fail(self, error: Exception) -> None:
        self.problem = f"Calls cannot be saved ({error}), so a restart would lose them. Free some disk space."
        self._retry_s = self._clock() + 30

    def _write(self, statements: Sequence[Statement]) -> None:
        def apply() -> None:
            with self._database:
                for sql, values in statements:
                    self._database.execute(sql, values)

        with self._lock:
            try:
                apply()
            except sqlite3.DatabaseError as error:
                memory = sqlite3.connect(":memory:", check_same_thread=False)
                with contextlib.suppress(sqlite3.Error):
                    self._database.backup(memory)
                memory.executescript(_SCHEMA)
                self._database.close()
                self._database = memory
                self._fail(error)
                apply()

    def recover(self) -> None:
        """Go back to the disk, if it had failed and works again."""
        with self._lock:
            if self.problem and self._clock() >= self._retry_s:
                try:
                    with contextlib.closing(self._open()) as disk:
                        self._database.backup(disk)
                    self._database, self.problem = self._open(), None
                except sqlite3.Error as error:
                    self._fail(error)

    def _read(self, sql: str, *values: Any) -> list[Any]:
        with self._lock:
            return self._database.execute(sql, values).fetchall()

    def post(
        self, letters: Sequence[Letter], history: dict[str, Any] | None = None, alert: dict[str, Any] | None = None
    ) -> None:
        """Store all of it or none. An alert's letter that is already waiting is not queued twice."""
        statements: list[Statement] = []
        for letter in letters:
            same = "SELECT 1 FROM messages WHERE alert_id = ?4 AND topic = ?1 AND payload = ?2"
            sql = f"INSERT INTO messages SELECT NULL, ?1, ?2, ?3, ?4, ?5, ?6 WHERE NOT EXISTS ({same})"
            statements.append(
                (sql, (letter.topic, letter.payload, letter.kind, letter.alert_id, self._boot, self._clock()))
            )
        if alert and alert["state"] == "open":
            statements.append(("INSERT OR IGNORE INTO alerts VALUES (?, ?)", (alert["id"], json.dumps(alert))))
        elif alert:
            statements.append(("DELETE FROM alerts WHERE id = ?", (alert["id"],)))
        if history:
            statements.append(("INSERT INTO history VALUES (NULL, ?)", (json.dumps(history),)))
            statements.append(("DELETE FROM history WHERE number <= last_insert_rowid() - ?", (_HISTORY,)))
        self._write(statements)

    def waiting(self, skip: Callable[[int], bool] = lambda number: False) -> list[Waiting]:
        """Oldest first. What has expired is dropped here."""
        alive = []
        for number, *letter, boot, queued_s in self._read("SELECT * FROM messages ORDER BY number"):
            if skip(number):
                continue
            left_s = ACTION_LIFETIME_S - (self._clock() - queued_s)
            if letter[2] == "lasting":
                alive.append(Waiting(number, Letter(*letter), None))
            elif boot == self._boot and 0 < left_s <= ACTION_LIFETIME_S:
                alive.append(Waiting(number, Letter(*letter), left_s))
            else:
                log.warning("A message for %s expired before the broker could be reached.", letter[0])
                self.remove(number)
        return alive

    def remove(self, number: int) -> None:
        self._write([("DELETE FROM messages WHERE number = ?", (number,))])

    def open_alerts(self) -> list[dict[str, Any]]:
        return [json.loads(body) for (body,) in self._read("SELECT body FROM alerts ORDER BY rowid")]

    def history(self, most: int) -> list[dict[str, Any]]:
        """Newest first."""
        return [
            json.loads(body) for (body,) in self._read("SELECT body FROM history ORDER BY number DESC LIMIT ?", most)
        ]

    def close(self) -> None:
        with self._lock:
            self._database.close()


def _boot_id() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return str(time.time())  # every start then counts as a new boot, which only expires actions early
