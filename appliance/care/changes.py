"""Who changed which of the edits, so that a change can be taken back, and none undoes another unseen."""

import hashlib
import json
import secrets
from collections import deque
from dataclasses import dataclass, field
from typing import Any

from appliance.delivery.mqtt.topics import utc_now
from appliance.errors import InputError
from appliance.settings.schema import Settings

Table = dict[str, dict[str, Any]]
Entry = tuple[str, ...]  # a section and a key, and for a device its option too
_KEPT = 50


class Conflict(InputError):
    """Someone else has changed the same thing since it was last seen."""


def entries(table: Table) -> dict[Entry, Any]:
    flat: dict[Entry, Any] = {(x, key): value for x in table if x != "devices" for key, value in table[x].items()}
    return flat | {("devices", x, key): value for x, each in table["devices"].items() for key, value in each.items()}


def differing(one: Table, other: Table) -> set[Entry]:
    first, second = entries(one), entries(other)
    return {entry for entry in first.keys() | second.keys() if first.get(entry) != second.get(entry)}


def revision_of(table: Table) -> str:
    """It goes by the content, so a page's revision still holds after a restart."""
    return hashlib.sha256(json.dumps(table, sort_keys=True).encode()).hexdigest()[:16]


@dataclass(frozen=True, eq=False)
class Change:
    by: str
    before: Table
    after: Table
    settings: tuple[Settings, Settings]  # before and after
    can_be_undone: bool
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    time: str = field(default_factory=utc_now)


class ChangeLog:
    """The latest changes of this run, oldest first."""

    def __init__(self) -> None:
        self._changes: deque[Change] = deque(maxlen=_KEPT)

    @property
    def changes(self) -> tuple[Change, ...]:
        return tuple(self._changes)

    def note(self, change: Change) -> None:
        self._changes.append(change)

    def check_seen(self, revision: str, now: Table, touched: set[Entry] | None = None) -> None:
        """Raises Conflict if one of `touched`, or with None anything, is no longer as it was at `revision`."""
        if revision == revision_of(now) or touched == set():
            return
        seen = next((x.before for x in reversed(self.changes) if revision_of(x.before) == revision), None)
        if seen is None:
            raise self._conflict(touched)
        if touched is None or (touched := touched & differing(seen, now)):
            raise self._conflict(touched)

    def reversal(self, change_id: str, now: Table) -> Table:
        """The update that takes it back."""
        if not (change := next((x for x in self.changes if x.id == change_id and x.can_be_undone), None)):
            raise InputError("That can no longer be undone.")
        touched = differing(change.before, change.after)
        if since := touched & differing(change.after, now):
            raise self._conflict(since)
        update: Table = {}
        for section, key in touched:
            update.setdefault(section, {})[key] = change.before[section].get(key)
        return update

    def _conflict(self, touched: set[Entry] | None) -> Conflict:
        latest = (x for x in reversed(self.changes) if touched is None or touched & differing(x.before, x.after))
        if by := next((x.by for x in latest), ""):
            return Conflict(f'"{by}" has changed this in the meantime, so nothing was changed. Look at it again.')
        return Conflict("Someone has changed this in the meantime, so nothing was changed. Look at it again.")
