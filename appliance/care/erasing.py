"""Erasing what the patient has said, from every place where the station keeps it."""

import contextlib
import json
import time
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from appliance.care.backup import REPLACED
from appliance.care.edits import Edits
from appliance.care.face import set_face
from appliance.delivery.mqtt.topics import to_json, topic
from appliance.delivery.outbox import Letter, Outbox
from appliance.eeg.recorder import Recorder, erase_recordings
from appliance.errors import InputError
from appliance.events import MESSAGE, SPELL
from appliance.language import notebook as notebooks
from appliance.language.notebook import Notebook
from appliance.settings.schema import Settings

_SPELLING_S = 3600.0  # how long before a message its letters may have been chosen


@dataclass
class Erasure:
    """In sentences for the family."""

    erased: list[str] = field(default_factory=list)
    remains: list[str] = field(default_factory=list)


def _is_answer(call: dict[str, Any], text: str) -> bool:
    """Its advice is a question and then the answer, of which its name is the beginning."""
    return str(call["advice"]).endswith(f" {text}") and text.startswith(str(call.get("name")).removesuffix("…"))


def _holds(body: dict[str, Any], text: str | None) -> bool:
    """A selection or a call. With no `text`, whatever the patient said but for a picture."""
    if "activity" in body:
        return "picture" not in body if text is None else body["activity"] == SPELL and body.get("name") == text
    words = str(body.get("advice", ""))
    is_message = body.get("label") == MESSAGE and bool(words)
    return is_message and (text is None or words == text or _is_answer(body, text))


def _without_words(call: dict[str, Any]) -> dict[str, Any]:
    return call | {"name": "…", "advice": "", "erased": True}


def _body_of(letter: Letter) -> dict[str, Any]:
    with contextlib.suppress(ValueError, TypeError):
        return dict(json.loads(letter.payload))
    return {}


def _erase_from_outbox(outbox: Outbox, settings: Settings, text: str | None) -> list[dict[str, Any]]:
    """Returns the entries that held it. That there was a call, and who came, stays in the history."""
    standing = [fact["body"] for fact in outbox.facts("call:").values()]
    ids = {body["id"] for body in standing}
    for waiting in outbox.waiting():
        if waiting.letter.alert_id not in ids and _holds(_body_of(waiting.letter), text):
            outbox.remove(waiting.number)
    found = outbox.erase_history(lambda x: _holds(x, text), lambda x: None if "activity" in x else _without_words(x))
    calls = [x for x in found if "activity" not in x and x.get("state") != "open"]
    if calls and settings.mqtt.enabled and not any(body["state"] == "open" for body in standing):
        # The broker retains the last call that was closed, with its words, until another takes its place.
        body = _without_words(calls[-1]) | {"time": calls[-1].get("raised", calls[-1]["time"])}
        payload = to_json({key: value for key, value in body.items() if key not in ("type", "raised")})
        outbox.post([Letter(topic(settings.station.name, "alert"), payload, "lasting")])
    return found


def _erase_copies(state_dir: Path, text: str | None) -> None:
    """What a restore replaced, and what was set aside as damaged."""
    if (state_dir / REPLACED / notebooks.FILE).exists():
        earlier = Notebook(state_dir / REPLACED)
        if earlier.problem or text is None or text in earlier.messages:
            earlier.erase(None if earlier.problem else text)
    for path in state_dir.glob("outbox.damaged-*"):
        path.unlink()


def _spans(found: list[dict[str, Any]]) -> list[tuple[float, float]]:
    spans = []
    for entry in found:
        with contextlib.suppress(KeyError, TypeError, ValueError):
            said_s = datetime.fromisoformat(entry["time"]).timestamp()
            spans.append((said_s - _SPELLING_S, said_s))
    return spans


def erase(
    settings: Settings,
    notebook: Notebook,
    outbox: Outbox,
    text: str | None,
    recordings: bool,
    recorder: Recorder | None = None,
    mailed: int = 0,
) -> Erasure:
    """One message, or with None everything. Recordings of the EEG name each choice, and go only if asked for.

    `mailed` is how many the mailbox has just erased. Raises InputError if it is still on the disk.
    """
    result, is_learnt = Erasure(), text is None or text in notebook.messages
    folder = settings.station.state_dir / "recordings"
    found = _erase_from_outbox(outbox, settings, text)
    if not (found or is_learnt or mailed):
        raise InputError("There is no such message among the learnt ones.")
    if is_learnt:
        notebook.erase(text)
    _erase_copies(settings.station.state_dir, text)
    if not outbox.scrub():
        raise InputError("It could not be erased from the disk. Check the storage, and try again.")
    result.erased.append("It is gone from the history, and from what the speller has learnt.")
    if mailed:
        result.erased.append(f"Messages to and from others that were deleted: {mailed}.")
    if recordings and (found or text is None):
        with recorder.interrupted() if recorder else contextlib.nullcontext():
            count = erase_recordings(folder, None if text is None else _spans(found))
        if count:
            result.erased.append(f"Recordings of the EEG that were deleted with it: {count}.")
    elif any(folder.glob("*.bdf")):
        result.remains.append("The recordings of the EEG on the station still show what was chosen.")
    if any(_holds(fact["body"], text) for fact in outbox.facts("call:").values()):
        result.remains.append("A call that is not over keeps its words. Erase again once someone has come.")
    if text is None:
        result.remains.append("The patient's pictures stay, and so does the record of calls and who answered them.")
    result.remains.append("The station cannot reach backups that were saved, or notifications on phones.")
    if settings.mqtt.enabled:
        result.remains.append("Nor can it reach what Home Assistant, a ward or another program has kept.")
    return result


def erase_stored(settings: Settings, notebook: Notebook, recordings: bool) -> Erasure:
    """Everything, for whoever has claimed the state folder of a station that is stopped."""
    path = settings.station.state_dir / "outbox.sqlite"
    with contextlib.closing(Outbox(path, time.monotonic, inline=True)) as outbox:
        erasure = erase(settings, notebook, outbox, None, recordings)
    if (edits := Edits(settings)).settings.display.face != settings.display.face:
        set_face(edits, None)
        erasure.erased.append("The photo of the familiar face is deleted.")
    return erasure
