"""The patient opens the messages that wait, has them read aloud, and may answer."""

from functools import partial

from appliance.activities.contract import Opened, Say, Script
from appliance.activities.select.breaks import worked
from appliance.activities.select.cards import back_tile
from appliance.activities.select.prompts import choose_card, offering
from appliance.activities.spell.script import Speller
from appliance.events import Method, Picture, Tile, View
from appliance.mail.record import Mail
from appliance.session.context import SessionContext
from appliance.session.states import State
from appliance.settings.texts import Texts, fill

_LOOK_S, _READ_A_SECOND = 45.0, 10  # before it goes back to the room; characters


def readable(context: SessionContext) -> list[Mail]:
    """Oldest first. One of the patient's own is among them until they have learnt that it could not be sent."""
    return [each for each in context.mail.all if each.is_new or not each.is_the_patients]


def heading_of(mail: Mail, texts: Texts) -> str:
    received = texts.message_from if mail.text else texts.photo_from
    return fill(texts.message_failed if mail.is_the_patients else received, mail.person)


def _cards(context: SessionContext, mail: Mail) -> dict[str, tuple[Tile, Mail | None]]:
    """Each with the message that it opens."""
    texts, mails = context.settings.texts, readable(context)
    waiting = next((each for each in mails if each.is_new), None)
    ids = [each.id for each in mails]
    earlier = mails[ids.index(mail.id) - 1] if mail.id in ids[1:] else None
    can_spell = context.method is not Method.LISTEN and context.decoder.calibrated
    cards: list[tuple[str, str, str, Mail | None]] = [("again", texts.read_again, "🔊", mail)]
    if can_spell and any(each.name == mail.person for each in context.settings.people):
        cards.append(("reply", texts.reply, "💬", None))
    if waiting or earlier:
        cards.append(
            ("next", texts.control_next, "👉", waiting) if waiting else ("earlier", texts.earlier, "👈", earlier)
        )
    return {label: (Tile(f"card:{label}", label, name, emoji), opens) for label, name, emoji, opens in cards}


def read_mail(context: SessionContext) -> Script[None]:
    """From the oldest that waits, or else the latest. Help flashes while it is read out."""
    mails = readable(context)
    mail = next((each for each in mails if each.is_new), mails[-1] if mails else None)
    while mail:
        context.enter(State.ACTIVITY, "reading")
        photo = (yield from worked(context, partial(context.mail.photo, mail))) if mail.photo else None
        heading = heading_of(mail, context.settings.texts)
        context.emit(Opened(mail.id))
        cards, words = _cards(context, mail), f"{heading}. {mail.text}".strip()
        tiles = (*(tile for tile, _ in cards.values()), back_tile(context))
        view = View("letter", words, tiles=tiles, picture=None if photo is None else Picture(photo))
        if context.method is not Method.LISTEN:  # by ear, the caption is spoken anyway
            context.emit(Say(words))
            view = View("letter", mail.text, tiles=tiles, picture=view.picture, note=heading)
        picked = yield from choose_card(context, "mail", offering(view), _LOOK_S + len(mail.text) / _READ_A_SECOND)
        if picked and picked.option.label == "reply":
            context.enter(State.ACTIVITY, "spelling")
            return (yield from Speller(context, context.notebook, to=mail.person).run())
        mail = cards[picked.option.label][1] if picked and picked.option.label in cards else None
