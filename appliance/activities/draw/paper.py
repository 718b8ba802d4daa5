"""The paper's way: each step shows six polygons from library drawings, in ten shuffled blocks."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from appliance.activities.draw.canvas import Polygon
from appliance.activities.draw.cards import Card

_OPTIONS, _BLOCKS = 6, 10


class PaperDraw:
    """The station does not know which drawing is meant. Step k offers the k-th polygon of each drawing in the running,
    and the drawing that has won most steps says when to stop. A wrong polygon stays on the canvas.

    A library of more than six first runs heats, which paint nothing, and the six best go on.
    """

    on_s, off_s = 0.23, 0.1

    def __init__(self, library: Mapping[str, list[Polygon]], budget: int, random: np.random.Generator) -> None:
        self.polygons: tuple[Polygon, ...] = ()
        self.sources: list[str] = []
        self._library, self._left, self._random = (
            {name: parts for name, parts in library.items() if parts},
            budget,
            random,
        )
        self._names = random.permutation(list(self._library)).tolist()
        self._heats = [self._names[at : at + _OPTIONS] for at in range(0, len(self._names), _OPTIONS)] * (
            len(self._names) > _OPTIONS
        )
        self._means: dict[str, float] = {}

    def picture(self, item: Card) -> np.ndarray:
        return item.picture()

    def burst(self) -> list[Card]:
        step = len(self.sources)
        names = (self._heats[0] + [x for x in self._names if x not in self._heats[0]] if self._heats else self._names)[
            :_OPTIONS
        ]
        if not names or (step and step >= len(self._library[Counter(self.sources).most_common(1)[0][0]])):
            return []
        cards: list[Card] = []
        for name in names:
            parts = self._library[name]
            cards.append(Card("shape", (*self.polygons, parts[step % len(parts)]), cards, source=name))
        order: list[int] = []
        for _ in range(min(_BLOCKS, self._left // len(cards))):
            block = self._random.permutation(len(cards)).tolist()
            order += block[::-1] if order and block[0] == order[-1] else block  # none twice running
        return [cards[index] for index in order]

    def take(self, items: Sequence[Card], scores: np.ndarray, weights: np.ndarray) -> None:
        self._left -= len(items)
        own = {card: weights * [item is card for item in items] for card in items[0].rivals}
        means = {card: float(share @ scores / (share.sum() + 1e-9)) for card, share in own.items()}
        if self._heats:
            self._heats.pop(0)
            self._means |= {card.source: mean for card, mean in means.items()}
            self._names = (
                self._names if self._heats else sorted(self._names, key=lambda name: -self._means.get(name, -9.0))
            )
        elif weights.sum() > len(items) / 4:
            winner = max(means, key=means.__getitem__)
            self.polygons = winner.polygons
            self.sources.append(winner.source)
