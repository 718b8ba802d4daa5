"""Messages wait here until the broker or a push service has them. Open calls and the history live here too."""

import json
import logging
import sqlite3
import threading
import time
import weakref
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from appliance.delivery.journal import Contents, Facts, Journal, Row, Statement, is_damage
from appliance.errors import InputError
from appliance.events import Clock

log = logging.getLogger(__name__)
ACTION_LIFETIME_S = 30.0
_HISTORY, _MOST_MESSAGES, _MOST_ENDED = 2000, 5000, 100
_PATIENCE_S, _STUCK_S, _RETRY_S = 0.5, 10.0, 10.0
Entry = dict[str, Any]  # of the history


@dataclass(frozen=True)
class Letter:
    """A "lasting" one never expires, and a "passing" one does. An "action" expires too and is sent at most once, so it
    is never put on the disk. A "push" is for the service that `topic` stands for; the others are for the broker.
    """

    topic: str
    payload: str
    kind: str
    alert_id: str | None = None


@dataclass(frozen=True)
class Waiting:
    number: int
    letter: Letter
    lifetime_s: float | None


class Outbox:
    """All of it is in memory, and a thread of its own keeps the disk in step. So a call goes out whatever the disk
    does, and `problem` says if a restart would lose it. With `inline` there is no such thread.

    Age is told by the monotonic clock and the boot's id, since a station's wall clock can jump at any start.
    """

    def __init__(self, path: Path, clock: Clock, boot: str | None = None, inline: bool = False) -> None:
        self.boot = boot or _boot_id()
        self.merges = 0  # how often facts have come from the disk
        self.history_revision = 0  # rises with each change to the history
        self.may_have_lost_calls = False
        self._journal, self._clock, self._inline = Journal(path), clock, inline
        self._changed = threading.Condition()
        self._disk = threading.Lock()
        self._senders: weakref.WeakSet[threading.Event] = weakref.WeakSet()
        self._messages: dict[int, Row] = {}
        self._history: deque[dict[str, Any]] = deque(maxlen=_HISTORY)
        self._pending: list[Statement] = []
        self._number = self._posted = self._stored = 0
        self._is_merged = self._in_step = self._closed = False
        self._problem: str | None = None
        self._retry_s = clock()
        self._busy_s: float | None = None
        spare = self._journal.read_spare()
        self._facts: Facts = spare or {}
        self._had_spare, self._spare_is_stale = spare is not None, spare is None
        self._spare_was_there = self._journal.has_spare
        self._attach()
        self._sync()
        if not inline:
            threading.Thread(target=self._keep_in_step, name="outbox", daemon=True).start()

    @property
    def problem(self) -> str | None:
        busy_s = self._busy_s
        if busy_s is not None and time.monotonic() - busy_s > _STUCK_S:
            return "The disk does not answer, so a restart would lose calls. Check it, or have it replaced."
        return self._problem

    def _attach(self) -> None:
        """Take in what is on the disk, once. It is older than anything in memory, and nothing is written until then."""
        was_there = self._journal.path.exists()
        try:
            contents = self._journal.open()
        except (sqlite3.Error, OSError) as error:
            self._fail(error)
            return
        with self._changed:
            self._merge(contents)
            lost = contents.damaged or (self._spare_was_there and not was_there)
            self.may_have_lost_calls |= lost and not self._had_spare

    def _merge(self, contents: Contents) -> None:
        first = min(self._messages, default=0) - len(contents.messages) - self._number
        self._messages = dict(enumerate(contents.messages, start=first)) | self._messages
        self._history = deque([*contents.history, *self._history], maxlen=_HISTORY)
        self.history_revision += 1
        newer = {key: fact for key, fact in contents.facts.items() if fact[0] > self._facts.get(key, (0,))[0]}
        self._facts |= newer
        self._is_merged, self._spare_is_stale, self.merges = True, self._spare_is_stale or bool(newer), self.merges + 1

    def _fail(self, error: Exception) -> None:
        reason = getattr(error, "strerror", None) or error
        self._problem = f"Calls cannot be saved ({reason}), so a restart could lose them. Free some disk space."
        self._retry_s, self._in_step = self._clock() + _RETRY_S, False
        self._journal.close()

    def _keep_in_step(self) -> None:
        while not self._closed:
            with self._changed:
                self._changed.wait_for(
                    lambda: self._closed or self._stored < self._posted, 1.0 if self._problem else None
                )
            self._sync()

    def recover(self) -> None:
        """Go back to the disk now, if it had failed and it is time to try again."""
        if self._problem:
            self._sync()

    def _sync(self) -> None:
        with self._disk:
            if self._closed:
                return
            self._busy_s, is_due = time.monotonic(), self._clock() >= self._retry_s
            if is_due and not self._is_merged:
                try:
                    self._attach()
                except InputError as error:  # a newer release's, behind a lock that has now gone
                    self._fail(error)
            with self._changed:
                whole, posted = not self._in_step and is_due and self._is_merged, self._posted
                statements, self._pending = self._everything() if whole else self._pending, []
                facts, self._spare_is_stale = dict(self._facts) if self._spare_is_stale else None, False
            self._write(facts, statements, whole)
            with self._changed:
                self._stored, self._busy_s = posted, None
                self._changed.notify_all()

    def _write(self, facts: Facts | None, statements: list[Statement], whole: bool) -> None:
        failure: Exception | None = None
        try:
            if facts is not None:
                self._journal.write_spare(facts)
        except OSError as error:
            failure, self._spare_is_stale = error, True
        try:
            if whole or (self._in_step and statements):
                self._journal.write(statements, whole)
                self._in_step, self._problem = True, None
        except (sqlite3.Error, OSError, InputError) as error:
            self._fail(error)
            if isinstance(error, sqlite3.Error) and is_damage(error):
                self._start_afresh()
        if failure and self._in_step:
            self._problem = f"The spare copy of open calls cannot be saved ({failure}). Free some disk space."

    def _start_afresh(self) -> None:
        try:
            self._journal.set_aside()
            self._retry_s = self._clock()
        except OSError as error:
            self._fail(error)

    def _everything(self) -> list[Statement]:
        return [
            *(_store_message(number, row) for number, row in self._messages.items() if row[2] != "action"),
            *(_store_fact(key, fact) for key, fact in self._facts.items()),
            *map(_store_entry, self._history),
        ]

    def post(
        self,
        letters: Sequence[Letter] = (),
        history: dict[str, Any] | None = None,
        facts: Mapping[str, Any] | None = None,
        wait: bool = True,
    ) -> None:
        """Store all of it or none. The senders are woken at once; with `wait` it then settles. An alert's letter that
        is already waiting is not queued twice. A fact is any JSON that must outlast a restart; None ends it.
        """
        with self._changed:
            waiting = {row[:4] for row in self._messages.values() if row[3]}
            for letter in letters:
                row = letter.topic, letter.payload, letter.kind, letter.alert_id, self.boot, float(self._clock())
                if row[:4] not in waiting:
                    self._number += 1
                    self._messages[self._number] = row
                    self._pending += [_store_message(self._number, row)] * (letter.kind != "action")
            for number in list(self._messages)[:-_MOST_MESSAGES]:  # an open alert's are posted again
                self._remove(number)
            for key, value in (facts or {}).items():
                self._note(key, value)
            if history:
                self._history.append(history)
                self.history_revision += 1
                trim = "DELETE FROM history WHERE number <= last_insert_rowid() - ?", (_HISTORY,)
                self._pending += [_store_entry(history), trim]
            for sender in self._senders if letters or history else ():
                sender.set()
        self._store(wait)

    def wakes(self, sender: threading.Event) -> None:
        with self._changed:
            self._senders.add(sender)

    def _note(self, key: str, value: Any) -> None:
        revision = self._facts.pop(key, (0,))[0] + 1
        self._facts[key], self._spare_is_stale = (revision, json.loads(json.dumps(value))), True
        self._pending.append(_store_fact(key, self._facts[key]))
        for ended in [each for each, (_, left) in self._facts.items() if left is None][:-_MOST_ENDED]:
            del self._facts[ended]
            self._pending.append(("DELETE FROM facts WHERE key = ?", (ended,)))

    def _store(self, wait: bool) -> None:
        if self._inline:
            return self._sync()
        with self._changed:
            if self._pending and not self._closed:
                self._posted += 1
                self._changed.notify_all()
        if wait:
            self.settle()

    def _patience_s(self) -> float:
        """A disk that has been busy for long is not waited for again."""
        return max(0.0, _PATIENCE_S - (time.monotonic() - busy_s if (busy_s := self._busy_s) else 0))

    def settle(self) -> None:
        """Wait until all that has been posted is on disk, but not for long."""
        with self._changed:
            posted = self._posted
            self._changed.wait_for(lambda: self._stored >= posted, self._patience_s())

    def receipt(self) -> Callable[[], bool]:
        """Says, without waiting, whether `settle` would have returned by now."""
        posted, until_s = self._posted, time.monotonic() + self._patience_s()
        return lambda: self._stored >= posted or time.monotonic() >= until_s

    def waiting(self, skip: Callable[[int], bool] = lambda number: False, push: bool = False) -> list[Waiting]:
        """For the broker, or with `push` for the push services. Oldest first. What has expired is dropped here."""
        alive = []
        with self._changed:
            rows = list(self._messages.items())
        for number, (topic, payload, kind, alert_id, boot, queued_s) in rows:
            if skip(number) or (kind == "push") != push:
                continue
            letter, left_s = Letter(topic, payload, kind, alert_id), ACTION_LIFETIME_S - (self._clock() - queued_s)
            if kind in ("lasting", "push"):
                alive.append(Waiting(number, letter, None))
            elif boot == self.boot and 0 < left_s <= ACTION_LIFETIME_S:
                alive.append(Waiting(number, letter, left_s))
            else:
                log.warning("A message for %s expired before the broker could be reached.", topic)
                self.remove(number)
        return alive

    def remove(self, number: int) -> None:
        with self._changed:
            self._remove(number)
        self._store(wait=False)

    def _remove(self, number: int) -> None:
        if self._messages.pop(number, None):
            self._pending.append(("DELETE FROM messages WHERE number = ?", (number,)))

    def facts(self, prefix: str) -> dict[str, Any]:
        with self._changed:
            return {
                key: value for key, (_, value) in self._facts.items() if key.startswith(prefix) and value is not None
            }

    def fact(self, key: str) -> Any:
        with self._changed:
            return self._facts.get(key, (0, None))[1]

    def add_history(self, entries: Sequence[dict[str, Any]]) -> None:
        """From a backup. They take their places by their times, and none stands twice."""
        if not entries:
            return
        with self._changed:
            merged = {json.dumps(each, sort_keys=True): each for each in (*entries, *self._history)}.values()
            self._replace_history(sorted(merged, key=lambda each: str(each.get("time"))))
        self._store(wait=True)

    def _replace_history(self, entries: Sequence[Entry]) -> None:
        self._history, self.history_revision = deque(entries, maxlen=_HISTORY), self.history_revision + 1
        self._pending += [("DELETE FROM history", ()), *map(_store_entry, self._history)]

    def erase_history(self, matches: Callable[[Entry], bool], rest: Callable[[Entry], Entry | None]) -> list[Entry]:
        """Each entry that `matches` gives way to its `rest`, if it has one. Returns them as they were."""
        with self._changed:
            if found := [each for each in self._history if matches(each)]:
                self._replace_history([x for each in self._history if (x := rest(each) if matches(each) else each)])
        return found

    def scrub(self) -> bool:
        """Leave nothing in the files of what has been removed. Returns whether that could be done."""
        self._sync()
        with self._disk:
            if not self._in_step or self._closed:
                return False
            self._busy_s = time.monotonic()
            try:
                self._journal.scrub()
            except (sqlite3.Error, OSError, InputError):
                return False
            finally:
                self._busy_s = None
        return True

    def history(self, most: int) -> list[dict[str, Any]]:
        """Newest first."""
        with self._changed:
            return [self._history[-back] for back in range(1, min(most, len(self._history)) + 1)]

    def close(self) -> None:
        self._store(wait=True)
        if self._disk.acquire(timeout=_STUCK_S / 2):
            self._journal.close()
            self._closed = True
            self._disk.release()
        with self._changed:
            self._closed = True
            self._changed.notify_all()


def _store_message(number: int, row: Row) -> Statement:
    return "INSERT OR REPLACE INTO messages VALUES (?, ?, ?, ?, ?, ?, ?)", (number, *row)


def _store_fact(key: str, fact: tuple[int, Any]) -> Statement:
    return "INSERT OR REPLACE INTO facts VALUES (?, ?, ?)", (key, fact[0], json.dumps(fact[1]))


def _store_entry(entry: dict[str, Any]) -> Statement:
    return "INSERT INTO history VALUES (NULL, ?)", (json.dumps(entry),)


def _boot_id() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return str(time.time())  # every start then counts as a new boot, which only expires actions early
