"""Take back a call that was made by mistake."""

from appliance.activities.contract import Context, Notice, Script, TakeBack
from appliance.activities.select.prompts import SHOWN_S, yes_or_no
from appliance.events import TAKE_BACK, YES, View
from appliance.settings.texts import fill


def take_back(context: Context) -> Script[None]:
    """Asks about each call in turn, the newest first. Only a yes ends one: silence and Help leave them all standing."""
    texts = context.settings.texts
    for call in context.calls:
        if call not in context.calls:
            continue
        answer = yield from yes_or_no(context, fill(texts.take_back_question, call.name), TAKE_BACK)
        if answer is None:
            break
        if answer.option.place == YES and call in context.calls:
            context.emit(TakeBack(call))
            yield Notice(context, View("message", texts.taken_back), SHOWN_S)
            return
