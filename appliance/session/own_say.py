"""What the patient decides for themselves: the pace and the volume, hearing the time, and saying something again."""

from datetime import datetime

from appliance.activities.contract import Notice, Picked, Prefer, Say, Script
from appliance.activities.select.cards import BACK, back_tile
from appliance.activities.select.prompts import SHOWN_S, choose_card, offering
from appliance.events import Tile, View
from appliance.session.context import SessionContext
from appliance.settings.schema import Settings
from appliance.settings.texts import Texts, fill

_VOLUMES = (0.2, 0.35, 0.5, 0.7, 1.0)  # the least can still be heard, or by ear there would be no way back
_STORING_S, _STEP_SHOWN_S = 3.0, 1.0
_PACE = "selection.pace"


def time_and_date(now: datetime, texts: Texts, in_short: bool = False) -> tuple[str, str]:
    weekdays, months = (texts.short_weekdays, texts.short_months) if in_short else (texts.weekdays, texts.months)

    def named(names: str, at: int) -> str:
        return "".join(names.split(",")[at : at + 1]).strip()

    date = texts.date.replace("{weekday}", named(weekdays, now.weekday())).replace("{day}", str(now.day))
    return f"{now:%H:%M}", date.replace("{month}", named(months, now.month - 1))


def _say(context: SessionContext, words: str, is_for_the_room: bool = False) -> Script[None]:
    context.emit(Say(words, is_for_the_room=is_for_the_room))
    yield Notice(context, View("message", words), SHOWN_S)


def tell_the_time(context: SessionContext) -> Script[None]:
    yield from _say(context, ". ".join(time_and_date(context.calendar(), context.settings.texts)))


def say_it_again(context: SessionContext) -> Script[None]:
    """Aloud only: nothing is published, and nobody is called a second time."""
    yield from _say(context, context.last_said, is_for_the_room=True)


def _volume(settings: Settings) -> float:
    return settings.listen.volume if settings.by_ear else settings.speech.volume


def _changes(settings: Settings) -> dict[Tile, Prefer | None]:
    """None for a step that has reached its end."""
    texts, volume, key = settings.texts, _volume(settings), "listen.volume" if settings.by_ear else "speech.volume"
    lower, higher = [x for x in _VOLUMES if x < volume][-1:], [x for x in _VOLUMES if x > volume][:1]
    is_gentle = settings.selection.pace == "gentle"
    return {
        Tile("card:quieter", "quieter", texts.control_quieter, "🔉"): Prefer(key, lower[0]) if lower else None,
        Tile("card:louder", "louder", texts.control_louder, "🔊"): Prefer(key, higher[0]) if higher else None,
        Tile("card:slower", "slower", texts.control_slower, "🐢"): None if is_gentle else Prefer(_PACE, "gentle"),
        Tile("card:faster", "faster", texts.control_faster, "🐇"): Prefer(_PACE, "personal") if is_gentle else None,
    }


def _change(context: SessionContext, change: Prefer, view: View) -> Script[str | None]:
    """What there is to tell, once it has taken effect. None if it could not be stored."""
    before, until_s = context.settings, context.now_s + _STORING_S
    context.emit(change)
    yield Notice(context, view, 0.0, lambda: context.settings is not before or context.now_s > until_s)
    settings = context.settings
    if change.key == _PACE:
        return getattr(settings.texts, f"pace_{change.value}") if settings.selection.pace == change.value else None
    return fill(settings.texts.volume_is, f"{change.value:.0%}") if _volume(settings) == change.value else None


def set_preferences(context: SessionContext) -> Script[None]:
    """They last, as a caregiver's do."""
    picked: Picked | None = None
    caption = fill(context.settings.texts.volume_is, f"{_volume(context.settings):.0%}")

    def view() -> View:
        changes = _changes(context.settings)
        offered = [BACK, *(tile.place for tile, change in changes.items() if change)]
        return offering(View("panel", caption, tiles=(*changes, back_tile(context))), offered)

    while picked := (yield from choose_card(context, "preferences", view(), 15.0, picked)):
        changes = {tile.place: change for tile, change in _changes(context.settings).items()}
        if not (change := changes.get(picked.option.place)):
            return
        if not (told := (yield from _change(context, change, view()))):
            return (yield from _say(context, context.settings.texts.unavailable))
        context.emit(Say(caption := told))
        yield Notice(context, view(), _STEP_SHOWN_S)
