"""Where each of the session's outputs goes."""

import logging
from collections.abc import Callable
from functools import partial
from typing import assert_never

from appliance.activities.contract import GaveUp, Keep, Opened, Output, Prefer, Presence, Say, TakeBack
from appliance.audio.announcer import Announcer
from appliance.calls.alerts import Alerts
from appliance.calls.selections import announce
from appliance.care.results import keep
from appliance.care.trends import Trends
from appliance.decoding.decoder import Decoder, ProfileDecoder
from appliance.delivery.outbox import Outbox
from appliance.eeg.recorder import Recorder
from appliance.events import SPELL, Calendar, Choice, Offered, TrialBegan, TrialEnded
from appliance.home.home import Home
from appliance.mail.mailbox import Mailbox
from appliance.settings.schema import Settings

log = logging.getLogger(__name__)


class Outcomes:
    """A choice leaves for the broker and the phones at once, but the patient is told of it only once it is on disk.
    Nothing here waits for that: `catch_up` says when it is so.
    """

    def __init__(
        self,
        outbox: Outbox,
        alerts: Alerts,
        home: Home,
        mailbox: Mailbox,
        announcer: Announcer,
        trends: Trends,
        recorder: Recorder | None,
        calendar: Calendar,
        prefer: Callable[[Prefer], object],
    ) -> None:
        self.listeners: list[Callable[[Output], None]] = []
        self.last_said = ""  # aloud, in the patient's name
        self._outbox, self._alerts, self._announcer = outbox, alerts, announcer
        self._home, self._mailbox, self._prefer = home, mailbox, prefer
        self._trends, self._recorder, self._calendar = trends, recorder, calendar
        self._untold: list[tuple[Callable[[], bool], str | Say | None]] = []  # each with what it waits for

    def take(self, output: Output, settings: Settings, decoder: Decoder) -> None:
        match output:
            case Choice():
                self._choose(output, settings)
            case Opened(mail_id):
                self._mailbox.opened(mail_id)
            case Prefer():
                self._prefer(output)
            case GaveUp():
                self._trends.give_up(self._calendar().date())
            case Say():
                self._untold.append((lambda: True, output))
            case Keep():
                keep(settings.station.state_dir, output)
            case Presence(someone_is_there):
                self._alerts.patient_says(someone_is_there)
            case TakeBack(call):
                self._alerts.take_back(call.id)
                self._untold.append((self._outbox.receipt(), None))
                log.info("The patient took back a call.")
            case TrialBegan() | Offered() | TrialEnded():
                if self._recorder:
                    fingerprint = decoder.profile.fingerprint if isinstance(decoder, ProfileDecoder) else None
                    self._recorder.trial(output, fingerprint)
            case _:
                assert_never(output)
        self.catch_up()
        for listener in self.listeners:
            listener(output)

    def _choose(self, choice: Choice, settings: Settings) -> None:
        """A message to one person is for them alone, unless its words call for help."""
        order, person, phrase = choice.order, choice.details.get("to"), None
        if person and order:
            self._mailbox.send(order.id, person, choice.name)
        if not person or choice.details["call"]:
            letters = partial(self._home.letters, name=choice.name, order=None if person else order)
            phrase = announce(choice, settings, self._outbox, self._alerts, letters)
        if phrase and not order and "advice" not in choice.details:  # as against a question that went unanswered
            self.last_said = phrase
        self._untold.append((self._outbox.receipt(), None if order else phrase))
        log.info("Chosen: %s.", "a message" if choice.activity == SPELL else choice.name)
        if choice.seconds is not None:
            self._trends.wish(self._calendar().date(), choice.seconds)

    @property
    def is_behind(self) -> bool:
        return bool(self._untold)

    def catch_up(self) -> None:
        """Say, in its order, what no longer waits for the disk."""
        while self._untold and self._untold[0][0]():
            match self._untold.pop(0)[1]:
                case str(phrase) | Say(phrase, is_for_the_room=True):
                    self._announcer.chosen(phrase)
                case Say(text, words):
                    self._announcer.say(text, words)
