"""A caregiver's questions."""

from dataclasses import replace

from appliance.activities.contract import Notice, Script
from appliance.activities.select.prompts import SHOWN_S, yes_or_no
from appliance.events import NO, YES, Choice, View
from appliance.session.context import SessionContext
from appliance.session.states import State


def ask(context: SessionContext, question: str) -> Script[None]:
    """A caregiver's question. No answer is published as such, so that silence is never taken for a no."""
    context.enter(State.ASKING)
    answer = yield from yes_or_no(context, question, "question")
    view, details = View("question", question, offered=frozenset([YES, NO])), {"question": question}
    if answer is None:
        context.emit(Choice("question", "unanswered", context.settings.texts.nothing, 0.0, details))
        yield Notice(context, replace(view, caption=context.settings.texts.nothing), 2.0)
    else:
        context.emit(Choice("question", answer.option.label, answer.option.name, answer.confidence, details))
        yield Notice(context, replace(view, chosen=answer.option.place), SHOWN_S)
