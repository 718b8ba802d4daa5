"""Draw the patient's screen."""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np
import pygame

from appliance.display.backdrop import Backdrop
from appliance.display.layout import Layout
from appliance.display.lettering import Colour, Lettering, tile_picture
from appliance.events import BEACON, DECOYS, HELP, NO, YES, Banner, View, need_place
from appliance.settings import Need, Settings

BACKGROUND, WHITE, INK = (16, 20, 27), (255, 255, 255), (226, 232, 240)
_TILE, _HELP_TILE, _OUTLINE = (52, 66, 86), (122, 74, 52), (150, 205, 230)
_GREEN, _AMBER, _QUIET = (46, 190, 110), (240, 185, 70), (140, 152, 168)
_TONES = {"calm": (38, 56, 82), "good": (26, 96, 62), "warning": (122, 82, 22)}


@dataclass(frozen=True)
class Frame:
    """All that decides a frame's pixels, so that an equal one need not be drawn again."""

    layout: str
    caption: str
    offered: frozenset[str]
    cue: str | None
    chosen: str | None
    progress: float | None
    lit: tuple[str, ...]
    banner: Banner | None
    backdrop: Backdrop | None

    @classmethod
    def of(cls, view: View, lit: tuple[str, ...], banner: Banner | None, backdrop: Backdrop | None) -> "Frame":
        shown = backdrop if view.layout == "room" else None
        return cls(view.layout, view.caption, view.offered, view.cue, view.chosen, view.progress, lit, banner, shown)

    def shows(self, places: tuple[str, ...]) -> bool:
        things = self.backdrop.things if self.backdrop else {}
        return not self.chosen and all(
            x in self.offered and (x in things or not x.startswith("thing:")) for x in places
        )


class Painter:
    def __init__(self, settings: Settings) -> None:
        self.layout = Layout(settings)
        self._lettering = Lettering(settings.display.font)
        answers = {YES: Need("yes", settings.texts.yes, "👍"), NO: Need("no", settings.texts.no, "👎")}
        self.tiles = {need_place(need.label): need for need in settings.tiles} | answers
        self._tile = lru_cache(maxsize=None)(self._draw_tile)
        for place in self.tiles:  # now, so that a bad picture is refused at the start and no frame waits for one
            for look in ("plain", "faded", "chosen"):
                self._tile(place, look)

    def paint(self, screen: pygame.Surface, frame: Frame) -> None:
        layout = self.layout
        screen.fill(BACKGROUND)
        if frame.backdrop:
            self._room(screen, frame, frame.backdrop)
        for place, rect in layout.places.items():
            if place in frame.offered or (frame.layout == "room" and place.startswith("need:")):
                self._place(screen, frame, place, rect)
        if frame.layout == "message":
            self._text(screen, frame.caption, 60, INK, layout.screen.inflate(-layout.px(160), -layout.px(240)))
        elif frame.layout == "question":
            self._text(screen, frame.caption, 68, INK, layout.headline)
        elif frame.chosen:
            self._text(screen, frame.caption, 60, (130, 235, 170), layout.caption)
        else:
            self._text(screen, frame.caption, 38, _QUIET if frame.layout == "rest" else INK, layout.caption)
        if frame.progress is not None:
            screen.fill(_TILE, layout.progress)
            screen.fill(
                _OUTLINE, (layout.progress.topleft, (layout.progress.width * frame.progress, layout.progress.h))
            )
        if frame.banner:
            pygame.draw.rect(screen, _TONES[frame.banner.tone], layout.banner, border_radius=layout.px(14))
            self._text(screen, frame.banner.text, 34, INK, layout.banner.inflate(-layout.px(20), -layout.px(4)))
        screen.fill(WHITE if frame.lit else (0, 0, 0), layout.patch)

    def _text(self, screen: pygame.Surface, text: str, size: int, colour: Colour, room: pygame.Rect) -> None:
        surface = self._lettering.render(text, self.layout.px(size), colour, room.size)
        screen.blit(surface, surface.get_rect(center=room.center))

    def _room(self, screen: pygame.Surface, frame: Frame, backdrop: Backdrop) -> None:
        px = self.layout.px
        screen.blit(backdrop.surface, backdrop.rect)
        picture = screen.subsurface(backdrop.rect)
        shown = [(place, thing) for place, thing in backdrop.things.items() if place in frame.offered]
        for place, thing in shown:
            colour, width = {frame.cue: (_AMBER, 7), frame.chosen: (_GREEN, 5)}.get(place, (_OUTLINE, 2))
            for polygon in thing.outline:
                pygame.draw.lines(picture, colour, True, polygon.tolist(), px(width))
        taken: list[pygame.Rect] = []
        for _, thing in shown:
            name = self._lettering.render(thing.name, px(24), INK, (px(260), px(34)))
            plate = name.get_rect(midbottom=((thing.box[0] + thing.box[2]) / 2, thing.box[1] - px(4))).inflate(
                px(16), px(4)
            )
            plate.clamp_ip(picture.get_rect())
            while plate.collidelist(taken) >= 0:
                plate.y += px(8)
            taken.append(plate)
            pygame.draw.rect(picture, BACKGROUND, plate, border_radius=px(8))
            picture.blit(name, name.get_rect(center=plate.center))
        tints = dict.fromkeys(frame.lit, (*WHITE, 255)) | ({frame.chosen: (*_GREEN, 135)} if frame.chosen else {})
        for place, (red, green, blue, alpha) in tints.items():
            if place in backdrop.things:
                mask, rect = backdrop.mask(place)
                pixels = (mask // 255 * np.uint32(alpha << 24 | red << 16 | green << 8 | blue)).astype(
                    "<u4", copy=False
                )
                picture.blit(pygame.image.frombuffer(pixels.data, rect.size, "BGRA"), rect)

    def _place(self, screen: pygame.Surface, frame: Frame, place: str, rect: pygame.Rect) -> None:
        px = self.layout.px
        if place == BEACON or place in DECOYS:
            colour = WHITE if place in frame.lit else (150, 112, 44) if place == BEACON else (40, 49, 62)
            pygame.draw.aacircle(screen, colour, rect.center, rect.width / 2)
        elif place in frame.lit:
            pygame.draw.rect(screen, WHITE, rect, border_radius=px(16))
        else:
            look = "chosen" if place == frame.chosen else "plain" if place in frame.offered else "faded"
            screen.blit(self._tile(place, look), rect)
        if place == frame.cue:
            pygame.draw.rect(screen, _AMBER, rect.inflate(px(10), px(10)), px(6), border_radius=px(20))

    def _draw_tile(self, place: str, look: str) -> pygame.Surface:
        need, (width, height) = self.tiles[place], self.layout.places[place].size
        tile = pygame.Surface((width, height), depth=32)
        tile.fill(BACKGROUND)
        colour = (30, 132, 78) if look == "chosen" else _HELP_TILE if need.label == HELP else _TILE
        pygame.draw.rect(tile, colour, tile.get_rect(), border_radius=self.layout.px(16))
        words = tile.get_rect().inflate(-self.layout.px(10), -self.layout.px(6))
        if picture := tile_picture(need.picture, int(height * 0.62)):
            picture.fill((215, 215, 215), special_flags=pygame.BLEND_RGB_MULT)
            tile.blit(picture, picture.get_rect(center=(width / 2, height * 0.35)))
            words = pygame.Rect(words.left, height * 0.65, words.width, height * 0.32)
        self._text(tile, need.name, round(height / self.layout.unit * 0.25), INK, words)
        if look == "faded":
            veil = pygame.Surface(tile.size, pygame.SRCALPHA)
            veil.fill((*BACKGROUND, 170))
            tile.blit(veil)
        return tile

    def thumbnail(self, place: str) -> np.ndarray | None:
        """A tile as 100 x 100 BGR pixels."""
        if place not in self.tiles:
            return None
        return pygame.surfarray.array3d(pygame.transform.scale(self._tile(place, "plain"), (100, 100))).swapaxes(0, 1)[
            ..., ::-1
        ]

    def inner_point(self, frame: Frame, place: str) -> tuple[int, int]:
        """Where someone who looks at `place` rests their eyes."""
        if frame.backdrop is None or place not in frame.backdrop.things:
            return self.layout.places[place].center
        mask, rect = frame.backdrop.mask(place)
        small = np.pad(cv2.resize(mask, (24, 24), interpolation=cv2.INTER_AREA) // 255, 1)
        x, y = cv2.minMaxLoc(cv2.distanceTransform(small, cv2.DIST_L2, 3))[3]
        rect.move_ip(frame.backdrop.rect.topleft)
        return int(rect.x + (x - 0.5) / 24 * rect.width), int(rect.y + (y - 0.5) / 24 * rect.height)
