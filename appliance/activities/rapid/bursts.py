"""The one presenter of point, find and draw: short bursts of pictures, with breaks."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from appliance.activities.contract import Context, Notice, Script
from appliance.activities.rapid.search import Item, Search
from appliance.activities.select.breaks import interlude, worked
from appliance.events import Picture, Response, Slide, Stimulus, Stretch, View

_MOST_A_BURST = 25
_BETWEEN_BREAKS_S = 20.0  # of bursts
_GRACE_S = 4.0


class Burst:
    """Ends when every slide has its score. What never got one keeps a weight of 0."""

    def __init__(self, context: Context, view: View, slides: Sequence[Slide]) -> None:
        self.done = False
        self.scores, self.weights = np.zeros((2, len(slides)))
        self._context, self._view = context, replace(view, trial=context.next_trial(), slides=tuple(slides))
        self._until_s = context.now_s + 1.3 * len(slides) * sum(view.pace_s) + _GRACE_S

    def view(self) -> View:
        return self._view

    def advance(self) -> None:
        self.done |= self._context.now_s > self._until_s

    def take(self, stimulus: Stimulus, response: Response | Stretch) -> None:
        if stimulus.trial == self._view.trial and isinstance(response, Response):
            self.scores[stimulus.candidate.id], self.weights[stimulus.candidate.id] = response.score, response.weight
            self.done |= stimulus.candidate.id == len(self.scores) - 1

    def cancel(self) -> None:
        self.done = True


def present(
    context: Context,
    search: Search[Item],
    caption: str,
    budget: int,
    between: Callable[[], np.ndarray | None] = lambda: None,
) -> Script[bool]:
    """Run a search to its end, and say whether it got there. `between` gives what stays up between pictures."""
    view, shown, since_break_s = View("rapid", caption, pace_s=(search.on_s, search.off_s), progress=0.0), 0, 0.0

    def prepare(
        items: Sequence[Item] = (), scores: np.ndarray | None = None, weights: np.ndarray | None = None
    ) -> list[Slide]:
        if scores is not None and weights is not None:
            search.take(items, scores, weights)
        return [Slide(Picture(search.picture(item)), item) for item in search.burst()]

    slides = yield from worked(context, prepare, view)
    while slides:
        still, bursts = between(), []
        view = replace(view, picture=None if still is None else Picture(still))
        for part in np.array_split(np.arange(len(slides)), -(-len(slides) // _MOST_A_BURST)):
            if since_break_s >= _BETWEEN_BREAKS_S:
                since_break_s = 0.0
                if (yield from interlude(context)):
                    return False
            view = replace(view, progress=min(1.0, shown / budget))
            yield Notice(context, view, 0.8)
            bursts.append(Burst(context, view, [slides[index] for index in part]))
            yield bursts[-1]
            shown, since_break_s = shown + len(part), since_break_s + len(part) * sum(view.pace_s) + 1.6
        scores, weights = np.concatenate([x.scores for x in bursts]), np.concatenate([x.weights for x in bursts])
        slides = yield from worked(context, partial(prepare, [slide.item for slide in slides], scores, weights), view)
    return slides is not None
