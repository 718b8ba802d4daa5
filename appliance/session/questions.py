"""Questions to the patient: a caregiver's, and the station's own after a call."""

from dataclasses import dataclass, replace

from appliance.activities.contract import GaveUp, Notice, Presence, Script
from appliance.activities.select.prompts import SHOWN_S, answer_choice, yes_or_no
from appliance.activities.spell.script import Speller
from appliance.decoding.learning import NO_ANSWER
from appliance.events import NO, QUESTION, SPELL, YES, Choice, View
from appliance.session.context import SessionContext
from appliance.session.menu import MENU
from appliance.session.states import State
from appliance.settings.translation import language_of

_ARRIVAL_PATIENCE_S = 120.0


@dataclass(frozen=True)
class Question:
    """No answer is published as such, so that silence is never taken for a no. It is asked now or not at all."""

    text: str
    in_words: bool = False

    def unanswered(self, context: SessionContext) -> None:
        details = {"question": self.text, "advice": language_of(context.settings).translate(NO_ANSWER)}
        context.emit(Choice(QUESTION, "unanswered", context.settings.texts.nothing, 0.0, details))

    def __call__(self, context: SessionContext) -> Script[None]:
        yield from self._in_words(context) if self.in_words else self._yes_or_no(context)

    def _in_words(self, context: SessionContext) -> Script[None]:
        context.enter(State.ACTIVITY, MENU[SPELL].doing)
        speller = Speller(context, context.notebook, self.text)
        try:
            yield from speller.run()
        finally:
            if not speller.has_spoken:
                self.unanswered(context)

    def _yes_or_no(self, context: SessionContext) -> Script[None]:
        context.enter(State.ASKING)
        answer, view = None, View("question", self.text, offered=frozenset([YES, NO]))
        try:
            answer = yield from yes_or_no(context, self.text, QUESTION)
        finally:  # also if a fault or another command cuts it short
            if answer is None:
                self.unanswered(context)
        if answer is None:
            context.emit(GaveUp())
            yield Notice(context, replace(view, caption=context.settings.texts.nothing), SHOWN_S)
            return
        context.emit(answer_choice(self.text, answer, answer.seconds(context.now_s)))
        yield Notice(context, replace(view, chosen=answer.option.place), SHOWN_S)


def ask_whether_someone_came(context: SessionContext) -> Script[None]:
    """Whoever runs this ends it when the time for an answer is up."""
    context.enter(State.ASKING)
    question = context.settings.texts.anyone_there
    while (answer := (yield from yes_or_no(context, question, "arrival", patience_s=_ARRIVAL_PATIENCE_S))) is None:
        pass
    context.emit(Presence(answer.option.place == YES))
