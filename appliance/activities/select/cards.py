"""A list of cards of any length, and the way back."""

from collections.abc import Sequence

from appliance.activities.contract import Context, Picked, Script
from appliance.activities.select.prompts import pick_card
from appliance.events import Method, Tile

BACK, _MORE = "card:back", "card:more"
_MOST_CARDS = 9


def back_tile(context: Context) -> Tile:
    return Tile(BACK, "back", context.settings.texts.back, "🏠")


def choose_from_list(context: Context, caption: str, tiles: Sequence[Tile]) -> Script[Picked | None]:
    size = len(tiles) if len(tiles) < _MOST_CARDS or context.method is Method.LISTEN else _MOST_CARDS - 2
    more, first = [Tile(_MORE, "more", context.settings.texts.more, "👉")] * (size < len(tiles)), 0
    while picked := (yield from pick_card(context, caption, [*tiles[first : first + size], *more, back_tile(context)])):
        if picked.option.place != _MORE:
            break
        first = first + size if first + size < len(tiles) else 0
    return None if picked is None or picked.option.place == BACK else picked
