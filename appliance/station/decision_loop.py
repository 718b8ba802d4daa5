"""The decision thread: epochs and commands go in; views, choices and the status come out."""

import contextlib
import logging
import queue
import random
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from appliance.activities.contract import Happening, Keep, Say, Stage
from appliance.decoding.decoder import Decoder, ProfileDecoder
from appliance.decoding.flicker.codes import Codes
from appliance.decoding.flicker.decision import FlickerDecoder
from appliance.eeg.recorder import Recorder
from appliance.eeg.recording import channel_rows
from appliance.events import Banner, Choice, Clock, Command, Epoch, Stimulus, Stretch, View
from appliance.outputs.alerts import Alerts
from appliance.outputs.mqtt.publisher import Publisher
from appliance.outputs.mqtt.topics import to_json
from appliance.outputs.outbox import Outbox
from appliance.outputs.selections import announce
from appliance.outputs.speech import Voice
from appliance.session import choosing
from appliance.session.calibration import calibrate
from appliance.session.menu import TASKS, Task
from appliance.session.session import Dialogue
from appliance.settings import Settings
from appliance.station.devices import Devices
from appliance.station.eeg_loop import EegLoop
from appliance.station.health import Health, SignalWatch
from appliance.station.results import keep
from appliance.station.trainer import ChildTrainer
from appliance.station.vision_loop import VisionLoop
from appliance.station.workers import lower_priority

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


Inbox = queue.Queue[tuple[Stimulus, Epoch | Stretch] | Command | Task]


def _in_background(job: Callable[[], Any]) -> Future[Any]:
    """On a thread that does not keep the process alive, as a pool's would while it indexes a large album."""
    future: Future[Any] = Future()

    def work() -> None:
        lower_priority(10)
        try:
            future.set_result(job())
        except Exception as error:  # noqa: BLE001 - whoever waits for it reports it
            future.set_exception(error)

    threading.Thread(target=work, name="activity", daemon=True).start()
    return future


class DecisionLoop:
    """`view`, `banner` and `status` are replaced whole, so other threads may read them at any time."""

    def __init__(
        self,
        settings: Settings,
        parts: Parts,
        inbox: Inbox,
        decoder: Decoder,
        devices: Devices,
        refresh_hz: float,
        clock: Clock,
        chance: random.Random,
    ) -> None:
        channels, rate_hz = devices.channels, devices.amplifier.board.rate_hz
        codes = Codes.load(settings.station.state_dir, channels, rate_hz, refresh_hz)
        flicker = channels, FlickerDecoder(settings.flicker.decoder, rate_hz), codes, refresh_hz
        self.stage = Stage(
            settings, decoder, parts.trainer, self._emit, chance, _in_background, *flicker, now_s=clock()
        )
        self.dialogue = Dialogue(self.stage)
        self.view: View = self.dialogue.view()
        self.banner: Banner | None = None
        self.status: dict[str, Any] = {}
        self.profile_problem: str | None = None
        self.health = Health(settings, parts.alerts, clock)
        self.commands: dict[str, Callable[[Command], object]] = {
            "acknowledge": lambda command: parts.alerts.acknowledge(command.alert_id, command.text),
            "pause": lambda command: self.dialogue.pause(),
            "resume": lambda command: self.dialogue.resume(),
            "calibrate": lambda command: self.dialogue.begin(calibrate),
            "start": lambda command: self.dialogue.begin(TASKS[command.text]),
            "ask": lambda command: self.dialogue.begin(partial(choosing.ask, question=command.text)),
        }
        self._parts, self._inbox, self._clock = parts, inbox, clock
        self._rows = channel_rows(channels, decoder.channels, "this station", "The profile")
        self._signal = SignalWatch()
        self._checked_s = -_CHECK_S
        self._was_ready = False

    def step(self, wait_s: float = _TICK_S) -> None:
        item = None
        with contextlib.suppress(queue.Empty):
            item = self._inbox.get(timeout=wait_s)
        stage, parts = self.stage, self._parts
        stage.now_s = self._clock()
        if isinstance(item, Command):
            log.info("Command: %s.", item.name)
            self.commands[item.name](item)
            parts.publisher.wake()
        elif callable(item):
            self.dialogue.begin(item)
        elif item and isinstance(item[1], Stretch):
            self.dialogue.take(item[0], item[1])
        elif item and isinstance(epoch := item[1], Epoch):
            response = stage.decoder.respond(
                replace(epoch, eeg_uv=epoch.eeg_uv[self._rows], muscle_uv=epoch.muscle_uv[self._rows])
            )
            self._signal.weights.append(response.weight)
            self.dialogue.take(item[0], response)
        backdrop = parts.vision.backdrop
        stage.things = tuple(backdrop.things.values()) if backdrop else ()
        stage.picture = scene.picture if backdrop and (scene := parts.vision.scene) else None
        if parts.trainer.fresh and not self.dialogue.view().stimulates:
            stage.decoder, parts.trainer.fresh, self.profile_problem = parts.trainer.fresh, None, None
        if stage.now_s - self._checked_s >= _CHECK_S or isinstance(item, Command):
            self._checked_s = stage.now_s
            self._check()
        self.dialogue.advance()
        self.view = self.dialogue.view()
        parts.vision.watched = self.view.layout not in ("rest", "rapid")

    def _emit(self, happening: Happening) -> None:
        """A choice is on disk before this returns, and so before the view that tells the patient of it."""
        parts, decoder = self._parts, self.stage.decoder
        if isinstance(happening, Choice):
            phrase = announce(happening, self.stage.settings, parts.outbox, parts.alerts)
            parts.publisher.wake()
            parts.voice.say(phrase)
            log.info("Chosen: %s.", happening.name)
        elif isinstance(happening, Say):
            parts.voice.say(happening.text)
        elif isinstance(happening, Keep):
            keep(self.stage.settings.station.state_dir, happening)
        elif parts.recorder:
            parts.recorder.trial(
                happening, decoder.profile.fingerprint if isinstance(decoder, ProfileDecoder) else None
            )

    def _check(self) -> None:
        parts, texts = self._parts, self.stage.settings.texts
        self._signal.channels = parts.eeg.quality
        if not parts.eeg.ready or self._signal.dead:
            self._signal.weights.clear()
        self.health.update(self._problems())
        self._was_ready |= parts.eeg.ready and parts.vision.ready
        if parts.eeg.problem or self._signal.dead:
            self.dialogue.hold("fault", texts.no_signal)
        elif self._was_ready and parts.eeg.ready:
            self.dialogue.release()
        parts.alerts.tick()
        parts.voice.alarm = tuple(parts.alerts.unreached())
        told = self.health.banner() if self.stage.state != "fault" else None
        self.banner = parts.alerts.banner(parts.voice.audible) or told
        status = {
            "state": self.stage.state,
            "method": self.stage.method,
            "calibrated": self.stage.decoder.calibrated,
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
            if verdict and not verdict.stored and not self.stage.decoder.calibrated
            else self.profile_problem,
        }
