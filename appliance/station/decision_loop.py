"""The decision thread: epochs and commands go in; views, choices and the status come out."""

import contextlib
import logging
import queue
import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, assert_never

from appliance.activities.contract import Keep, Output, Say
from appliance.activities.flicker.trial import FlickerKit
from appliance.decoding.decoder import Decoder, ProfileDecoder
from appliance.eeg.recorder import Recorder
from appliance.eeg.recording import channel_rows
from appliance.events import Banner, Choice, Clock, View
from appliance.outputs.alerts import Alerts
from appliance.outputs.commands import Acknowledge, Ask, Calibrate, Command, Pause, Resume, Start
from appliance.outputs.mqtt.publisher import Publisher
from appliance.outputs.mqtt.topics import to_json
from appliance.outputs.outbox import Outbox
from appliance.outputs.selections import announce
from appliance.outputs.speech import Voice
from appliance.session.calibration import calibrate
from appliance.session.context import SessionContext, Work
from appliance.session.menu import MENU
from appliance.session.questions import ask
from appliance.session.session import Session
from appliance.session.states import State
from appliance.settings import Settings
from appliance.station.eeg_loop import EegLoop
from appliance.station.health import Health, SignalWatch
from appliance.station.messages import Begin, FlashEeg, FlickerEeg, Inbox, Message, NewSettings
from appliance.station.results import keep
from appliance.station.trainer import ChildTrainer
from appliance.station.vision_loop import VisionLoop

log = logging.getLogger(__name__)
_TICK_S = 0.05
_CHECK_S = 0.2


@dataclass
class Parts:
    """What the decision loop listens to and speaks through."""

    eeg: EegLoop
    vision: VisionLoop
    outbox: Outbox
    alerts: Alerts
    publisher: Publisher
    voice: Voice
    trainer: ChildTrainer
    recorder: Recorder | None


class DecisionLoop:
    """`view`, `state`, `banner` and `status` are replaced whole, so other threads may read them at any time."""

    def __init__(
        self,
        settings: Settings,
        parts: Parts,
        inbox: Inbox,
        decoder: Decoder,
        flicker: FlickerKit,
        work: Work,
        clock: Clock,
        chance: random.Random,
    ) -> None:
        self._parts, self._inbox, self._clock = parts, inbox, clock
        self._context = SessionContext(settings, decoder, flicker, parts.trainer, self._emit, work, chance, clock())
        self.session = Session(self._context)
        self.view: View = self.session.view()
        self.state = self.session.state
        self.banner: Banner | None = None
        self.status: dict[str, Any] = {}
        self.profile_problem: str | None = None
        self.health = Health(settings, parts.alerts, clock)
        self.listeners: list[Callable[[Output], None]] = []
        self._rows = channel_rows(flicker.channels, decoder.channels, "this station", "The profile")
        self._signal = SignalWatch()
        self._check_s = clock()
        self._was_ready = False

    @property
    def idle(self) -> bool:
        return self._inbox.empty()

    def step(self, wait_s: float = _TICK_S) -> None:
        context, parts, message = self._context, self._parts, None
        if wait_s or not self.idle:
            with contextlib.suppress(queue.Empty):
                message = self._inbox.get(timeout=wait_s)
        context.now_s = self._clock()
        if message:
            self._handle(message)
        backdrop = parts.vision.backdrop
        context.things = tuple(backdrop.things.values()) if backdrop else ()
        context.picture = scene.picture if backdrop and (scene := parts.vision.scene) else None
        if parts.trainer.fresh and not self.session.view().stimulates:
            context.decoder, parts.trainer.fresh, self.profile_problem = parts.trainer.fresh, None, None
        if context.now_s >= self._check_s:
            self._check_s = context.now_s + _CHECK_S
            self._check()
        self.session.advance()
        self.view, self.state = self.session.view(), self.session.state
        parts.vision.watched = self.view.layout not in ("rest", "rapid")

    def _handle(self, message: Message) -> None:
        match message:
            case FlashEeg(stimulus, epoch):
                response = self._context.decoder.respond(
                    replace(epoch, eeg_uv=epoch.eeg_uv[self._rows], muscle_uv=epoch.muscle_uv[self._rows])
                )
                self._signal.weights.append(response.weight)
                self.session.take(stimulus, response)
            case FlickerEeg(stimulus, stretch):
                self.session.take(stimulus, stretch)
            case Begin(task):
                self.session.begin(task)
            case NewSettings(settings):
                self._context.settings = settings
            case _:
                log.info("Command: %s.", type(message).__name__.lower())
                self._obey(message)
                self._check_s = self._context.now_s
                self._parts.publisher.wake()

    def _obey(self, command: Command) -> None:
        match command:
            case Acknowledge(alert_id, by):
                self._parts.alerts.acknowledge(alert_id, by)
            case Pause():
                self.session.pause()
            case Resume():
                self.session.resume()
            case Calibrate():
                self.session.begin(calibrate)
            case Start(activity):
                self.session.begin(MENU[activity])
            case Ask(question):
                self.session.begin(partial(ask, question=question))
            case _:
                assert_never(command)

    def _emit(self, output: Output) -> None:
        """A choice is on disk before this returns, and so before the view that tells the patient of it."""
        parts, settings, decoder = self._parts, self._context.settings, self._context.decoder
        match output:
            case Choice():
                phrase = announce(output, settings, parts.outbox, parts.alerts)
                parts.publisher.wake()
                parts.voice.say(phrase)
                log.info("Chosen: %s.", output.name)
            case Say(text):
                parts.voice.say(text)
            case Keep():
                keep(settings.station.state_dir, output)
            case _ if parts.recorder:
                parts.recorder.trial(
                    output, decoder.profile.fingerprint if isinstance(decoder, ProfileDecoder) else None
                )
        for listener in self.listeners:
            listener(output)

    def _check(self) -> None:
        parts, texts = self._parts, self._context.settings.texts
        self._signal.channels = parts.eeg.quality
        if not parts.eeg.ready or self._signal.dead:
            self._signal.weights.clear()
        self.health.update(self._problems())
        self._was_ready |= parts.eeg.ready and parts.vision.ready
        if parts.eeg.problem or self._signal.dead:
            self.session.hold(State.FAULT, texts.no_signal)
        elif self._was_ready and parts.eeg.ready:
            self.session.release()
        parts.alerts.tick()
        parts.voice.alarm = tuple(parts.alerts.unreached())
        told = self.health.banner() if self.session.state is not State.FAULT else None
        self.banner = parts.alerts.banner(parts.voice.audible) or told
        status = {
            "state": self.session.state_word,
            "method": self._context.method.value,
            "calibrated": self._context.decoder.calibrated,
            "signal": self._signal.summary(),
            "devices": self.health.summary(),
            "alerts": parts.alerts.open(),
        }
        if status != self.status:
            self.status, parts.publisher.status = status, to_json(status)
            parts.publisher.wake()

    def _problems(self) -> dict[str, str | None]:
        parts, verdict = self._parts, self._parts.trainer.verdict
        return {
            "amplifier": parts.eeg.problem,
            **self._signal.problems(),
            "camera": parts.vision.problem,
            "photodiode": parts.eeg.onsets.problem,
            "broker": parts.publisher.problem,
            "audio": parts.voice.problem,
            "storage": parts.outbox.problem or (parts.recorder.problem if parts.recorder else None),
            "profile": verdict.message
            if verdict and not verdict.stored and not self._context.decoder.calibrated
            else self.profile_problem,
        }
