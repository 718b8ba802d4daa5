import random

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from appliance.display.schedule import FlashSchedule
from appliance.events import Candidate, View


def view_of(count, urgency=None):
    candidates = tuple(Candidate(number, (f"thing:{number}",), "x") for number in range(count))
    return View("room", trial=1, candidates=candidates, urgency=tuple(urgency or [1.0] * count))


@given(
    st.lists(st.floats(1, 50), min_size=1, max_size=20),
    st.sampled_from([30, 50, 59.94, 60, 75, 120, 144]),
    st.integers(0, 99),
)
def test_the_seven_rules_hold_whatever_the_urgency(urgency, hz, seed):
    view, schedule = view_of(len(urgency), urgency), FlashSchedule(hz, random.Random(seed))
    onsets, lit_frames = [], []
    for frame in range(int(60 * hz)):
        if candidate := schedule.step(view):
            onsets.append((frame / hz, candidate.id))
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
        schedule.step(view_of(6))
    assert next(filter(None, (schedule.step(view_of(7)) for _ in range(30)))).id == 6


def test_candidates_in_doubt_get_more_flashes():
    schedule, view = FlashSchedule(60, random.Random(0)), view_of(8, [12] + [1] * 7)
    ids = [candidate.id for _ in range(20_000) if (candidate := schedule.step(view))]
    assert ids.count(0) > 2 * ids.count(1)
