"""The history as a family reads it: a call is one card, from the patient's choice to someone's arrival."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

Entry = dict[str, Any]
_STEP = ("time", "state", "by", "arrived", "repeats", "cancelled")
_SAME_MOMENT_S = 2.0


def _call_before(selection: Entry, before: Entry) -> str | None:
    """Earlier releases did not note which call a selection raised, but put it straight after that call."""
    try:
        gap = datetime.fromisoformat(selection["time"]) - datetime.fromisoformat(before["time"])
    except (KeyError, TypeError, ValueError):
        return None
    is_its_own = before.get("kind") == "need" and before.get("state") == "open"
    return before.get("id") if is_its_own and abs(gap.total_seconds()) < _SAME_MOMENT_S else None


def cards(history: Sequence[Entry]) -> list[Entry]:
    """Both newest first. A call's card is its latest entry at the time of its first, with all of its `steps`."""
    result: list[Entry] = []
    calls: dict[str, Entry] = {}
    before: Entry = {}
    for entry in reversed(history):
        raised = entry.get("alert") or (entry.get("call") and _call_before(entry, before))
        if entry.get("type") == "alert" and "id" in entry:
            if (card := calls.get(first := str(entry.get("repeats", entry["id"])))) is None:
                result.append(card := {"steps": []})
            began = {"time": card.get("time", entry.get("raised", entry.get("time")))}
            kept = {key: card[key] for key in ("steps", "text", "question") if key in card}
            card.clear()
            card.update(entry | began | kept)
            card["steps"].append({key: entry[key] for key in _STEP if key in entry})
            calls[first] = calls[str(entry["id"])] = card
        elif raised and (card := calls.get(str(raised))):
            card.update({key: entry[key] for key in ("text", "question") if key in entry})
        else:
            result.append(entry)
        before = entry
    return result[::-1]
