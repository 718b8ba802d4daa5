"""Seeded sequences of calls, messages, answers, taking back, cap off, kills, outages, damaged files and clock steps.

The alerts, the outbox with its real files, the publisher, the pusher, the health and cap off are the station's own.
The broker and the push service are stand-ins in memory. A model that shares no code with them says what must hold after
each step.
"""

import contextlib
import json
import logging
import multiprocessing
import queue
import random
import sqlite3
import sys
import tempfile
import threading
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from unittest.mock import patch

from appliance.calls.alerts import Alerts
from appliance.calls.selections import announce
from appliance.care.cap_off import CapOffTime
from appliance.care.health import Health
from appliance.delivery.mqtt.connection import Receipt
from appliance.delivery.mqtt.publisher import Publisher
from appliance.delivery.outbox import Outbox
from appliance.delivery.push.notes import Note, service_key
from appliance.delivery.push.pusher import Pusher
from appliance.events import Choice
from appliance.settings.schema import AlertSettings, Escalation, Settings, StationSettings

_URL = "stand-in://phone"
_NEEDS = {"help": "Help", "pain": "Pain"}
_MESSAGES = {"I cannot get enough air": True, "help": True, "cant breathe": True, "My breathing is better now": False}
_MESSAGES |= {"thanks for your help": False}
_SLACK_S = 8.0
_MEMORY = Path("/dev/shm")


class _Broker:
    """It is "away", has "nobody" subscribed, "refuses" by its access list, or has "listeners"."""

    def __init__(self, world: "World") -> None:
        self.connected, self.problem, self.activity = False, "The broker is away.", threading.Event()
        self.receipts: queue.SimpleQueue[tuple[int, Receipt]] = queue.SimpleQueue()
        self._world, self._number = world, 0

    def connect(self) -> bool:
        self.connected = self._world.broker != "away"
        return self.connected

    def drop(self) -> None:
        self.connected = False

    def publish(self, topic: str, payload: str, *_: object, **__: object) -> int | None:
        world, self._number = self._world, self._number + 1
        if world.broker == "away":
            self.connected = False
            return None
        if (
            world.broker == "listeners"
            and topic.endswith("/alert")
            and (alert := json.loads(payload))["state"] == "open"
        ):
            world.received_s[alert["id"]] = world.now_s
        receipts = {"nobody": Receipt.NO_SUBSCRIBER, "refuses": Receipt.REFUSED, "listeners": Receipt.PASSED_ON}
        self.receipts.put((self._number, receipts[world.broker]))
        return self._number


class _Phone:
    name, quota, keeps_ringing = "The phone", None, False

    def __init__(self, world: "World") -> None:
        self._world = world

    def send(self, note: Note, console: str | None = None, owner: str = "") -> bool:
        if self._world.phone_works and note.button and (alert := self._world.alerts.by_token(note.token)):
            self._world.received_s[alert["id"]] = self._world.now_s
        return self._world.phone_works


def _key(alert: dict[str, Any]) -> str:
    """One call stands for each need, and one for each message."""
    return f"message: {alert['advice']}" if alert["label"] == "message" else alert["label"]


@dataclass
class _Owed:
    """A call that nobody has come to."""

    since_s: float
    answered_s: float | None = None


class World:
    def __init__(self, folder: Path, seed: int) -> None:
        self.chance, self.now_s, self.boot = random.Random(seed), 1000.0, 0
        self.broker = self.chance.choice(["away", "nobody", "refuses", "listeners"])
        self.phone_works, self.amplifier_works = self.chance.random() < 0.5, True
        self.received_s: dict[str, float] = {}
        self.owed: dict[str, _Owed] = {}
        self._taken_back: set[str] = set()
        self._cap_is_back = False
        self.log: list[str] = []
        self._folder, self._lock = folder, contextlib.ExitStack()
        self._amplifier_s = self._broker_s = 0.0
        self._answers: tuple[tuple[str, float], ...] = ()
        self._wall = "2026-01-01T00:00:00.000Z"
        timing = AlertSettings(notify=(_URL,) * self.chance.randint(0, 1), escalate=(Escalation(60, "ward"),))
        self._settings = Settings(station=StationSettings("bed", folder), alerts=timing)
        self._start()

    def _start(self) -> None:
        self._outbox = Outbox(self._folder / "outbox.sqlite", lambda: self.now_s, str(self.boot), inline=True)
        self.alerts = Alerts(self._settings, self._outbox, lambda: self.now_s)
        self._publisher = Publisher(self._settings, self._outbox, self.alerts, lambda: self.now_s, lambda _: None)
        stand_ins: tuple[Any, Any] = _Broker(self), _Phone(self)
        self._publisher.connection = stand_ins[0]
        self._pusher = Pusher(
            service_key(_URL), stand_ins[1], self._outbox, self.alerts, lambda: self.now_s, lambda: None
        )
        self._health = Health(self.alerts, lambda: self.now_s)
        self._cap = CapOffTime(self._outbox, self.alerts, lambda: self.now_s, lambda: datetime(2026, 1, 1, tzinfo=UTC))
        self._amplifier_s = self.now_s
        self.run(0)

    def stop(self) -> None:
        """As a kill does: nothing more is written."""
        self._outbox._journal.close()
        self._lock.close()

    def run(self, seconds: float) -> None:
        """Time passes in steps of a second while a fault's timer runs, and otherwise of five."""
        until_s = self.now_s + seconds
        while True:
            self._health.update({"amplifier": None if self.amplifier_works else "It is dead."})
            self._outbox.recover()
            self.alerts.tick()
            self._watch_cap()
            for _ in range(2):
                self._publisher.step(0)
                self._pusher.step(0)
            self._check()
            if self.now_s >= until_s:
                return
            self.now_s += 1 if self.now_s - self._amplifier_s < 15 else 5

    def _watch_cap(self) -> None:
        was_off, before = self._cap.is_on, self._newest_push()
        self._cap.update(self._cap_is_back)
        if was_off and not self._cap.is_on:
            self._check_cap_news("on", before)

    def _newest_push(self) -> int:
        return max((each.number for each in self._outbox.waiting(push=True)), default=-(10**9))

    def _check_told(self, words: str, after: int) -> None:
        """That news is on its way to the phone, if there is one, and does not ring."""
        notes = [json.loads(x.letter.payload) for x in self._outbox.waiting(push=True) if x.number > after]
        told = [note["rings"] for note in notes if words in f"{note['title']} {note['text']}"]
        assert told == [False] * len(self._settings.alerts.notify), f'The phone is not told "{words}" once.'

    def _check_cap_news(self, state: str, after: int) -> None:
        self._check_told(": Cap off" if state == "off" else ": End of cap off", after)
        entry = next((x for x in self._outbox.history(3) if x["type"] == "cap_off"), {})
        assert entry.get("state") == state and ("until" in entry) == (state == "off"), "The history lacks cap off."

    def _standing(self, label: str) -> list[dict[str, Any]]:
        return [alert for alert in self.alerts.open() if _key(alert) == label]

    def _check(self) -> None:
        banner, sounding = self.alerts.banner(audible=True), self.alerts.unreached()
        assert not any(x["id"] in self._taken_back for x in self.alerts.open()), "What was taken back calls again."
        for label, owed in self.owed.items():
            standing = self._standing(label)
            if owed.answered_s is not None and not standing:
                assert self.now_s - owed.answered_s <= 240 + _SLACK_S, f"Nobody came to {label}, and it is silent."
                continue
            assert len(standing) == 1, f"The call for {label} is lost or doubled."
            if owed.answered_s is not None:
                assert "repeats" in standing[0], "An answered call is open again under its old id."
                owed.since_s, owed.answered_s = self.now_s, None
            received_s, waited_s = self.received_s.get(standing[0]["id"]), self.now_s - owed.since_s
            if waited_s > (5 if received_s is None else 90):
                assert standing[0]["name"] in sounding, f"{label} has waited {waited_s} s with no alarm."
            if self.broker == "listeners" and self.now_s - max(self._broker_s, owed.since_s) > 30 + _SLACK_S:
                assert received_s and self.now_s - received_s <= 30 + _SLACK_S, f"{label} is not repeated."
        if not self.amplifier_works and self.now_s - self._amplifier_s > 600 + _SLACK_S + 15:
            raise AssertionError("The amplifier is dead, and nobody is being called.")
        if any(alert["label"] == "amplifier" for alert in self.alerts.open()):
            self._amplifier_s = self.now_s - 15
        self._check_words(banner.text if banner else "", bool(sounding))

    def _check_words(self, words: str, sounding: bool) -> None:
        urgent = [alert for alert in self.alerts.open() if alert["urgent"]]
        assert ("alarm is sounding" in words) == sounding
        assert words or not urgent, "A call is open, and the patient reads nothing."
        if words.endswith(": sent"):
            assert any(alert["id"] in self.received_s for alert in urgent), "It reads sent, and nobody has it."
        if words.endswith("is coming"):
            assert not urgent, "Someone is said to be coming over an unanswered call."
            assert any(words.startswith(by) and self.now_s - at_s <= 180 for by, at_s in self._answers), (
                "Nobody said so."
            )

    def call(self) -> None:
        label = self.chance.choice(list(_NEEDS))
        announce(Choice("select", label, _NEEDS[label], 1.0, is_need=True), self._settings, self._outbox, self.alerts)
        self._owe(label)

    def _owe(self, label: str) -> None:
        if label not in self.owed or self.owed[label].answered_s is not None:
            self.owed[label] = _Owed(self.now_s)

    def spell(self) -> None:
        """With "Say it", and not "Say it and call"."""
        text, calls = self.chance.choice(list(_MESSAGES.items()))
        choice = Choice("spell", "message", text, 1.0, {"text": text, "call": False})
        announce(choice, self._settings, self._outbox, self.alerts)
        assert self._outbox.history(1)[0]["call"] is calls, f'The selection of "{text}" is wrong about its call.'
        if calls:
            self._owe(f"message: {text}")

    def take_back(self) -> None:
        """It is tried on faults too."""
        if not (alerts := self.alerts.open() + self.alerts.expected()):
            return
        alert, before = self.chance.choice(alerts), self._newest_push()
        self.alerts.take_back(alert.get("repeats", alert["id"]))
        gone = [x for x in alerts if x not in self.alerts.open() + self.alerts.expected()]
        assert gone == [alert] * (alert["kind"] == "need"), "Taking back ended a fault, another call, or none."
        if gone:
            self._check_told("took this call back", before)
            assert self._outbox.history(1)[0]["cancelled"] is True
            self.owed.pop(_key(alert), None)
            self._taken_back.add(alert["id"])

    def cap_off(self) -> None:
        """A caregiver begins it or ends it, or the cap is put back on."""
        before, self._cap_is_back = self._newest_push(), self._cap.is_on and self.chance.random() < 0.5
        if not self._cap.is_on:
            self._cap.begin(self.chance.choice([1, 60]), "Sam")
            self._check_cap_news("off", before)
        elif not self._cap_is_back:
            self._cap.end("Kim")
            self._check_cap_news("on", before)

    def answer(self) -> None:
        if alerts := self.alerts.open():
            alert, by = self.chance.choice(alerts), self.chance.choice(["Sam", "Kim"])
            self.alerts.acknowledge(alert["id"], by)
            self._answers += ((by, self.now_s),)
            if _key(alert) in self.owed:
                self.owed[_key(alert)].answered_s = self.now_s

    def arrive(self) -> None:
        if alerts := self.alerts.open() + self.alerts.expected():
            alert = self.chance.choice(alerts)
            self.alerts.arrived(alert["id"], "")
            self.owed.pop(_key(alert), None)

    def patient_answers(self) -> None:
        asked = [_key(alert) for alert in self.alerts.expected() if alert["id"] in self.alerts.overdue()]
        self.alerts.patient_says(is_there := self.chance.random() < 0.3)
        for label in asked:
            assert is_there or self._standing(label), "The patient said no, and it does not call again."
            if is_there:
                self.owed.pop(label, None)

    def wait(self) -> None:
        self.run(self.chance.choice([1, 6, 35, 95, 190]))

    def outage(self) -> None:
        self.broker, self._broker_s = self.chance.choice(["away", "nobody", "refuses", "listeners"]), self.now_s
        self.phone_works = self.chance.random() < 0.5

    def amplifier(self) -> None:
        self.amplifier_works, self._amplifier_s = not self.amplifier_works, self.now_s

    def clock_step(self) -> None:
        self._wall = f"{self.chance.randint(1970, 2090)}-01-01T00:00:00.000Z"

    def kill(self) -> None:
        """Then it may reboot, and find a file damaged, gone or locked."""
        self.stop()
        self.now_s, self._broker_s = self.now_s + 3, self.now_s + 3
        if self.chance.random() < 0.3:
            shift_s = self.chance.uniform(10, 5000) - self.now_s
            self.boot, self.now_s, self._broker_s = self.boot + 1, self.now_s + shift_s, self.now_s + shift_s
            self._answers, self.received_s = (), {key: at_s + shift_s for key, at_s in self.received_s.items()}
            for owed in self.owed.values():
                owed.since_s += shift_s
                owed.answered_s = owed.answered_s and owed.answered_s + shift_s
        fate = self.chance.choice(
            ["", "", "database", "database", "spare", "locked", "both"] if self._in_step() else [""]
        )
        self.log.append(fate)
        if fate in ("database", "both"):
            self._damage(self._folder / "outbox.sqlite", may_vanish=fate != "both")
        if fate in ("spare", "both"):
            self._damage(self._folder / "outbox.spare.json", may_vanish=fate != "both")
        if fate == "locked":
            other = self._lock.enter_context(contextlib.closing(sqlite3.connect(self._folder / "outbox.sqlite")))
            other.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE;")
        before, self.owed = self.owed, {} if fate == "both" else self.owed
        self._start()
        if fate == "both":  # what cannot be known any more must be said
            known = {_key(alert) for alert in self.alerts.open() + self.alerts.expected()}
            assert before.keys() <= known or self._standing("station"), "Calls were lost in silence."
            self.owed = {label: each for label, each in before.items() if label in known}

    def _in_step(self) -> bool:
        """While one copy is out of reach, harm to the other is more than any design could bear."""
        return self._outbox.problem is None

    def unlock(self) -> None:
        self._lock.close()

    def _damage(self, path: Path, may_vanish: bool) -> None:
        assert path.exists(), f"{path.name} was not written again."
        content, how = bytearray(path.read_bytes()), self.chance.choice(["page", "page", "cut", "noise", "gone"])
        start = self.chance.randrange(0, len(content), 4096)
        if how == "gone" and may_vanish:
            return path.unlink()
        size = len(content[start : start + 4096])
        content[start : start + size] = self.chance.randbytes(size) if how == "noise" else bytes(size)
        path.write_bytes(content[:start] if how == "cut" else content)


_STEPS = {"call": 4, "answer": 4, "arrive": 1, "patient_answers": 2, "wait": 6, "outage": 2, "kill": 3}
_STEPS |= {"amplifier": 1, "clock_step": 1, "unlock": 1, "spell": 2, "take_back": 2, "cap_off": 2}


def sequence(seed: int, length: int = 20) -> Counter[str]:
    """The steps taken. Raises AssertionError, with the seed and the steps, if anything fails to hold."""
    with tempfile.TemporaryDirectory(dir=_MEMORY if _MEMORY.is_dir() else None) as folder:
        world = World(Path(folder), seed)
        with patch("appliance.calls.alerts.utc_now", lambda: world._wall):
            try:
                for name in world.chance.choices(list(_STEPS), list(_STEPS.values()), k=length):
                    world.log.append(name)
                    getattr(world, name)()
                    world.run(0)
            except AssertionError as error:
                raise AssertionError(f"Seed {seed}: {error} After: {' '.join(world.log)}") from error
            finally:
                world.stop()
    return Counter(world.log)


if __name__ == "__main__":
    logging.disable(logging.CRITICAL)
    count = int(sys.argv[1]) if sys.argv[1:] else 10_000
    with multiprocessing.Pool() as pool:
        taken = sum(pool.imap_unordered(sequence, range(count), 50), Counter[str]())
    del taken[""]
    print(f"{count} sequences held. Steps and kinds of damage: {dict(taken)}")
