"""All that the console can see of a station and do to it. Safe on any thread."""

import contextlib
import threading
from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import datetime
from typing import IO, Any

import numpy as np
import pygame

from appliance.errors import InputError
from appliance.events import SPELL, Scene
from appliance.outputs.commands import Command
from appliance.outputs.outbox import Letter
from appliance.outputs.push.notes import service_key
from appliance.outputs.push.service import Service
from appliance.outputs.speaker import alarm_tone
from appliance.settings import Publication, Settings
from appliance.settings_file import plain
from appliance.station import backup
from appliance.station.presenter import Presenter
from appliance.station.refusals import possible_activities
from appliance.station.station import Station
from appliance.translation import language_of
from appliance.vision.segmenter.model import Segmenter


class Control:
    def __init__(self, station: Station) -> None:
        self.edits, self.clock = station.edits, station.clock
        self._station = station
        self._screen = np.zeros((9, 16, 4), np.uint8)
        self._screen_wanted, self._screen_copied = False, threading.Event()
        station.watchers.append(self._copy_screen)

    @property
    def settings(self) -> Settings:
        return self.edits.settings

    def obey(self, command: Command) -> None:
        self._station.obey(command)

    def restart(self) -> None:
        self._station.restart()

    def history(self, most: int) -> list[dict[str, Any]]:
        """Newest first."""
        return self._station.parts.outbox.history(most)

    def listen_at(self, address: Callable[[], str | None], code: Callable[[], str], name: Callable[[], str]) -> None:
        """The console's address, for the screen and the notifications, or None while there is no network. Its code
        while it has no password, and its name while one is announced.
        """
        self._station.parts.first_visit.listen_at(address, code, name)

    def set_up_step(self, step: str) -> None:
        self._station.parts.first_visit.go_to(step)

    def now(self) -> datetime:
        return self._station.now()

    def trends(self, days: int) -> list[dict[str, Any]]:
        return self._station.parts.trends.summary(self.now().date(), days)

    def phones(self) -> list[dict[str, Any]]:
        """Without their addresses, which are secrets. One that is not called `first` gets no test call."""
        parts, owners = self._station.parts, self.edits.phone_owners()
        first = {service_key(url) for url in self.settings.alerts.notify}
        return [
            {
                "key": each.key,
                "service": each.service.kind,
                "name": owners.get(each.key, ""),
                "added": each.key in owners,
                "first": each.key in first,
                "answered": parts.reach.tested.answered.get(each.key),
            }
            for each in list(parts.pushers)
        ]

    def push_service(self, key: str) -> Service | None:
        return next((each.service for each in self._station.parts.pushers if each.key == key), None)

    def phone_answered(self, key: str) -> None:
        if self.push_service(key):
            self._station.parts.reach.tested.note_answer(key)

    def remove_phone(self, key: str) -> None:
        self.edits.update(phones={key: None})
        self._station.parts.reach.tested.forget(key)

    def publish(self, publications: Sequence[Publication]) -> None:
        parts = self._station.parts
        if not parts.publisher.connection.connected:
            raise InputError("There is no connection to the broker, so nothing can be switched.")
        parts.outbox.post([Letter(x.topic, parts.publisher.toggles.payload_of(x), "action") for x in publications])
        parts.wake_senders()

    def back_up(self, target: IO[bytes]) -> None:
        self._station.parts.trends.close()
        backup.back_up(self.edits, target)

    def restore(self, source: IO[bytes], take_phones: bool | None = None) -> backup.Restoration:
        restoration = backup.unpack(self.edits.base, source, take_phones)
        self._station.take_up_backup()
        return restoration

    def console_failed(self, advice: str) -> None:
        self._station.problems["console"] = advice

    def call_of(self, token: str) -> dict[str, Any] | None:
        """The standing call that a notification's link is for."""
        return self._station.parts.alerts.by_token(token)

    def overview(self, can_ring: bool = False) -> dict[str, Any]:
        """The published status, and what only the console shows. `can_ring` is said by the page that asks."""
        station, parts, status = self._station, self._station.parts, self._station.decisions.status
        if can_ring:
            parts.reach.console_rings(status.get("alerts", ()))
        scene, advice, drawn = parts.vision.scene, parts.trainer.advice, self.edits.drawn_labels()
        found = {thing.label: thing.name for thing in scene.things if thing.source == "detector"} if scene else {}
        translate, checked = language_of(self.settings).translate, parts.trainer.checked
        return {
            **status,
            "language": self.settings.station.language,
            "restarting": station.wants_restart,
            "setup": parts.first_visit.step,
            "cap_off_left_s": parts.cap_off.left_s,
            "progress": station.decisions.view.progress,
            "check": checked and {"outcome": checked.outcome, "advice": translate(checked.message)},
            "station": self.settings.station.name,
            "electrodes": [
                {"name": x.name, "status": x.status, "advice": translate(x.advice)} for x in parts.eeg.quality
            ],
            "things": [{"label": label, "name": name} for label, name in sorted(found.items())],
            "taught": taught.names if (taught := parts.vision.room.taught) else (),
            "segmenter": self.segmenter is not None,
            "nurse_call": parts.nurse_call is not None,
            "pace": self.settings.selection.pace,
            "can": possible_activities(station.decisions.session.context),
            "blocked": self.edits.blocked_labels(),
            "regions": [
                plain(self.settings.action_for(x.label)) | asdict(x) | {"drawn": x.label in drawn}
                for x in self.settings.regions
            ],
            "answer": next((x for x in self.history(5) if "question" in x), None),
            "message": next((x for x in self.history(20) if x.get("activity") == SPELL), None),
            "phones": self.phones(),
            "test": next((x for x in self.history(20) if x.get("kind") == "test"), None),
            "calibration": translate(advice) if advice else None,
        }

    def learnt_messages(self) -> dict[str, int]:
        return self._station.parts.notebook.messages

    def erase_learnt(self, message: str | None) -> None:
        self._station.parts.notebook.erase(message)

    def say(self, words: str) -> None:
        """Where the patient hears it."""
        parts = self._station.parts
        (parts.narrator.voice if self.settings.by_ear else parts.voice).say(words)

    def try_nurse_call(self) -> None:
        """Rings the ward for a few seconds. Raises InputError unless the box confirms that."""
        if not (nurse_call := self._station.parts.nurse_call):
            raise InputError("This station is not wired to a nurse call.")
        if problem := nurse_call.try_out():
            raise InputError(problem)

    def play_tone(self) -> None:
        self._station.parts.voice.say(alarm_tone())

    @property
    def segmenter(self) -> Segmenter | None:
        return self._station.parts.vision.room.segmenter

    def scene(self) -> Scene | None:
        return self._station.parts.vision.scene

    def camera_picture(self) -> np.ndarray | None:
        return scene.picture if (scene := self._station.parts.vision.scene) else None

    def screen_picture(self) -> np.ndarray:
        """What the patient sees, as BGRA. It waits for the frame thread, for a second at most."""
        self._screen_copied.clear()
        self._screen_wanted = True
        self._screen_copied.wait(1.0)
        return self._screen

    def _copy_screen(self, presenter: Presenter) -> None:
        """The frame thread only copies the pixels, when asked and between flashes."""
        if self._screen_wanted and presenter.frame and not presenter.frame.lit:
            surface = presenter.picture()
            with contextlib.suppress(ValueError, pygame.error):  # a screen that is not of 32 bits, or has just gone
                self._screen = np.frombuffer(surface.get_buffer().raw, np.uint8).reshape(surface.height, -1, 4)
            self._screen_wanted = False
            self._screen_copied.set()
