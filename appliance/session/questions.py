"""Questions and words to the patient: a caregiver's or a visitor's, and the station's own after a call."""

import threading
from dataclasses import dataclass, field, replace
from enum import StrEnum

from appliance.activities.contract import GaveUp, Notice, Option, Picked, Presence, Say, Script
from appliance.activities.select.options import help_option
from appliance.activities.select.prompts import SHOWN_S, answer_choice, choose_card, offering, unless_help, yes_or_no
from appliance.activities.spell.script import Speller
from appliance.calls.rule import call_for
from appliance.decoding.learning import NO_ANSWER
from appliance.events import ANSWER, NO, PAIN_SCALE, QUESTION, SPELL, YES, Choice, Method, Tile, View
from appliance.session.context import SessionContext
from appliance.session.menu import MENU
from appliance.session.states import State
from appliance.settings.translation import language_of

UNANSWERED = "unanswered"
MOST_WAITING, LONGEST_WAIT_S = 10, 1200.0
_ARRIVAL_PATIENCE_S = 120.0
_AFTER_WORDS_S = 30.0  # so that the patient has the screen to themselves for a while
_FACES = "😊🙂🙂😐😐🙁🙁😣😣😫😭"  # for 0 to 10
_READ_A_SECOND = 20  # characters


class Stage(StrEnum):
    WAITING = "waiting"
    ON_SCREEN = "on_screen"
    ANSWERED = "answered"
    UNANSWERED = "unanswered"
    SHOWN = "shown"
    MISSED = "missed"  # it never reached the screen
    WITHDRAWN = "withdrawn"


class Turn:
    """How far a question has come. Its asker reads it, and may withdraw it, from another thread."""

    def __init__(self, stage: Stage = Stage.WAITING) -> None:
        self.stage, self._lock = stage, threading.Lock()

    @property
    def is_open(self) -> bool:
        return self.stage in (Stage.WAITING, Stage.ON_SCREEN)

    def move(self, before: Stage, after: Stage) -> bool:
        """Whether it was still at `before`."""
        with self._lock:
            if is_there := self.stage is before:
                self.stage = after
            return is_there


@dataclass(frozen=True)
class Approach:
    """Whatever someone puts before the patient. They take turns, in a `Queue`."""

    text: str
    turn: Turn = field(default_factory=Turn, compare=False, kw_only=True)

    def miss(self, context: SessionContext) -> None:
        """Its turn will not come."""
        self.turn.move(Stage.WAITING, Stage.MISSED)

    def __call__(self, context: SessionContext) -> Script[None]:
        raise NotImplementedError


@dataclass(frozen=True)
class Words(Approach):
    """They want no answer, and so interrupt nothing."""

    by: str = ""

    def __call__(self, context: SessionContext) -> Script[None]:
        words = f"{self.by}: {self.text}" if self.by else self.text
        context.enter(State.ASKING)
        context.emit(Say(words))
        try:
            seconds = 2 * SHOWN_S + len(self.text) / _READ_A_SECOND
            if context.method is Method.LISTEN:
                yield Notice(context, View("message", words), seconds)
            else:
                view = View("question", words)
                yield from unless_help(
                    context, (yield from context.choose("words", view, [help_option(context)], seconds))
                )
        finally:
            self.turn.move(Stage.ON_SCREEN, Stage.SHOWN)


@dataclass(frozen=True)
class Question(Approach):
    """No answer is published as such, so that silence is never taken for a no."""

    in_words: bool = False
    answers: tuple[str, ...] = ()  # in place of yes and no
    is_pain_scale: bool = False

    def miss(self, context: SessionContext) -> None:
        if self.turn.stage is not Stage.WITHDRAWN:
            super().miss(context)
            self._publish_unanswered(context)

    def unanswered(self, context: SessionContext) -> None:
        self.turn.move(Stage.ON_SCREEN, Stage.UNANSWERED)
        self._publish_unanswered(context)

    def _publish_unanswered(self, context: SessionContext) -> None:
        details = {"question": self.text, "advice": language_of(context.settings).translate(NO_ANSWER)}
        context.emit(Choice(QUESTION, UNANSWERED, context.settings.texts.nothing, 0.0, details))

    def __call__(self, context: SessionContext) -> Script[None]:
        yield from self._in_words(context) if self.in_words else self._by_picking(context)

    def _in_words(self, context: SessionContext) -> Script[None]:
        context.enter(State.ACTIVITY, MENU[SPELL].doing)
        speller = Speller(context, context.notebook, self.text)
        try:
            yield from speller.run()
        finally:
            if not speller.has_spoken:
                self.unanswered(context)

    def _view(self, context: SessionContext) -> View:
        texts, names = context.settings.texts, [str(x) for x in range(11)] if self.is_pain_scale else self.answers
        if not names:
            return View("question", self.text, offered=frozenset([YES, NO]))
        label, faces = (PAIN_SCALE, _FACES) if self.is_pain_scale else (ANSWER, [""] * len(names))
        tiles = tuple(Tile(f"answer:{at}", label, name, faces[at]) for at, name in enumerate(names))
        choices = {x.place: answer_choice(self.text, Picked(Option(x.place, label, x.name), 1.0)) for x in tiles}
        calling = frozenset(place for place, choice in choices.items() if call_for(choice, context.settings))
        note = f"0: {texts.no_pain} · 10: {texts.worst_pain}" * self.is_pain_scale
        return offering(View("question", self.text, tiles=tiles, calling=calling, note=note))

    def _by_picking(self, context: SessionContext) -> Script[None]:
        context.enter(State.ASKING)
        answer, view = None, self._view(context)
        try:
            answer = (
                yield from choose_card(context, QUESTION, view)
                if view.tiles
                else yes_or_no(context, self.text, QUESTION)
            )
        finally:  # also if a fault or another command cuts it short
            if answer is None:
                self.unanswered(context)
        if answer is None:
            context.emit(GaveUp())
            yield Notice(context, replace(view, caption=context.settings.texts.nothing), SHOWN_S)
            return
        context.emit(answer_choice(self.text, answer, answer.seconds(context.now_s)))
        yield Notice(context, replace(view, chosen=answer.option.place), SHOWN_S)


class Queue:
    """Oldest first. Whatever leaves it without its turn is missed, which its asker is told."""

    def __init__(self, context: SessionContext) -> None:
        self._context = context
        self._waiting: list[tuple[Approach, float]] = []  # each with since when
        self._words_from_s = 0.0

    def add(self, approach: Approach) -> None:
        self._waiting = [x for x in self._waiting if x[0].turn.stage is not Stage.WITHDRAWN]
        if len(self._waiting) >= MOST_WAITING:
            return approach.miss(self._context)
        self._waiting.append((approach, self._context.now_s))

    def drop(self, older_than_s: float = -1.0) -> None:
        while self._waiting and self._context.now_s - self._waiting[0][1] > older_than_s:
            self._waiting.pop(0)[0].miss(self._context)

    def take(self, is_idle: bool) -> Approach | None:
        """The next whose turn it is. Words wait until the patient `is_idle`."""
        now_s = self._context.now_s
        for at, (approach, _) in enumerate(self._waiting):
            if isinstance(approach, Words) and not (is_idle and now_s >= self._words_from_s):
                continue
            del self._waiting[at]
            approach.turn.move(Stage.WAITING, Stage.ON_SCREEN)
            if approach.turn.stage is Stage.WITHDRAWN:
                return self.take(is_idle)
            if isinstance(approach, Words):
                self._words_from_s = now_s + _AFTER_WORDS_S + len(approach.text) / _READ_A_SECOND
            return approach
        return None


def ask_whether_someone_came(context: SessionContext) -> Script[None]:
    """Whoever runs this ends it when the time for an answer is up."""
    context.enter(State.ASKING)
    question = context.settings.texts.anyone_there
    while (answer := (yield from yes_or_no(context, question, "arrival", patience_s=_ARRIVAL_PATIENCE_S))) is None:
        pass
    context.emit(Presence(answer.option.place == YES))
