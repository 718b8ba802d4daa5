import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from appliance.eeg.photodiode import EdgeMatcher, rising_edges


def test_the_real_trace_has_its_64_pulses(data):
    edges = rising_edges(np.load(data / "formats/photodiode_cyton_aux.npy")[1], 250)
    assert len(edges) == 64
    assert np.diff(edges).min() > 2 * 250


def test_noise_alone_has_no_edges():
    assert len(rising_edges(np.random.default_rng(0).normal(60, 5, 500), 250)) == 0


@given(st.sets(st.integers(5, 38), max_size=6), st.lists(st.floats(2, 15), max_size=4))
def test_a_missing_or_extra_edge_never_shifts_other_stimuli(missing, extra):
    flips = 0.4 * np.arange(40)
    edges = sorted([flip + 0.1 for number, flip in enumerate(flips) if number not in missing] + extra)
    matcher = EdgeMatcher(0.03)  # the true delay, 100 ms, has to be learnt
    errors = np.abs([matcher.onset_s(flip, edges)[0] - flip - 0.1 for flip in flips])
    assert np.delete(errors, list(missing)).max() < 1e-9
    assert errors.max() <= 0.04 + 1e-9


def test_a_slow_screen_is_not_taken_for_a_quick_one_at_the_quick_pace():
    flips = np.cumsum(np.random.default_rng(0).choice([10, 11], 60)) / 60
    matcher = EdgeMatcher(0.03)  # the edge of the flash before comes about then
    assert max(abs(matcher.onset_s(flip, flips + 0.2)[0] - flip - 0.2) for flip in flips) < 1e-9
