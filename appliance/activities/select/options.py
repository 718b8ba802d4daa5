"""What is on offer."""

from appliance.activities.contract import Context, Option
from appliance.events import HELP, TAKE_BACK, Method, Thing, need_place

_HELP_SHARE = 0.3


def help_option(context: Context, prior: float = 1.0) -> Option:
    return Option(need_place(HELP), HELP, context.settings.tiles[0].name, prior)


def need_options(context: Context) -> list[Option]:
    """All but help."""
    return [Option(need_place(need.label), need.label, need.name) for need in context.settings.tiles[1:]]


def take_back_options(context: Context, prior: float = 1.0) -> list[Option]:
    """One while a call of the patient's stands, and otherwise none."""
    texts = context.settings.texts
    name = texts.take_back_word if context.method is Method.LISTEN else texts.take_back
    return [Option(TAKE_BACK, TAKE_BACK, name, prior)] if context.calls else []


def thing_option(thing: Thing) -> Option:
    return Option(thing.place, thing.label, thing.name)


def room_options(context: Context) -> list[Option]:
    """Help comes first, and has its share of the prior however full the room is."""
    others = [*need_options(context), *take_back_options(context), *map(thing_option, context.things)]
    return [help_option(context, max(1.0, len(others) * _HELP_SHARE / (1 - _HELP_SHARE))), *others]
