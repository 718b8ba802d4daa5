"""All that decides a frame's pixels, so that an equal one need not be drawn again."""

from dataclasses import dataclass

from appliance.display.backdrop import Backdrop
from appliance.events import Banner, Box, Picture, Slide, Tile, View


@dataclass(frozen=True)
class Spot:
    """A dot as it is on this frame."""

    places: tuple[str, ...]
    centre: tuple[int, int]
    radius: int
    level: int


@dataclass(frozen=True)
class Frame:
    layout: str
    caption: str
    offered: frozenset[str]
    cue: str | None
    chosen: str | None
    progress: float | None
    tiles: tuple[Tile, ...]
    picture: Picture | None
    lit: tuple[str, ...]
    banner: Banner | None
    backdrop: Backdrop | None
    slide: Slide | None = None
    spots: tuple[Spot, ...] = ()
    patch_lit: bool = False
    note: str = ""
    brightness: float = 1.0
    calling: frozenset[str] = frozenset()
    is_look_cue: bool = False
    held: str | None = None
    with_face: bool = False
    clear_of: Box | None = None
    is_warning: bool = False
    clock: str = ""
    mail: str = ""

    @classmethod
    def of(cls, view: View, lit: tuple[str, ...], banner: Banner | None, backdrop: Backdrop | None) -> "Frame":
        look = view.layout, view.caption, view.offered, view.cue, view.chosen, view.progress, view.tiles, view.picture
        room = backdrop if view.layout == "room" else None
        return cls(
            *look,
            lit,
            banner,
            room,
            patch_lit=bool(lit),
            note=view.note,
            brightness=view.brightness,
            calling=view.calling,
            is_look_cue=view.is_look_cue,
            held=view.held,
            clear_of=view.clear_of,
            is_warning=view.is_warning,
            clock=view.clock,
            mail=view.mail,
            with_face=view.pace.with_face and bool(lit),
        )

    def shows(self, places: tuple[str, ...]) -> bool:
        things = self.backdrop.things if self.backdrop else {}
        return not self.chosen and all(
            x in self.offered and (x in things or not x.startswith("thing:")) for x in places
        )
