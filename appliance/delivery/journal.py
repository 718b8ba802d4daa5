"""The outbox's files: an SQLite database, and a spare copy of its facts. Either may be damaged, locked or full."""

import contextlib
import json
import logging
import sqlite3
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from appliance.errors import InputError
from appliance.files import write_atomically

log = logging.getLogger(__name__)
VERSION = 2  # version 1 has a table of open alerts in place of the facts, and no spare copy
_SCHEMA = f"""
CREATE TABLE IF NOT EXISTS messages (
    number INTEGER PRIMARY KEY AUTOINCREMENT, topic TEXT NOT NULL, payload TEXT NOT NULL, kind TEXT NOT NULL,
    alert_id TEXT, boot TEXT NOT NULL, queued_s REAL NOT NULL);
CREATE TABLE IF NOT EXISTS facts (key TEXT PRIMARY KEY, revision INTEGER NOT NULL, value TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS history (number INTEGER PRIMARY KEY AUTOINCREMENT, body TEXT NOT NULL);
PRAGMA user_version = {VERSION};
"""
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
Statement = tuple[str, tuple[Any, ...]]
Row = tuple[str, str, str, str | None, str, float]  # a message, as in the table
Facts = dict[str, tuple[int, Any]]  # each with its revision. A value of None says that the fact has ended.


@dataclass
class Contents:
    messages: list[Row] = field(default_factory=list)
    history: list[dict[str, Any]] = field(default_factory=list)
    facts: Facts = field(default_factory=dict)
    damaged: bool = False


def is_damage(error: Exception) -> bool:
    """As against a file that is only locked, full or forbidden."""
    code = getattr(error, "sqlite_errorcode", None)
    return not isinstance(error, OSError) and (code is None or code & 0xFF in _DAMAGE)


class Journal:
    def __init__(self, path: Path) -> None:
        self.path, self._spare = path, path.with_suffix(".spare.json")
        self._database: sqlite3.Connection | None = None

    @property
    def is_open(self) -> bool:
        return self._database is not None

    def _connect(self) -> tuple[sqlite3.Connection, int]:
        self.close()
        self._database = database = sqlite3.connect(self.path, timeout=0, check_same_thread=False)
        # With an exclusive lock the log needs no shared-memory file, so a full disk can still be read.
        database.executescript("PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;")
        if (version := database.execute("PRAGMA user_version").fetchone()[0]) > VERSION:
            self.close()
            raise InputError(f"{self.path} has format version {version}; this Beckon reads {VERSION}. Upgrade Beckon.")
        return database, version

    def open(self) -> Contents:
        """All that can be read. A damaged file is set aside, and a new one begun. Raises if it cannot be used now."""
        contents = Contents(damaged=self.path.exists() and self.path.stat().st_size == 0)

        def rows(database: sqlite3.Connection, query: str) -> Iterator[Any]:
            with self._noting_damage(contents):
                yield from database.execute(query)

        with self._noting_damage(contents):
            database, version = self._connect()
            if version:
                contents.damaged |= list(rows(database, "PRAGMA quick_check")) != [("ok",)]
                for _, *row in rows(database, "SELECT * FROM messages ORDER BY number"):
                    if all(isinstance(row[at], str) for at in (0, 1, 2, 4)) and isinstance(row[5], float):
                        contents.messages.append(tuple(row))
                for (body,) in rows(database, "SELECT body FROM history ORDER BY number"):
                    with self._noting_damage(contents):
                        contents.history.append(dict(json.loads(body)))
                facts = (
                    "SELECT 'call:' || id, 1, '{\"body\": ' || body || '}' FROM alerts"
                    if version == 1
                    else "SELECT * FROM facts"
                )
                for key, revision, value in rows(database, facts):
                    with self._noting_damage(contents):
                        contents.facts[str(key)] = int(revision), json.loads(value)
        if contents.damaged:
            self.set_aside()
        return contents

    @contextlib.contextmanager
    def _noting_damage(self, contents: Contents) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, ValueError, TypeError, MemoryError) as error:
            if not is_damage(error):
                raise
            contents.damaged = True

    def set_aside(self) -> None:
        log.error("The outbox %s is damaged. What could be read is kept, and the file is set aside.", self.path)
        self.close()
        aside = self.path.with_suffix(f".damaged-{uuid.uuid4().hex[:8]}")
        for ending in ("-wal", ""):
            with contextlib.suppress(FileNotFoundError):
                Path(f"{self.path}{ending}").replace(f"{aside}{ending}")

    def write(self, statements: Sequence[Statement], whole: bool = False) -> None:
        """All of them or none. With `whole` they replace what was there."""
        database = self._database or self._connect()[0]
        start = ""
        if whole:
            self.path.chmod(0o600)
            start = (
                _SCHEMA + "DROP TABLE IF EXISTS alerts; DELETE FROM messages; DELETE FROM facts; DELETE FROM history;"
            )
        with database:
            database.executescript("BEGIN IMMEDIATE;" + start)
            for sql, values in statements:
                database.execute(sql, values)

    def scrub(self) -> None:
        """Deleted rows linger in free pages and in the log, until the file is rebuilt and the log emptied."""
        database = self._database or self._connect()[0]
        database.executescript("PRAGMA temp_store = MEMORY; VACUUM; PRAGMA wal_checkpoint(TRUNCATE);")

    def read_spare(self) -> Facts | None:
        """None if it is missing or unreadable."""
        try:
            stored = json.loads(self._spare.read_bytes())
            return {str(key): (int(revision), value) for key, (revision, value) in stored["facts"].items()}
        except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
            return None

    @property
    def has_spare(self) -> bool:
        return self._spare.exists()

    def write_spare(self, facts: Facts) -> None:
        write_atomically(self._spare, json.dumps({"version": VERSION, "facts": facts}).encode())

    def close(self) -> None:
        database, self._database = self._database, None
        if database:
            with contextlib.suppress(sqlite3.Error):
                database.close()
