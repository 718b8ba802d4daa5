"""Marks the tiles and things of the room that would call, so that the patient knows beforehand."""

from dataclasses import replace

from appliance.activities.contract import Context
from appliance.activities.select.options import room_options
from appliance.activities.select.prompts import would_call
from appliance.events import View


class Bells:
    """The same view gives the very same marked one, since the presenter tells a change by identity."""

    def __init__(self) -> None:
        self._room: tuple[object, ...] = ()
        self._calling = frozenset[str]()
        self._plain = self._marked = View("message")

    def on(self, view: View, context: Context) -> View:
        room = context.settings, [(thing.id, thing.label, thing.name) for thing in context.things]
        if is_new := room != self._room:
            self._room = room
            self._calling = frozenset(each.place for each in room_options(context) if would_call(context, each))
        if is_new or view is not self._plain:
            self._plain, self._marked = view, replace(view, calling=view.calling | self._calling)
        return self._marked
