"""Send a message to one person's phone."""

from dataclasses import replace

from appliance.activities.contract import Context, Notice, Opened, Say, Script
from appliance.activities.select.cards import choose_from_list
from appliance.activities.select.prompts import SHOWN_S, yes_or_no
from appliance.capabilities import Order, Result
from appliance.events import YES, Box, Choice, Tile, View
from appliance.settings.texts import fill

_LONGEST_WAIT_S = 5.0  # Help does not flash meanwhile


def recipient(context: Context, known: str, gaze: Box | None) -> Script[str | None]:
    """Picking a person is the confirmation. Where it is `known` who is meant, or there is only one, it asks."""
    texts, names = context.settings.texts, [each.name for each in context.settings.people]
    if name := known if known in names else names[0] if len(names) == 1 else "":
        answer = yield from yes_or_no(context, fill(texts.send_question, name), "confirm", clear_of=gaze)
        return name if answer and answer.option.place == YES else None
    tiles = [Tile(f"card:person:{name}", name, name, "✉️") for name in names]
    picked = yield from choose_from_list(context, texts.send_to_whom, tiles)
    return picked.option.label if picked else None


def send(context: Context, message: Choice, person: str) -> Script[bool]:
    """Whether it has left, or still may. It is not read out, since it is not for the room."""
    texts, order, until_s = context.settings.texts, Order(), context.now_s + _LONGEST_WAIT_S

    def result() -> Result:
        return next((x.result for x in context.mail.all if x.id == order.id and x.result), Result.FAILED)

    context.emit(replace(message, details=message.details | {"to": person}, order=order))
    yield Notice(context, View("message", texts.working), 0.0, lambda: result().is_final or context.now_s > until_s)
    has_failed = result() is Result.FAILED
    told = {Result.SENT: texts.message_sent, Result.WAITING: texts.message_waits}.get(result(), texts.message_failed)
    if has_failed:
        context.emit(Opened(order.id))
    context.emit(Say(caption := fill(told, person)))
    yield Notice(context, View("message", caption, is_warning=has_failed), SHOWN_S + len(caption) / 30)
    return not has_failed
