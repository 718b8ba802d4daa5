"""The one presenter of point, find and draw: short bursts of pictures, with breaks."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from appliance.activities.contract import Context, Notice, Script
from appliance.activities.rapid.search import Item, Search
from appliance.activities.select.breaks import interlude, worked
from appliance.events import (
    HELP,
    Candidate,
    Flash,
    Pace,
    Picture,
    Response,
    Rule,
    Slide,
    Stimulus,
    Stretch,
    View,
    need_place,
)

_MOST_A_BURST = 25
_BETWEEN_BREAKS_S = 20.0  # of bursts
_GRACE_S = 4.0
_SIGN_OF_HELP = Rule(odds=4.0, start=0.01, hazard_hz=0.01)


class HelpWatch:
    """The help tile flashes along with some slides. A sign that the patient attends to it brings a break at once.

    It makes no call itself: wanted slides draw responses too, and only the break's own trial can tell them apart.
    """

    def __init__(self, context: Context) -> None:
        self._context = context
        self.candidate = Candidate(1, need_place(HELP), HELP)
        self.reset()

    def reset(self) -> None:
        self.raised = False
        self._judge = self._context.decoder.judge(_SIGN_OF_HELP)
        self._judge.offer(self.candidate.id, 1.0)

    def take(self, stimulus: Stimulus, response: Response) -> None:
        self._judge.add(stimulus.flash or Flash(()), response)
        self.raised |= self._judge.winner() is not None


class Burst:
    """Ends when every slide has its score, or at a sign of a call. What never got one keeps a weight of 0."""

    def __init__(self, context: Context, view: View, slides: Sequence[Slide], watch: HelpWatch) -> None:
        self.done = False
        self.scores, self.weights = np.zeros((2, len(slides)))
        self._context, self._watch = context, watch
        self._view = replace(
            view, trial=context.next_trial(), slides=tuple(slides), candidates=(watch.candidate,), urgency=(1.0,)
        )
        self._until_s = context.now_s + 1.3 * len(slides) * sum(view.slide_s) + _GRACE_S

    def view(self) -> View:
        return self._view

    def advance(self) -> None:
        self.done |= self._context.now_s > self._until_s

    def take(self, stimulus: Stimulus, response: Response | Stretch) -> None:
        if stimulus.trial == self._view.trial and stimulus.slide is not None and isinstance(response, Response):
            self.scores[stimulus.slide], self.weights[stimulus.slide] = response.score, response.weight
            self._watch.take(stimulus, response)
            self.done |= stimulus.slide == len(self.scores) - 1 or self._watch.raised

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
    watch, shown, since_break_s = HelpWatch(context), 0, 0.0
    view = View(
        "rapid",
        caption,
        pace=Pace(search.on_s + search.off_s, with_face=context.decoder.flashes_a_face),
        offered=frozenset([watch.candidate.place]),
        slide_s=(search.on_s, search.off_s),
        progress=0.0,
    )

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
            burst = None
            while burst is None or watch.raised:  # one that a false sign cut short is shown again, once
                if since_break_s >= _BETWEEN_BREAKS_S or watch.raised:
                    if (yield from interlude(context, for_help=watch.raised)):
                        return False
                    since_break_s = 0.0
                    watch.reset()
                view = replace(view, progress=min(1.0, shown / budget))
                yield Notice(context, view, 0.8)
                again, burst = burst is not None, Burst(context, view, [slides[index] for index in part], watch)
                yield burst
                if again:
                    break
            bursts.append(burst)
            shown, since_break_s = shown + len(part), since_break_s + len(part) * sum(view.slide_s) + 1.6
        scores, weights = np.concatenate([x.scores for x in bursts]), np.concatenate([x.weights for x in bursts])
        slides = yield from worked(context, partial(prepare, [slide.item for slide in slides], scores, weights), view)
    return slides is not None
