"""Whether a choice calls. The alert, the selection's `call` and the bells on the screen all come from `call_for`."""

import textwrap

from appliance.calls.wording import answer_is_urgent, is_urgent, plain
from appliance.events import ANSWER, MENU, MESSAGE, PAIN_SCALE, QUESTION, REST, SPELL, Choice
from appliance.settings.schema import Need, Settings

_PICKING = ("select", "flicker", "listen")
_MOST_NAME = 60
_SEVERE_PAIN = 7  # of 10


def call_for(choice: Choice, settings: Settings) -> Need | None:
    """The call that it raises, if any. A missed call is worse than a needless one."""
    languages = settings.station.language, settings.speller.language
    question = str(choice.details.get("question", ""))
    if choice.activity == QUESTION:
        return _message(f"{question} {choice.name}") if _answer_calls(question, choice, languages) else None
    if choice.activity == SPELL:
        calls = bool(
            choice.details.get("call")
            or _tile_named(settings, choice.name)
            or _is_on_a_calling_page(choice.name, settings)
            or is_urgent(choice.name, (settings.speller.language,))
            or answer_is_urgent(question, choice.name, languages)
        )
        return _message(choice.name) if calls else None
    if (
        choice.activity not in _PICKING
        or "control" in choice.details
        or (choice.is_need and choice.label in (REST, MENU))
    ):
        return None
    if choice.is_need:
        tile = next((need for need in settings.tiles if need.alert and need.label == choice.label), None)
    else:  # the patient cannot know that a thing which is named like a tile is not that tile
        tile = _tile_named(settings, choice.label, choice.name)
    said = () if choice.label == SPELL else (choice.name, settings.action_for(choice.label).phrase or "")
    return tile or (Need(choice.label, choice.name) if any(is_urgent(x, languages) for x in said) else None)


def _answer_calls(question: str, answer: Choice, languages: tuple[str, ...]) -> bool:
    if answer.label == PAIN_SCALE:
        return int(answer.name) >= _SEVERE_PAIN
    if answer.label == ANSWER:
        return is_urgent(answer.name, languages) or answer_is_urgent(question, answer.name, languages)
    return answer.label in ("yes", "no") and answer_is_urgent(question, answer.label, languages)


def _message(text: str) -> Need:
    """A single word may be too long for a name, which `shorten` would leave empty."""
    short = textwrap.shorten(text, _MOST_NAME, placeholder="…")
    return Need(MESSAGE, text[: _MOST_NAME - 1] + short if short == "…" else short)


def _tile_named(settings: Settings, *names: str) -> Need | None:
    wanted = {plain(name).replace(" ", "") for name in names} - {""}
    calling = (need for need in settings.tiles if need.alert)
    return next((x for x in calling if wanted & {plain(each).replace(" ", "") for each in (x.label, x.name)}), None)


def _is_on_a_calling_page(text: str, settings: Settings) -> bool:
    phrases = [phrase for page in settings.speller.pages if page.alert for phrase in page.phrases]
    return any(text.startswith(x) or (plain(x) and plain(x) in plain(text)) for x in phrases)
