"""One trial: candidates flash in turn until one is certain or the rounds are used up."""

from collections.abc import Sequence
from dataclasses import replace

from appliance.activities.contract import Context, Group
from appliance.activities.select.options import LEAST_CANDIDATES, decoys, thing_option
from appliance.decoding.evidence import selection_rule
from appliance.decoding.examples import Examples
from appliance.events import Candidate, Epoch, Response, Rule, Stimulus, Stretch, TrialBegan, TrialEnded, View

_SILENCE_S = 10.0  # with no evidence for this long, the trial is given up rather than left hanging
_MOST_NEWCOMERS = 4
_FOCUS = 14.0  # how much more often than the others a candidate in real doubt flashes
_HELP_URGENCY = 3.5


class Select:
    """`winner` is the chosen group, or None. Groups keep their members, but things that leave drop out, and with
    `welcome` those that come join as candidates of their own. `brief` is a number of rounds after which the trial
    ends early, and the belief that something is wanted below which it does.
    """

    def __init__(
        self,
        context: Context,
        purpose: str,
        view: View,
        groups: Sequence[Group],
        *,
        rule: Rule | None = None,
        rounds: int | None = None,
        welcome: bool = False,
        least: int = LEAST_CANDIDATES,
        brief: tuple[int, float] = (0, 0.0),
    ) -> None:
        settings = context.settings.selection
        self.done = False
        self.winner: Group | None = None
        self.confidence = 0.0
        self._context, self._welcome, self._least, self._brief = context, welcome, least, brief
        self._base = replace(view, trial=context.next_trial())
        self._groups = dict(enumerate(groups, start=1))
        self._rounds = rounds or settings.max_rounds
        self._judge = context.decoder.judge(rule or selection_rule(settings.certainty))
        self._flashes: list[tuple[tuple[str, ...], Epoch]] = []
        self._heard_s = context.now_s
        self._belief: dict[int, float] = {}
        self._candidates: tuple[Candidate, ...] = ()
        self._present: set[str] | None = None
        context.emit(TrialBegan(self._base.trial, purpose, self._judge.rule))
        self.advance()

    def advance(self) -> None:
        if self._context.now_s - self._heard_s > _SILENCE_S:
            self._end(None)
        present = {thing.place for thing in self._context.things}
        if present == self._present:
            return
        self._present = present
        known = {option.place for group in self._groups.values() for option in group}
        if self._welcome:
            room = self._context.settings.selection.max_candidates + _MOST_NEWCOMERS - len(self._on_offer())
            for thing in [thing for thing in self._context.things if thing.place not in known][: max(0, room)]:
                self._groups[len(self._groups) + 1] = (thing_option(thing),)
        offer = self._on_offer()
        offer |= {-number: decoy for number, decoy in enumerate(decoys(self._least - len(offer)), start=1)}
        total = max(1.0, sum(group[0].prior for group in offer.values()))
        self._candidates = tuple(
            Candidate(
                number,
                tuple(option.place for option in group),
                "+".join(option.label for option in group),
                round(group[0].prior / total, 9),
            )
            for number, group in offer.items()
        )

    def _on_offer(self) -> dict[int, Group]:
        here = {
            number: tuple(each for each in group if each.place in (self._present or ()) or not each.is_thing)
            for number, group in self._groups.items()
        }
        return {number: group for number, group in here.items() if group}

    def view(self) -> View:
        offered = frozenset(place for candidate in self._candidates for place in candidate.places)
        return replace(self._base, candidates=self._candidates, urgency=self._urgency(), offered=offered)

    def _urgency(self) -> tuple[float, ...]:
        """A flash tells most about a candidate that may well be the one, so those get more of them."""
        if self._base.cue:
            return (1.0,) * len(self._candidates)
        favoured = {
            number for number, group in self._groups.items() if group[0].is_help and self._base.layout != "rest"
        }
        return tuple(
            (_HELP_URGENCY if each.id in favoured else 1.0) + _FOCUS * self._belief.get(each.id, 0.0) ** 0.75
            for each in self._candidates
        )

    def take(self, stimulus: Stimulus, response: Response | Stretch) -> None:
        if stimulus.trial != self._base.trial or self.done or not isinstance(response, Response):
            return
        self._heard_s = self._context.now_s
        if response.weight > 0:
            self._flashes.append((stimulus.candidate.places, response.epoch))
        self._judge.add(stimulus.candidate.id, stimulus.candidate.prior, response)
        self._belief = self._judge.belief()
        winner = self._judge.winner()
        rounds = self._judge.flashes / len(self._candidates)
        unwanted = rounds >= self._brief[0] and sum(self._belief.values()) < self._brief[1]
        if winner is not None or rounds >= self._rounds or unwanted:
            self._end(winner)

    def _end(self, winner: int | None) -> None:
        if self.done:
            return
        self.done = True
        if winner is not None:
            self.winner, self.confidence = self._groups[winner], self._belief[winner]
        self._judge.close()
        self._context.emit(TrialEnded(self._base.trial, self._judge.flashes, winner))

    def cancel(self) -> None:
        self._end(None)

    def examples(self, attended: str) -> list[Examples]:
        """This trial's clean flashes, labelled as if the place `attended` was the one. Empty if there were none."""
        if not self._flashes:
            return []
        return [Examples.of([epoch for _, epoch in self._flashes], [attended in places for places, _ in self._flashes])]
