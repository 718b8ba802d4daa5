"""Wire the parts together, and run the frame loop."""

import contextlib
import gc
import logging
import math
import os
import queue
import random
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from appliance.activities.flicker.trial import FlickerKit
from appliance.decoding.decoder import Decoder, ProfileDecoder
from appliance.decoding.flicker.codes import Codes
from appliance.decoding.flicker.decision import FlickerDecoder
from appliance.decoding.profile import ProfileStore
from appliance.decoding.unsupervised import UnsupervisedDecoder
from appliance.display.backdrop import BackdropMaker
from appliance.display.painter import Painter
from appliance.display.screen import Screen
from appliance.eeg.recorder import Recorder
from appliance.errors import BeckonError, InputError
from appliance.events import Calendar, Clock, Method, Stimulus, View
from appliance.language.notebook import Notebook
from appliance.outputs.alerts import Alerts
from appliance.outputs.commands import Ask, Command, Resume, Start
from appliance.outputs.mqtt.connection import Connection
from appliance.outputs.mqtt.publisher import Publisher
from appliance.outputs.outbox import Outbox
from appliance.outputs.push.heartbeat import Heartbeat
from appliance.outputs.speaker import Speaker
from appliance.outputs.speech import Voice
from appliance.session.context import Work
from appliance.session.states import State
from appliance.settings import Settings
from appliance.settings_file import zone_of
from appliance.station.backup import finish_restoring
from appliance.station.cap_off import CapOffTime
from appliance.station.decision_loop import DecisionLoop
from appliance.station.devices import Devices
from appliance.station.edits import Edits
from appliance.station.eeg_loop import EegLoop
from appliance.station.first_visit import FirstVisit
from appliance.station.health import NAMES
from appliance.station.messages import FlashEeg, FlickerEeg, Inbox, Message, NewSettings, Restored
from appliance.station.narrator import Narrator
from appliance.station.nurse_call import NurseCall
from appliance.station.parts import Parts
from appliance.station.phones import Phones
from appliance.station.presenter import Presenter
from appliance.station.reach import Reach
from appliance.station.refusals import VOICELESS, check_possible
from appliance.station.restarts import note_start, note_stop
from appliance.station.state_lock import claim
from appliance.station.trainer import ChildTrainer, usable_profile
from appliance.station.trends import Trends
from appliance.station.vision_loop import VisionLoop
from appliance.station.workers import Worker, carry_on, in_background, notify
from appliance.vision.detection import Detector, NoDetector
from appliance.vision.models import ModelStore
from appliance.vision.room import Room
from appliance.vision.segmenter.model import Segmenter
from appliance.vision.segmenter.store import fetched_segmenter
from appliance.vision.taught.finder import Recogniser
from appliance.vision.taught.store import ObjectStore

log = logging.getLogger(__name__)
_UNKNOWN_RANGE_UV = 1e6
_PART_OF = {"voice": "audio", "narrator": "hearing", "recorder": "storage", "trends": "storage"}  # by thread
_RESTART_AFTER_S = 1.5  # for the reply to leave, and for every open console to learn of it
_SWITCH_INTERVAL_S = 0.0005  # how long another thread's Python may keep the frame thread waiting


@dataclass(frozen=True)
class StandIns:
    """What a simulated clock needs in place of the parts that wait for real time. The defaults are the real ones."""

    screen: Screen | None = None
    detector: Detector | None = None
    trainer: type[ChildTrainer] = ChildTrainer
    work: Work = in_background
    speech: Work | None = None
    calendar: Calendar = lambda: datetime.now(UTC)


class Station:
    """`run` must be called on the main thread. `watchers` are called there after each flip.

    It is given the file's settings, and puts the console's edits on top. `devices` must be built from the edited ones.
    """

    def __init__(
        self,
        settings: Settings,
        devices: Devices,
        clock: Clock = time.monotonic,
        headless: bool = False,
        seed: int | None = None,
        stand_ins: StandIns = StandIns(),
    ) -> None:
        self.devices, self.clock = devices, clock
        self.wants_restart = False  # once `run` has returned, a new station is to be made
        self.watchers: list[Callable[[Presenter], None]] = []
        self.workers: list[Worker] = []
        self._stopping, self._calendar = False, stand_ins.calendar
        self.problems: dict[str, str | None] = {}  # of parts that could not be set up, and are done without
        self._lock = claim(settings.station.state_dir)
        try:
            self._assemble(settings, devices, headless, seed, stand_ins)
        except BaseException:
            os.close(self._lock)
            raise

    def _assemble(
        self, settings: Settings, devices: Devices, headless: bool, seed: int | None, stand_ins: StandIns
    ) -> None:
        state_dir, clock = settings.station.state_dir, self.clock
        history = finish_restoring(state_dir)
        self.edits = Edits(settings, self._edited)
        settings = self.edits.settings
        self._inbox: Inbox = queue.Queue(maxsize=256)
        self.profiles = ProfileStore(settings.profile_dir)
        decoder, profile_problem = self._decoder()
        painter = self._painter = Painter(settings)
        taught = Recogniser(ObjectStore(settings.objects_dir))
        detector = stand_ins.detector or self._detector(settings)
        segmenter = None if stand_ins.detector else self._segmenter(state_dir)
        room = Room(detector, settings.vision, settings.regions, taught, segmenter)
        board, recorder = devices.amplifier.board, None
        if settings.recording.enabled:
            range_uv = _UNKNOWN_RANGE_UV if (rails_uv := devices.amplifier.rails_uv) is None else float(rails_uv.max())
            recorder = Recorder(
                state_dir / "recordings", settings.recording.quota_mb, devices.channels, board.rate_hz, range_uv
            )
        Connection(settings.mqtt)  # a bad certificate or password file is refused before the outbox is taken
        outbox = Outbox(state_dir / "outbox.sqlite", clock)
        outbox.add_history(history)
        alerts = Alerts(settings, outbox, clock)
        publisher = Publisher(settings, outbox, alerts, clock, self.obey)
        first_visit = FirstVisit(self.edits, outbox, not any(state_dir.glob("profile*/profile.json")), clock)
        self.phones = Phones(outbox, alerts, clock, lambda: first_visit.address())
        self.phones.adopt(settings.alerts, self.edits.phone_owners())
        pushers, nurse_call = self.phones.pushers, devices.relay_box and NurseCall(devices.relay_box, clock)
        voice, earphones = Voice(settings, clock, devices.speaker, stand_ins.speech), settings.listen.output
        ear = Voice(settings, clock, Speaker(earphones), stand_ins.speech) if earphones else voice
        self.parts = Parts(
            EegLoop(
                settings.onsets, devices, decoder.recipe, clock, self._deliver, recorder, settings.flicker.approved
            ),
            VisionLoop(devices.camera, room, BackdropMaker(settings.display, painter.layout.picture), clock),
            outbox,
            alerts,
            publisher,
            voice,
            Narrator(ear, bool(earphones), clock, random.Random(seed)),
            stand_ins.trainer(self.profiles, decoder.channels, settings.calibration.keep_learning),
            recorder,
            pushers,
            Heartbeat(settings.alerts.heartbeat_url) if settings.alerts.heartbeat_url else None,
            Reach(alerts, publisher, pushers, nurse_call, clock),
            Notebook(state_dir),
            Trends(state_dir),
            CapOffTime(outbox, alerts, clock, self.now),
            first_visit,
            nurse_call,
        )
        chance = random.Random(seed)
        self.screen = screen = stand_ins.screen or Screen(settings.display, clock, headless)
        codes = Codes.load(state_dir, devices.channels, board.rate_hz, screen.refresh_hz)
        flicker = FlickerKit(
            FlickerDecoder(settings.flicker.decoder, board.rate_hz), codes, devices.channels, screen.refresh_hz
        )
        self.decisions = DecisionLoop(
            settings, self.parts, self._inbox, decoder, flicker, stand_ins.work, clock, self.now, chance
        )
        self.decisions.profile_problem, self.decisions.other_problems = profile_problem, self._problems
        self.parts.trainer.by_ear, self.parts.narrator.view = settings.by_ear, lambda: self.decisions.view
        self.parts.narrator.listeners.append(self.parts.eeg.stimuli.append)
        self.presenter = Presenter(
            painter,
            screen.surface,
            screen.refresh_hz,
            screen.flip,
            random.Random(chance.random()),
            screen.paints_on_demand,
        )

    @property
    def settings(self) -> Settings:
        return self.edits.settings

    def now(self) -> datetime:
        """As the patient's own clock would show it."""
        return self._calendar().astimezone(zone_of(self.settings))

    def _detector(self, settings: Settings) -> Detector:
        try:
            return ModelStore(settings.station.state_dir).load(settings.vision.model)
        except Exception as error:  # noqa: BLE001 - whatever it is, the tiles and the regions remain
            self.problems["detector"] = f"No objects can be found: {error}"
            return NoDetector()

    def _segmenter(self, state_dir: Path) -> Segmenter | None:
        try:
            return fetched_segmenter(state_dir)
        except Exception as error:  # noqa: BLE001 - whatever it is, the estimated outlines remain
            self.problems["detector"] = f"Outlines are only estimated: {error}"
            return None

    def camera_worker(self) -> Worker:
        return Worker("camera", self.parts.vision.step, self.clock, 60, nice=5, failed=self.parts.vision.failed)

    def _problems(self) -> dict[str, str | None]:
        failing = {
            _PART_OF.get(x.name, x.name): x.problem
            for x in (*self.workers, *self.phones.workers)
            if not x.is_vital and x.problem
        }
        failing.pop("screen", None)  # that its watcher fails says nothing of the screen
        own = {"detector": None, "console": None, "push": self.phones.problem, "settings": self.edits.problem}
        return {**own, **self.problems, **failing, "screen": self.screen.problem}

    def _edited(self, settings: Settings) -> None:
        room = self.parts.vision.room
        room.settings, room.regions = settings.vision, settings.regions
        self.phones.adopt(settings.alerts, self.edits.phone_owners())
        self.parts.publisher.toggles.adopt(settings)
        self.parts.voice.adopt(settings)
        self.parts.narrator.voice.adopt(settings)
        if (settings.tiles, settings.texts) != (self._painter.settings.tiles, self._painter.settings.texts):
            self._painter = Painter(settings)
        self.send(NewSettings(settings, self._change_sense(settings)))

    def _change_sense(self, settings: Settings) -> Decoder | None:
        """The other sense's decoder, if the settings now ask for that."""
        if settings.profile_dir == self.profiles.folder:
            return None
        with (trainer := self.parts.trainer).paused():
            self.profiles = trainer.store = ProfileStore(settings.profile_dir)
            (decoder, self.decisions.profile_problem), trainer.by_ear = self._decoder(), settings.by_ear
            trainer.channels = decoder.channels
        return decoder

    def take_up_backup(self) -> None:
        """One that `unpack` has left ready. From any thread but the station's own."""
        parts, state_dir = self.parts, self.settings.station.state_dir
        with parts.trainer.paused():
            parts.outbox.add_history(finish_restoring(state_dir))
            decoder, self.decisions.profile_problem = self._decoder()
            if isinstance(decoder, ProfileDecoder):
                parts.trainer.fresh, parts.trainer.channels = decoder, decoder.channels
        parts.notebook.load()
        parts.trends.load()
        self.edits.reload()
        rate_hz = self.devices.amplifier.board.rate_hz
        self.send(Restored(Codes.load(state_dir, self.devices.channels, rate_hz, self.screen.refresh_hz)))

    def _decoder(self) -> tuple[Decoder, str | None]:
        """An unusable profile must not leave the patient without a station, so it starts uncalibrated and says why."""
        try:
            if profile := usable_profile(self.profiles, self.devices.channels):
                return ProfileDecoder(profile), None
        except InputError as error:
            return UnsupervisedDecoder(self.devices.channels), str(error)
        return UnsupervisedDecoder(self.devices.channels), None

    def _deliver(self, message: FlashEeg | FlickerEeg) -> None:
        with contextlib.suppress(queue.Full):  # only if the decision thread has stalled, which the watchdog deals with
            self._inbox.put_nowait(message)

    def obey(self, command: Command) -> None:
        """From any thread."""
        if isinstance(command, Start) and command.activity in (Method.LISTEN, Method.FLASH):
            if (by := "ear" if command.activity == Method.LISTEN else "eye") != self.settings.selection.by:
                return self.edits.change("selection.by", by)
            command = Resume() if by == "ear" else command
        if (state := self.decisions.state) in VOICELESS and isinstance(command, Ask):
            self.send(command)  # so that it is published as unanswered
        check_possible(command, state, self.decisions.session.context)
        self.send(command)

    def send(self, message: Message) -> None:
        """To the decision thread, from any other."""
        try:
            self._inbox.put_nowait(message)
        except queue.Full:
            raise InputError("the station is too busy") from None

    def stop(self) -> None:
        """From any thread, or a signal handler."""
        self._stopping, self.wants_restart = True, False

    def restart(self) -> None:
        """Stop in a moment, so as to be started again with other devices. From any thread."""
        self.wants_restart = self.wants_restart or not self._stopping
        timer = threading.Timer(_RESTART_AFTER_S, setattr, (self, "_stopping", True))
        timer.daemon = True
        timer.start()

    def run(self) -> None:
        parts, clock = self.parts, self.clock
        spare = {"heartbeat": parts.heartbeat, "recorder": parts.recorder, "trends": parts.trends}
        if self.settings.onsets.source == "flip" and not self.settings.by_ear:
            log.warning(
                "No light sensor is set, so onsets are flip times plus %g ms. A self-test with one measures that.",
                self.settings.onsets.display_delay_ms,
            )
        self.workers = [
            Worker("EEG", parts.eeg.step, clock, patience_s=60),
            Worker("decision", self.decisions.step, clock, patience_s=10),
            *([Worker("network", parts.publisher.step, clock, patience_s=90)] if self.settings.mqtt.enabled else []),
            # None of these may take help away, so they are tried again and reported, and never stop the station.
            self.camera_worker(),
            Worker("detector", parts.vision.detect, clock, 60, nice=15, failed=carry_on),
            Worker("voice", parts.voice.step, clock, 20, nice=5, failed=carry_on),
            Worker("narrator", parts.narrator.step, clock, 10, failed=carry_on),
            Worker("screen", self.screen.watch, clock, 60, nice=5, failed=carry_on),
            *([Worker("nurse_call", parts.nurse_call.step, clock, 10, failed=carry_on)] if parts.nurse_call else []),
            *(Worker(name, part.step, clock, 120, nice=5, failed=carry_on) for name, part in spare.items() if part),
        ]
        parts.alerts.resolve("start")
        note_start(parts.outbox, parts.alerts, clock)
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        gc.freeze()  # a full collection of all that start-up made would cost six frames
        for worker in self.workers:
            worker.start()
        self.phones.start()
        notify("READY=1")
        try:
            self._frame_loop()
            if parts.nurse_call:
                parts.nurse_call.stop()
        except Exception:
            advice = "The station stopped because of a fault. Check that it has started again."
            parts.alerts.raise_alert("station", NAMES["station"], advice, "fault")
            raise
        finally:
            notify("STOPPING=1")
            self.close()

    def show_frame(self) -> Stimulus | None:
        """The frame thread's step. Returns the stimulus, if one began on this frame."""
        view, banner, backdrop = self.decisions.view, self.decisions.banner, self.parts.vision.backdrop
        self.presenter.follow(self.screen)
        if self.presenter.painter is not self._painter and not self.presenter.schedule.lit:
            self.presenter.use(self._painter)
        try:
            stimulus = self.presenter.present(view, banner, backdrop)
        except Exception as error:
            if backdrop is None:
                raise
            log.exception("The camera's picture cannot be drawn.")
            self.parts.vision.failed(error)
            return None
        if stimulus:
            self.parts.eeg.stimuli.append(stimulus)
        for watcher in self.watchers:
            watcher(self.presenter)
        return stimulus

    def _frame_loop(self) -> None:
        checked_s, beat_s = self.clock(), -math.inf
        while not (self._stopping or self.screen.wants_to_close()):
            self.show_frame()
            if self.presenter.flipped_s - checked_s >= 1:
                checked_s = self.presenter.flipped_s
                for worker in self.workers:
                    if worker.is_vital and worker.stalled:
                        raise BeckonError(f"The {worker.name} thread has stopped ({worker.error or 'no progress'}).")
                notify(f"WATCHDOG=1\nSTATUS={self.decisions.status.get('state', State.STARTING)}")
                if self.parts.nurse_call:
                    self.parts.nurse_call.beat(self.parts.alerts.is_calling, self.parts.cap_off.is_on)
                if self.parts.heartbeat and checked_s - beat_s >= self.settings.alerts.heartbeat_s:
                    beat_s = checked_s
                    self.parts.heartbeat.beat()

    def close(self) -> None:
        parts = self.parts
        workers = *self.workers, *self.phones.workers
        for worker in workers:
            worker.stop()
        stuck = {worker.name for worker in workers if not worker.join()}
        if "decision" not in stuck:
            self.decisions.session.hold(State.STOPPED, View("message"))
        # A part whose thread is stuck is left as it is: closing it could hang too.
        closers = {"network": parts.publisher, "EEG": parts.eeg, "camera": parts.vision, "voice": parts.voice}
        closers |= {"narrator": parts.narrator.voice} if parts.narrator.has_earphones else {}
        for name, part in (
            closers | {"recorder": parts.recorder, "trends": parts.trends, "nurse_call": parts.nurse_call}
        ).items():
            if part and name not in stuck:
                part.close()  # type: ignore[attr-defined]
        parts.trainer.close()
        note_stop(parts.outbox)
        parts.outbox.close()
        self.screen.close()
        os.close(self._lock)
