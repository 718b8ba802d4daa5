"""Free drawing, with no template: place, colour, size and shape, from coarse to fine."""

import colorsys
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from appliance.activities.draw.canvas import Colour, Polygon
from appliance.activities.draw.cards import Card

_BURST = 9
_SURE, _SURE_TO_END = 0.88, 0.995  # a slip in a shape can be mended; an early end cannot
_MOST_ROUNDS = 12
_PALETTE: tuple[Colour, ...] = (
    *((45, 55, 225), (40, 150, 245), (60, 220, 250), (70, 190, 140), (60, 125, 45)),
    *((200, 130, 50), (160, 70, 130), (180, 170, 250), (45, 80, 130), (25, 25, 25), (255, 255, 255)),
)
_INK: Colour = (20, 20, 20)
_SIDES = 8
_SHAPE_COST = 170  # stimuli; with fewer left, they go to the shapes that are there


@dataclass(frozen=True)
class Shape:
    x: float
    y: float
    radius: float
    colour: Colour
    stretch: complex = 0j  # its length is the log of the aspect, and half its angle the direction
    corners: int = 24
    bend: float = 0.0
    bulges: tuple[float, ...] = (0.0,) * _SIDES  # how far each side is pushed out, in shares of the radius
    rim: float = 0.0  # the width of a dark line around it

    def polygons(self) -> tuple[Polygon, ...]:
        points = np.exp(
            2j
            * np.pi
            * (np.arange(self.corners) + 0.5 * (self.corners == 4) - 0.25 * (self.corners == 3))
            / self.corners
        )
        points *= np.sqrt(2 * np.pi / (self.corners * np.sin(2 * np.pi / self.corners)))  # the same area as the circle
        length = np.exp(abs(self.stretch) / 2)
        points = points.real * length + 1j * (points.imag / length + self.bend * (points.real**2 - 0.25))
        points = complex(self.x, self.y) + self.radius * points * np.exp(0.5j * np.angle(self.stretch))
        outward = points - complex(self.x, self.y)
        points += outward * np.interp(
            np.angle(outward) / (2 * np.pi) * _SIDES, np.arange(_SIDES), self.bulges, period=_SIDES
        )
        along = np.roll(points, -1) - np.roll(points, 1)
        half_rim = -0.5j * self.rim * along / np.abs(along)
        layers = [(points + half_rim, _INK)] * (self.rim > 0) + [(points - half_rim, self.colour)]
        return tuple(
            Polygon(tuple(zip(each.real.tolist(), each.imag.tolist(), strict=True)), colour) for each, colour in layers
        )


def _flat(shapes: Sequence[Shape]) -> tuple[Polygon, ...]:
    return tuple(polygon for shape in shapes for polygon in shape.polygons())


def _colours(shape: Shape, fineness: float) -> list[Shape]:
    return [replace(shape, colour=colour) for colour in _PALETTE]


def _shades(shape: Shape, fineness: float) -> list[Shape]:
    hue, light, saturation = colorsys.rgb_to_hls(*(each / 255 for each in shape.colour[::-1]))
    shades = []
    for step in np.vstack([np.eye(3), -np.eye(3)]) * (0.04, 0.11, 0.3) * fineness:
        moved = colorsys.hls_to_rgb((hue + step[0]) % 1, *np.clip((light + step[1], saturation + step[2]), 0, 1))
        red, green, blue = (round(255 * each) for each in moved)
        shades.append(replace(shape, colour=(blue, green, red)))
    return [each for each in shades if each.colour != shape.colour]


def _sizes(shape: Shape, fineness: float) -> list[Shape]:
    return [replace(shape, radius=min(0.7, shape.radius * 1.26 ** (step * fineness))) for step in (-2, -1, 1, 2, 3)]


def _moves(shape: Shape, fineness: float) -> list[Shape]:
    steps = 0.3 * fineness * shape.radius * np.exp(2j * np.pi * (np.arange(6) + fineness) / 6)
    return [replace(shape, x=shape.x + step.real, y=shape.y + step.imag) for step in steps]


def _stretches(shape: Shape, fineness: float) -> list[Shape]:
    return [replace(shape, stretch=shape.stretch + 0.6 * fineness * 1j**turn) for turn in range(4)]


def _forms(shape: Shape, fineness: float) -> list[Shape]:
    others = [replace(shape, corners=corners) for corners in (3, 4, 24) if corners != shape.corners]
    return others + [replace(shape, bend=shape.bend + bend) for bend in (-0.4, 0.4)]


def _bulges(shape: Shape, fineness: float) -> list[Shape]:
    """Push one side out, or with a negative fineness in."""
    return [
        replace(shape, bulges=tuple((shape.bulges + 0.16 * fineness * side).clip(-0.7, 1))) for side in np.eye(_SIDES)
    ]


def _rims(shape: Shape, fineness: float) -> list[Shape]:
    return [replace(shape, rim=width) for width in (0.0, 0.014, 0.028, 0.045) if width != shape.rim]


Change = Callable[[Shape, float], list[Shape]]
_COARSE: tuple[tuple[Change, float], ...] = ((_sizes, 1), (_moves, 1), (_stretches, 1), (_shades, 1))
_FINE: tuple[tuple[Change, float], ...] = ((_moves, 0.5), (_sizes, 0.4), (_stretches, 0.6), (_shades, 0.6), (_forms, 1))
_POLISH: tuple[tuple[Change, float], ...] = (
    (_bulges, 1),
    (_bulges, -1),
    (_rims, 1),
    (_bulges, 0.6),
    (_bulges, -0.6),
    (_moves, 0.2),
    (_shades, 0.4),
)
Steps = Generator[list[Card], int, None]


class FreeDraw:
    """Each step is a small choice that stops on confidence. "None of these" keeps what is there, as does a step with
    no clear answer. Between shapes the patient can undo the last one, or say that the drawing is finished.
    """

    on_s, off_s = 0.23, 0.1

    def __init__(self, budget: int, random: np.random.Generator, separation: float) -> None:
        self.finished = False
        self._shapes: list[Shape] = []
        self._left, self._random, self._separation = budget, random, separation
        self._steps = self._draw()
        self._begin(next(self._steps))

    @property
    def polygons(self) -> tuple[Polygon, ...]:
        return _flat(self._shapes)

    def picture(self, item: Card) -> np.ndarray:
        return item.picture()

    def _begin(self, cards: list[Card]) -> None:
        self._cards, self._evidence, self._shown = cards, np.zeros(len(cards)), 0

    def burst(self) -> list[Card]:
        """Every card once, and then those in doubt more often. None comes twice running."""
        if self.finished or self._left <= 0:
            return []
        order = self._random.permutation(len(self._cards)).tolist() if self._shown == 0 else []
        urgency = np.sqrt(softmax(self._evidence)) + 0.03
        while len(order) < _BURST:
            weights = (
                urgency
                / (1 + np.bincount(order, minlength=len(urgency)))
                * (np.arange(len(urgency)) != (order or [-1])[-1])
            )
            order.append(int(self._random.choice(len(weights), p=weights / weights.sum())))
        return [self._cards[index] for index in order[: self._left]]

    def take(self, items: Sequence[Card], scores: np.ndarray, weights: np.ndarray) -> None:
        self._left, self._shown = self._left - len(items), self._shown + len(items)
        ratios = weights * self._separation * (np.clip(scores, -3, self._separation + 3) - self._separation / 2)
        np.add.at(self._evidence, [self._cards.index(item) for item in items], ratios)
        # Against "the patient attends to none" too, so that a lapse draws nothing.
        belief = softmax(np.r_[self._evidence, 0.0])[:-1]
        best = int(np.argmax(belief))
        ends = self._cards[best].kind in ("finished", "undo")
        if belief[best] >= (_SURE_TO_END if ends else _SURE):
            self._answer(best)
        elif self._shown >= _MOST_ROUNDS * len(self._cards):
            self._answer(best if belief[best] > 0.5 and not ends else -1)

    def _answer(self, index: int) -> None:
        try:
            self._begin(self._steps.send(index))
        except StopIteration:
            self.finished = True

    def _ask(self, shapes: list[Shape], at: int, keep: list[Shape]) -> Generator[list[Card], int, Shape | None]:
        """Offer each of `shapes` in the place `at` of the painting order, or else `keep` there."""
        cards: list[Card] = []
        below, above = self._shapes[:at], self._shapes[at + len(keep) :]
        cards += [Card("shape", _flat([*below, each, *above]), cards) for each in shapes]
        cards.append(Card("none", self.polygons, cards))
        index = yield cards
        return shapes[index] if 0 <= index < len(shapes) else None

    def _refine(self, at: int, changes: Sequence[tuple[Change, float]]) -> Steps:
        for change, fineness in changes:
            if better := (yield from self._ask(change(self._shapes[at], fineness), at, [self._shapes[at]])):
                self._shapes[at] = better

    def _place(self, rings: list[tuple[float, float, float]], exits: bool) -> Generator[list[Card], int, Card | None]:
        cards: list[Card] = []
        cards += [Card("place", self.polygons, cards, ring) for ring in rings]
        if exits:
            cards += [
                Card("finished", self.polygons, cards),
                *[Card("undo", _flat(self._shapes[:-1]), cards)] * bool(self._shapes),
            ]
        index = yield cards
        return cards[index] if index >= 0 else None

    def _draw(self) -> Steps:
        lapses = 0
        while lapses < 3:
            if self._shapes and self._left < _SHAPE_COST:
                yield from self._polish()
                continue
            card = yield from self._place(
                [(x, y, 0.2) for y in (0.22, 0.5, 0.78) for x in (0.22, 0.5, 0.78)], exits=True
            )
            lapses = lapses + 1 if card is None else 0
            if card and card.kind == "finished":
                return
            if card and card.kind == "undo":
                self._shapes.pop()
            if card and card.ring:
                count = len(self._shapes)
                yield from self._add(*card.ring)
                if len(self._shapes) == count > 0:  # no new shape helped there, so perhaps the large one is at fault
                    yield from self._polish()

    def _polish(self) -> Steps:
        yield from self._refine(int(np.argmax([shape.radius for shape in self._shapes])), _POLISH)

    def _add(self, x: float, y: float, radius: float) -> Steps:
        if self._shapes:  # the first shape is the large one; later ones are details, and need a finer place
            offsets = (0j, *(0.1 * 1j**turn * (1 + 1j) / np.sqrt(2) for turn in range(4)))
            card = yield from self._place([(x + each.real, y + each.imag, 0.1) for each in offsets], exits=False)
            x, y, radius = card.ring if card and card.ring else (x, y, 0.1)
        if shape := (yield from self._ask(_colours(Shape(x, y, 0.85 * radius, _PALETTE[0]), 1), len(self._shapes), [])):
            self._shapes.append(shape)
            yield from self._refine(len(self._shapes) - 1, _COARSE)
            if self._shapes[-1].radius > 0.16:
                yield from self._refine(len(self._shapes) - 1, _COARSE[:3] + _FINE + _POLISH[:3])
