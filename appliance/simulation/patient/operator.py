"""Where a simulated patient looks who wants something of a device. It goes by the screen alone."""

import re

from appliance.display.frame import Frame
from appliance.events import BEACON, NO, YES
from appliance.simulation.patient.viewer import Attention


def operator(thing: str, control: str, times: int = 1) -> Attention:
    """It picks the thing, and then the control until the level that it reads has changed so many `times`.

    To a question it says yes if that has the control's word in it.
    """
    levels: list[str] = []

    def attend(frame: Frame) -> str | None:
        tiles = {tile.label: tile.place for tile in frame.tiles if tile.place in frame.offered}
        if frame.layout == "question":
            return YES if re.search(rf"\b{re.escape(control)}\b", frame.caption, re.I) else NO
        if frame.layout == "panel" and (shown := re.search(r"[\d.]+[%°]", frame.caption)):
            levels.extend([shown[0]] * (levels[-1:] != [shown[0]]))
        if len(levels) > times:
            return tiles.get("back")
        if frame.tiles:
            return tiles.get(control) or tiles.get(thing) or tiles.get("back")
        things = frame.backdrop.things if frame.backdrop else {}
        wanted = (place for place, each in things.items() if each.label == thing and place in frame.offered)
        return next(wanted, BEACON if BEACON in frame.offered else None)

    return attend
