"""Pushover repeats an emergency by itself until it is cancelled. Keep one for each open call, and end the rest."""

import math
import uuid
from collections.abc import Callable, Collection

from appliance.delivery.outbox import Outbox
from appliance.events import Clock

_PREFIX = "emergencies:"
_RETRY_S, _LONGEST_RING_S = 10.0, 10800.0


def hand_over(source: Outbox, target: Outbox) -> None:
    """What still rings for the calls of an outbox that is about to be deleted."""
    target.post(facts={key: (target.fact(key) or {}) | tags for key, tags in source.facts(_PREFIX).items()})


class Emergencies:
    """Each has a tag, which is stored before it is sent: unlike a receipt, that survives a lost answer or a crash."""

    def __init__(self, key: str, silence: Callable[[str], bool], outbox: Outbox, clock: Clock) -> None:
        self._fact, self._silence, self._outbox, self._clock = _PREFIX + key, silence, outbox, clock
        self._failed_s = -math.inf
        self._unwanted_s: dict[str, float] = {}

    @property
    def standing(self) -> dict[str, list[str]]:
        """By tag: the call's id, and "tried", "ringing" or "replaced"."""
        stored = self._outbox.fact(self._fact)
        entries = stored.items() if isinstance(stored, dict) else ()
        return {tag: entry for tag, entry in entries if isinstance(entry, list) and len(entry) == 2}

    def _store(self, standing: dict[str, list[str]]) -> None:
        self._outbox.post(facts={self._fact: standing or None})

    def tag_for(self, alert_id: str) -> str:
        standing = self.standing
        for tag, entry in standing.items():
            if entry == [alert_id, "tried"]:
                self._silence(tag)  # the try that seemed to fail may have been taken
                return tag
        tag = uuid.uuid4().hex
        self._store(standing | {tag: [alert_id, "tried"]})
        return tag

    def taken(self, tag: str, alert_id: str) -> None:
        """Only now may the call's earlier ones end, so that a repeat that fails leaves the phone ringing."""
        standing = {key: [alert_id, "replaced"] if x[0] == alert_id else x for key, x in self.standing.items()}
        self._store(standing | {tag: [alert_id, "ringing"]})
        self._failed_s = -math.inf

    def end_all_but(self, open_ids: Collection[str]) -> None:
        for tag, (alert_id, state) in self.standing.items():
            if alert_id in open_ids and state != "replaced":
                continue
            if self._clock() - self._failed_s < _RETRY_S:
                return
            has_expired = self._clock() - self._unwanted_s.setdefault(tag, self._clock()) > _LONGEST_RING_S
            if not (has_expired or self._silence(tag)):
                self._failed_s = self._clock()
                return
            del self._unwanted_s[tag]
            self._store({key: x for key, x in self.standing.items() if key != tag})
