"""Where a simulated patient with a message in mind looks. It goes by the screen alone."""

from appliance.activities.spell.keys import CLOSING, Does
from appliance.display.frame import Frame
from appliance.events import BEACON, CURSOR, SPELL, need_place
from appliance.simulation.patient.viewer import Attention


def typist(message: str) -> Attention:
    """It takes the longest suggestion that fits, and deletes back to its first mistake."""
    wanted = message.lower() + " "

    def fits(draft: str) -> bool:
        has_spare_space = draft.endswith(" ") and wanted[len(draft) - 1 :][:1] in tuple(CLOSING)
        return wanted.startswith(draft[:-1] if has_spare_space else draft)

    def attend(frame: Frame) -> str | None:
        if not frame.caption.endswith(CURSOR):
            return {"room": need_place(SPELL), "rest": BEACON}.get(frame.layout)
        draft = frame.caption.removesuffix(CURSOR).lower()
        places = {tile.label: tile.place for tile in frame.tiles if not tile.place.startswith(("word:", "topic:"))}
        if draft.removesuffix(" ") == wanted[:-1]:
            return places.get(Does.SPEAK)
        if not fits(draft):
            return places.get(Does.DELETE)
        stem = draft[: draft.rfind(" ") + 1]
        for kind, before in (("phrase:", ""), ("word:", stem)):
            for tile in frame.tiles:
                if tile.place.startswith(kind) and fits(f"{before}{tile.name.lower()} "):
                    return tile.place
        following = wanted[len(draft) - (not wanted.startswith(draft))]
        return places.get(following) or places.get(Does.LETTERS) or places.get(Does.SIGNS)

    return attend
