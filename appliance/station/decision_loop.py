"""The decision thread: epochs and commands go in; views, choices and the status come out."""

import contextlib
import logging
import queue
import random
from collections.abc import Callable
from dataclasses import replace
from typing import Any, assert_never

from appliance.activities.contract import GaveUp, Keep, Output, Presence, Say, TakeBack
from appliance.activities.flicker.trial import FlickerKit
from appliance.decoding.decoder import Decoder, ProfileDecoder
from appliance.eeg.recording import channel_rows
from appliance.events import SPELL, Banner, Calendar, Choice, Clock, TrialEnded, View
from appliance.outputs.commands import (
    Acknowledge,
    Arrived,
    Ask,
    Calibrate,
    CapOff,
    CheckUp,
    Command,
    Pause,
    PhoneTest,
    Resume,
    Start,
)
from appliance.outputs.mqtt.topics import to_json
from appliance.outputs.selections import announce
from appliance.session.calibration import calibrate, check_up
from appliance.session.context import SessionContext, Work, first_method
from appliance.session.menu import MENU
from appliance.session.questions import Question, ask_whether_someone_came
from appliance.session.session import Session
from appliance.session.states import State
from appliance.settings import Settings
from appliance.station.announcer import Announcer
from appliance.station.bells import Bells
from appliance.station.health import UNKNOWN, Health
from appliance.station.messages import Begin, FlashEeg, FlickerEeg, Inbox, Message, NewSettings, Restored
from appliance.station.parts import Parts
from appliance.station.refusals import passed_over
from appliance.station.restarts import note_steady
from appliance.station.results import keep
from appliance.station.signal_watch import SignalWatch

log = logging.getLogger(__name__)
_TICK_S = 0.05
_CHECK_S = 0.2
_CAMERA_START_S, _AMPLIFIER_START_S = 15.0, 30.0
_DARK = View("message", brightness=0.0)
_NEEDED_WITH_THE_CAP = ("amplifier", "signal", "electrode", "screen", "camera", "photodiode", "profile", "hearing")
_NEEDED_BY_EYE = ("screen", "camera", "detector", "photodiode")
_TEST_ADVICE = "This is only a test. Answer it from this notification."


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
        calendar: Calendar,
        chance: random.Random,
    ) -> None:
        self._parts, self._inbox, self._clock, self._calendar = parts, inbox, clock, calendar
        self._context = SessionContext(
            settings, decoder, flicker, parts.notebook, parts.trainer, self._emit, work, chance, clock()
        )
        self._context.segmenter = parts.vision.room.segmenter
        self._context.calls, self._bells = parts.alerts.standing(), Bells()
        self.session = Session(self._context)
        self.view: View = self.session.view()
        self.state = self.session.state
        self.banner: Banner | None = None
        self.status: dict[str, Any] = {}
        self.profile_problem: str | None = None
        self.other_problems: Callable[[], dict[str, str | None]] = dict  # of the parts that it does not reach itself
        self.health = Health(parts.alerts, clock)
        self.listeners: list[Callable[[Output], None]] = []
        self._use(decoder)
        self._announcer = Announcer(parts.voice, parts.narrator)
        self._signal = SignalWatch()
        self._check_s = self._checked_s = self._started_s = clock()
        self._was_ready = False
        self._paused_until_s: float | None = None
        self._resume_pause()

    def _resume_pause(self) -> None:
        """After a reboot nobody knows how much of it is left, so it begins again."""
        match self._parts.outbox.fact("pause"):
            case [str(boot), float(until_s)]:
                longest_s = self._clock() + self._context.settings.selection.max_pause_s
                self._paused_until_s = until_s
                self.session.pause(min(until_s, longest_s) if boot == self._parts.outbox.boot else longest_s)

    @property
    def idle(self) -> bool:
        return self._inbox.empty()

    def step(self, wait_s: float = _TICK_S) -> None:
        context, parts, message = self._context, self._parts, None
        if wait_s or not self.idle:
            with contextlib.suppress(queue.Empty):
                message = self._inbox.get(timeout=wait_s)
        context.now_s, context.is_speaking = self._clock(), self._announcer.is_speaking
        if message:
            self._handle(message)
        backdrop = parts.vision.backdrop
        context.things = tuple(backdrop.things.values()) if backdrop else ()
        context.picture = scene.picture if backdrop and (scene := parts.vision.scene) else None
        if not self.session.view().stimulates:
            self._take_up_profile()
        if context.now_s >= self._check_s:
            self._check_s = context.now_s + _CHECK_S
            self._check()
        self.session.advance()
        self.view, self.state = self._bells.on(self.session.view(), context), self.session.state
        self._announcer.follow(self.view, self.banner)
        parts.vision.watched = self.view.layout not in ("rest", "rapid", "keys") and not context.settings.by_ear

    def _use(self, decoder: Decoder) -> None:
        self._rows = channel_rows(self._context.flicker.channels, decoder.channels, "this station", "The profile")
        self._context.decoder = decoder
        self._parts.eeg.use(decoder.recipe)

    def _take_up_profile(self) -> None:
        """Between trials only. At rest one follows another at once, so the end of each is such a moment too."""
        if fresh := self._parts.trainer.fresh:
            self._parts.trainer.fresh = self.profile_problem = None
            self._use(fresh)

    def _handle(self, message: Message) -> None:
        match message:
            case FlashEeg(_, epoch) if epoch.eeg_uv.shape[1] != len(self._context.decoder.recipe.times_s):
                pass  # cut for the profile before this one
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
            case NewSettings(settings, decoder):
                before, self._context.settings = self._context.settings, settings
                self._parts.alerts.settings = settings
                if decoder:
                    self._use(decoder)
                    self._context.method = first_method(settings)
                    self._signal.weights.clear()
                    if settings.by_ear:
                        self._announcer.say(Say(settings.texts.listen))
                    self.session.begin_anew()
                elif (before.tiles, before.texts) != (settings.tiles, settings.texts):
                    self.session.refresh()
            case Restored(codes):
                self._context.flicker = replace(self._context.flicker, codes=codes)
                self._take_up_profile()
                self.session.end_the_day()
            case _:
                log.info("Command: %s.", type(message).__name__.lower())
                self._obey(message)
                self._check_s = self._context.now_s
                self._parts.wake_senders()

    def _obey(self, command: Command) -> None:
        match command:
            case Acknowledge(None, by, most_pressing=True):
                self._parts.alerts.acknowledge_most_pressing(by)
            case Acknowledge(alert_id, by):
                self._parts.alerts.acknowledge(alert_id, by)
            case Arrived(alert_id, by):
                self._parts.alerts.arrived(alert_id, by)
            case PhoneTest():
                self._parts.alerts.raise_alert("test", "Test call", _TEST_ADVICE, "test", urgent=False)
            case Pause():
                self.session.pause(self._context.now_s + self._context.settings.selection.max_pause_s)
            case Resume(by):
                self._parts.cap_off.end(by)
                self._parts.first_visit.stop_waiting()
                self.session.resume()
            case Calibrate():
                self._parts.first_visit.stop_waiting()
                self._parts.trainer.verdict = self._parts.trainer.checked = None
                self.session.begin(calibrate)
            case CheckUp():
                self._parts.trainer.checked = None
                self.session.begin(check_up)
            case CapOff(minutes, by):
                self._parts.cap_off.begin(minutes, by)
                self.session.hold(State.CAP_OFF, _DARK)
                self.session.end_the_day()
            case Start(activity):
                self.session.begin(MENU[activity])
            case Ask(question, in_words):
                self.session.begin(Question(question, in_words))
            case _:
                assert_never(command)

    def _emit(self, output: Output) -> None:
        """A choice is on disk before this returns, and so before the view that tells the patient of it."""
        parts, settings, decoder = self._parts, self._context.settings, self._context.decoder
        match output:
            case Choice():
                phrase = announce(output, settings, parts.outbox, parts.alerts, parts.publisher.toggles.payload_of)
                self._context.calls = parts.alerts.standing()
                parts.wake_senders()
                self._announcer.chosen(phrase)
                log.info("Chosen: %s.", "a message" if output.activity == SPELL else output.name)
                if output.seconds is not None:
                    parts.trends.wish(self._calendar().date(), output.seconds)
            case GaveUp():
                parts.trends.give_up(self._calendar().date())
            case Say():
                self._announcer.say(output)
                self._context.is_speaking = self._announcer.is_speaking
            case Keep():
                keep(settings.station.state_dir, output)
            case Presence(someone_is_there):
                parts.alerts.patient_says(someone_is_there)
                parts.wake_senders()
            case TakeBack(call):
                parts.alerts.take_back(call.id)
                self._context.calls = parts.alerts.standing()
                parts.wake_senders()
                log.info("The patient took back a call.")
            case _ if parts.recorder:
                parts.recorder.trial(
                    output, decoder.profile.fingerprint if isinstance(decoder, ProfileDecoder) else None
                )
        if isinstance(output, TrialEnded):
            self._take_up_profile()
        for listener in self.listeners:
            listener(output)

    def _waits_for_set_up(self) -> bool:
        return self._parts.first_visit.waits and not self._context.decoder.calibrated

    def _excused(self) -> dict[str, str]:
        """The parts that nobody needs just now, and why."""
        if self._parts.cap_off.is_on:
            return dict.fromkeys(_NEEDED_WITH_THE_CAP, "The cap is off. The patient cannot call.")
        if self._waits_for_set_up():
            return dict.fromkeys(_NEEDED_WITH_THE_CAP, "The station is being set up.")
        if self._context.settings.by_ear:
            return dict.fromkeys(_NEEDED_BY_EYE, "The patient chooses by ear.")
        return {"camera": "The room is dark."} if self._context.is_night else {}

    def _watch_signal(self) -> None:
        parts, now = self._parts, self._calendar()
        self._signal.channels = parts.eeg.quality
        if not parts.eeg.ready or self._signal.dead or parts.cap_off.is_on:
            self._signal.weights.clear()
        self._context.is_night = self._context.settings.night.includes(now.time())
        parts.cap_off.update(self._signal.is_on_a_head)
        step_s, self._checked_s = min(1.0, self._clock() - self._checked_s), self._clock()
        if self.state not in (State.STARTING, State.SETTING_UP, State.CAP_OFF):
            parts.trends.worn(now.date(), step_s, self._signal.summary()["quality"] == "good")

    def _hold_or_release(self) -> None:
        parts, texts = self._parts, self._context.settings.texts
        self._was_ready |= parts.eeg.ready and (parts.vision.ready or self._clock() - self._started_s > _CAMERA_START_S)
        if parts.cap_off.is_on:
            self.session.hold(State.CAP_OFF, _DARK)
        elif self._waits_for_set_up():
            self.session.hold(State.SETTING_UP, parts.first_visit.view(texts.starting, texts.set_up))
        elif self.health.faults.keys() & {"amplifier", "screen", "hearing"} or self._signal.dead:
            self.session.hold(State.FAULT, parts.first_visit.view(texts.no_signal, texts.no_signal))
        elif self._was_ready and parts.eeg.ready:
            self.session.release()
        elif self.session.state in (State.CAP_OFF, State.SETTING_UP):
            self.session.hold(State.STARTING, View("message", texts.starting))

    def _check(self) -> None:
        parts = self._parts
        self._watch_signal()
        problems = self._problems()
        problems |= {part: x or problems.get(part) for part, x in self.other_problems().items()}
        self.health.update(problems, self._excused())
        self._hold_or_release()
        parts.alerts.tick(can_ask=not self.session.is_held or self.session.state is State.STARTING)
        self._context.calls = parts.alerts.standing()
        if parts.alerts.overdue():
            self.session.begin_aside(ask_whether_someone_came)
        else:
            self.session.end_aside()
        if (until_s := self.session.paused_until_s) != self._paused_until_s:
            self._paused_until_s = until_s
            parts.outbox.post(facts={"pause": None if until_s is None else (parts.outbox.boot, float(until_s))})
        note_steady(parts.outbox, self._clock)
        if parts.nurse_call and parts.nurse_call.is_passing_on_a_call:
            for alert in parts.alerts.open():
                if alert["urgent"]:
                    parts.alerts.heard(alert["id"])
        parts.voice.alarm = tuple(parts.alerts.unreached())
        told = self.health.banner() if self.session.state not in (State.FAULT, State.SETTING_UP) else None
        way_in = None if self.session.view().layout == "invitation" else parts.first_visit.banner()
        self.banner = parts.alerts.banner(parts.voice.audible) or told or way_in
        status = {
            "state": self.session.state_word,
            "method": self._context.method.value,
            "calibrated": self._context.decoder.calibrated,
            "signal": self._signal.summary(),
            "devices": self.health.summary(),
            "alerts": parts.alerts.open(),
            "most_pressing": parts.alerts.most_pressing(),
            "expected": parts.alerts.expected(),
            "night": self._context.is_night,
            "cap_off": parts.cap_off.summary(),
            "reach": parts.reach.summary(),
        }
        if status != self.status:
            self.status, parts.publisher.status = status, to_json(status)
            parts.wake_senders()

    def _problems(self) -> dict[str, str | None]:
        parts, verdict = self._parts, self._parts.trainer.verdict
        is_late = self._clock() - self._started_s > _AMPLIFIER_START_S
        unready = "The amplifier has sent no EEG yet. Switch it off and on." if is_late else UNKNOWN
        has_broker = self._context.settings.mqtt.enabled
        return {
            "amplifier": parts.eeg.problem or (None if parts.eeg.ready else unready),
            **self._signal.problems(),
            "camera": parts.vision.problem or (None if parts.vision.ready else UNKNOWN),
            "photodiode": parts.eeg.onsets.problem,
            "broker": parts.publisher.problem or (UNKNOWN if has_broker and not parts.publisher.tried else None),
            "push": next((each.problem for each in parts.pushers if each.problem), None),
            "heartbeat": parts.heartbeat.problem if parts.heartbeat else None,
            **({"nurse_call": parts.nurse_call.problem} if parts.nurse_call else {}),
            "settings": passed_over(self._context.settings),
            "hearing": (deaf := parts.narrator.problem),
            "audio": None if deaf == parts.voice.problem else parts.voice.problem,
            "storage": parts.outbox.problem
            or parts.notebook.problem
            or parts.trends.problem
            or (parts.recorder.problem if parts.recorder else None),
            "profile": parts.trainer.advice
            if verdict and not verdict.stored and not self._context.decoder.calibrated
            else self.profile_problem,
        }
