import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pygame import Rect

from appliance.display.places import Places
from appliance.display.schedule import FlashSchedule
from appliance.events import QUICK, SUN, Candidate, Pace, View
from appliance.settings.schema import DisplaySettings

GRID = Places({f"thing:{n}": Rect(n % 6 * 200, n // 6 * 140, 140, 100) for n in range(30)}, {}, DisplaySettings())


def view_of(count, urgency=None, pace=SUN):
    candidates = tuple(Candidate(number, f"thing:{number}", "x") for number in range(count))
    return View("room", trial=1, candidates=candidates, urgency=tuple(urgency or [1.0] * count), pace=pace)


def flashes(view, seconds, hz=60, seed=0, places=GRID):
    schedule = FlashSchedule(hz, random.Random(seed))
    return [(frame / hz, x) for frame in range(int(seconds * hz)) if (x := schedule.step(view, lambda: places))]


@given(
    st.lists(st.floats(1, 50), min_size=1, max_size=20),
    st.sampled_from([30, 50, 59.94, 60, 75, 120, 144]),
    st.integers(0, 99),
)
def test_the_seven_rules_hold_whatever_the_urgency(urgency, hz, seed):
    view, schedule = view_of(len(urgency), urgency), FlashSchedule(hz, random.Random(seed))
    onsets, lit_frames = [], []
    for frame in range(int(60 * hz)):
        if flash := schedule.step(view, lambda: GRID):
            onsets.append((frame / hz, *flash.lit))
            lit_frames.append(0)
        if schedule.lit:
            lit_frames[-1] += 1
    times_s, ids = np.array(onsets).T
    assert sorted(ids[: len(urgency)]) == list(range(len(urgency)))
    assert np.diff(times_s).min() > 1 / 3
    assert all(0.08 <= frames / hz <= 0.12 for frames in lit_frames[:-1])
    for number in range(len(urgency)):
        waits_s = np.diff(times_s[ids == number])
        assert waits_s.min() >= 0.8 - 1e-9 and waits_s.max() <= len(urgency) + 1e-9
    if len(urgency) >= 4:
        assert np.diff(times_s).max() <= 0.4 + 1 / hz


def test_a_new_object_flashes_next():
    schedule = FlashSchedule(60, random.Random(0))
    for _ in range(600):
        schedule.step(view_of(6), lambda: GRID)
    assert next(filter(None, (schedule.step(view_of(7), lambda: GRID) for _ in range(30)))).lit == (6,)


@pytest.mark.parametrize("pace", [SUN, QUICK])
def test_candidates_in_doubt_get_more_flashes(pace):
    ids = [each for _, flash in flashes(view_of(20, [120] + [1] * 19, pace), 330) for each in flash.lit]
    assert ids.count(0) > 1.8 * ids.count(9)


@given(
    st.lists(st.floats(1e-6, 50), min_size=4, max_size=30),
    st.sampled_from([30, 50, 59.94, 60, 75, 144]),
    st.sampled_from([0.175, 0.25, 0.35]),
    st.integers(0, 99),
)
def test_a_few_at_a_time_keeps_each_rare_and_neighbours_apart(urgency, hz, period_s, seed):
    shown = flashes(view_of(len(urgency), urgency, Pace(period_s)), 60, hz, seed)
    assert np.diff([at_s for at_s, _ in shown]).min() > period_s - 1 / hz - 1e-9
    for _, flash in shown:
        beside = {int(x[6:]) for each in flash.lit for x in GRID.neighbours(f"thing:{each}")}
        assert beside.isdisjoint(flash.lit) and set(flash.near) == beside & set(range(len(urgency)))
        assert len(flash.lit) <= np.ceil(len(urgency) / 4)
    for number in range(len(urgency)):
        waits_s = np.diff([at_s for at_s, flash in shown if number in flash.lit])
        assert waits_s.min() > 0.5 and waits_s.mean() > 3 * period_s and waits_s.max() < 40 * period_s


def test_a_leader_cannot_be_foreseen_and_its_rival_flashes_apart():
    shown = [flash.lit for _, flash in flashes(view_of(20, [40] + [1] * 18 + [30], QUICK), 300)]
    assert len(shown) == pytest.approx(300 / 0.175, rel=0.02) and not any({0, 19} <= set(lit) for lit in shown)
    gaps = np.bincount(np.diff([at for at, lit in enumerate(shown) if 0 in lit]))
    assert gaps[:3].sum() == 0 and gaps.max() < 0.75 * gaps.sum()


def test_large_things_and_things_on_top_of_each_other_all_get_their_turn():
    boxes = [
        Rect(0, 0, 800, 500),
        Rect(20, 20, 700, 450),
        Rect(500, 300, 600, 400),
        *(Rect(90 * n, 90, 60, 60) for n in range(6)),
    ]
    places = Places({f"thing:{n}": box for n, box in enumerate(boxes)}, {}, DisplaySettings())
    ids = [each for _, flash in flashes(view_of(9, pace=QUICK), 120, places=places) for each in flash.lit]
    assert min(np.bincount(ids)) > 120 / 3
