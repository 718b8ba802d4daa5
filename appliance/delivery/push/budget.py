"""A service's daily quota, shared by its phones, so that a new call always finds some of it left."""

import math
import threading
from collections.abc import Collection
from typing import Any

from appliance.delivery.outbox import Outbox
from appliance.delivery.push.notes import Note, repeat_after_s
from appliance.delivery.push.service import Quota
from appliance.events import Clock

_DAY_S, _HOUR_S = 86400.0, 3600.0
# The share of the quota that each kind of push must leave. The first push of a call always goes.
_FOR_NEW_CALLS = 0.16  # left by reminders, and by news that belongs to no call
_FOR_REMINDERS = 0.32  # left by a call's first repeats, by a patient who calls again, and by other news
_FOR_BUSY_DAYS = 0.72  # left by all other repeats
# A patient's messages have a share of their own, so small that no number of them makes a day busy, and they leave half.
_OF_MESSAGES, _FOR_CALLS = 0.2, 0.5
_FIRST_REPEATS = 2
_EARLY_S = 2.0
_FORGOTTEN_S = 5 * _HOUR_S  # a call that is still open is offered more often than that
_lock = threading.Lock()  # the phones' threads share one ledger


class Budget:
    """One phone's view of the ledger, which is a fact in the outbox.

    It counts the last 24 hours, since the station's wall clock cannot be trusted to say when the service's day ends.
    For the same reason the ledger's time stands still from its last entry to a new boot, which errs towards thrift.
    """

    def __init__(self, key: str, quota: Quota, outbox: Outbox, clock: Clock) -> None:
        self._key, self._quota, self._outbox, self._clock = key, quota, outbox, clock
        self._fact, self._kept_s = f"budget:{quota.account}", -math.inf

    def _read(self) -> dict[str, Any]:
        try:
            return self._up_to_date(self._outbox.fact(self._fact))
        except (KeyError, TypeError, ValueError, AttributeError):  # none yet, or damaged, which must not stop a call
            return self._up_to_date({"boot": None, "now_s": 0, "spent": [], "phones": {}})

    def _up_to_date(self, stored: dict[str, Any]) -> dict[str, Any]:
        """A copy, without what is too old to matter."""
        offset_s = stored["offset_s"] if stored["boot"] == self._outbox.boot else stored["now_s"] - self._clock()
        now_s = self._clock() + offset_s
        spent = [(at_s, int(cost)) for at_s, cost in stored["spent"] if now_s - at_s < _DAY_S]
        phones = {
            key: {
                "seen_s": phone["seen_s"],
                "cost": int(phone["cost"]),
                "calls": {
                    alert_id: {name: float(call[name]) for name in ("offers", "offered_s", "sent_s")}
                    for alert_id, call in phone["calls"].items()
                    if now_s - call["offered_s"] < _FORGOTTEN_S
                },
            }
            for key, phone in stored["phones"].items()
            if now_s - phone["seen_s"] < _DAY_S
        }
        messages = [(at_s, int(cost)) for at_s, cost in stored.get("messages", ()) if now_s - at_s < _DAY_S]
        ledger = {"boot": self._outbox.boot, "offset_s": offset_s, "now_s": now_s, "spent": spent, "phones": phones}
        return ledger | {"messages": messages}

    def _mine(self, ledger: dict[str, Any]) -> dict[str, Any]:
        """What this phone was pushed, by each call's id."""
        phone = ledger["phones"].setdefault(self._key, {"calls": {}})
        phone |= {"seen_s": ledger["now_s"], "cost": self._quota.cost}
        return phone["calls"]

    def _write(self, ledger: dict[str, Any]) -> None:
        self._outbox.post(facts={self._fact: ledger})

    def keep_time(self) -> None:
        """So that a reboot loses an hour of the ledger's time at most."""
        if self._clock() - self._kept_s >= _HOUR_S:
            self._kept_s = self._clock()
            with _lock:
                if (ledger := self._read())["spent"]:
                    self._write(ledger)

    def admits(self, note: Note, alert_id: str | None, open_ids: Collection[str], repeat_s: float) -> bool:
        """Asked once for each push that is offered."""
        with _lock:
            ledger = self._read()
            calls, now_s, daily = self._mine(ledger), ledger["now_s"], self._quota.daily
            call = calls.get(alert_id or "") if note.rings or note.button else None
            left = daily - sum(cost for _, cost in ledger["spent"]) - self._quota.cost
            if note.is_message:
                used = sum(cost for _, cost in ledger["messages"]) + self._quota.cost
                return used <= daily * _OF_MESSAGES and left >= daily * _FOR_CALLS
            if call is None:
                return note.rings or left >= daily * (_FOR_REMINDERS if alert_id else _FOR_NEW_CALLS)
            # A push that comes before its turn is the patient calling again.
            is_early = now_s - call["offered_s"] < repeat_after_s(True, call["offers"], repeat_s) - _EARLY_S
            presses = note.rings and (is_early or call["offers"] <= _FIRST_REPEATS)
            call |= {"offered_s": now_s, "offers": call["offers"] + 1}
            self._write(ledger)
            if left >= daily * (_FOR_REMINDERS if presses else _FOR_BUSY_DAYS):
                return True
            # Reminders go at the pace that would spread what is spare over a day, so they slow down but never end.
            round_cost = _round_cost(ledger) * max(1, len(calls.keys() & set(open_ids)))
            return note.rings and (now_s - call["sent_s"]) * (left - daily * _FOR_NEW_CALLS) >= _DAY_S * round_cost

    def spend(self, alert_id: str | None, is_message: bool = False) -> None:
        with _lock:
            ledger = self._read()
            calls, now_s = self._mine(ledger), ledger["now_s"]
            ledger["spent"].append((round(now_s), self._quota.cost))
            ledger["messages"] += ledger["spent"][-1:] * is_message
            if alert_id:
                calls.setdefault(alert_id, {"offers": 1, "offered_s": now_s})["sent_s"] = now_s
            self._write(ledger)

    def failed(self) -> int:
        """Returns how many requests it takes to try every phone of this service."""
        with _lock:
            ledger = self._read()
            if self._key not in ledger["phones"]:
                self._mine(ledger)
                self._write(ledger)
            return _round_cost(ledger)


def _round_cost(ledger: dict[str, Any]) -> int:
    return sum(phone["cost"] for phone in ledger["phones"].values())
