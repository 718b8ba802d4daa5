"""The simulated patient is as the design gives it, and no kinder."""

import itertools

import numpy as np
import pytest

from appliance.simulation.patient.brain import SyntheticBrain, calibration_recording
from appliance.simulation.patient.recorded import RecordedBrain
from appliance.simulation.patient.responsiveness import HARSH, USUAL, Responsiveness
from tests.days import thing


class Noting(SyntheticBrain):
    def __init__(self):
        super().__init__(0)
        self.sizes = {}

    def respond(self, seen_s, size=1.0, part=None):
        self.sizes[round(seen_s - 0.028, 3)] = size  # and no response, so that the flashing goes on


def test_responses_recover_with_time():
    usual = Responsiveness(USUAL, 0)
    assert [usual.to_wanted(at_s) for at_s in (0, 0.175, 0.4)] == [1, 0.6, 1]
    assert [HARSH.recovery(gap_s) for gap_s in (0, 0.6, 1.5, 9)] == pytest.approx([0.425, 0.595, 0.85, 0.85])


def test_the_harsh_patient_is_away_a_tenth_of_the_time_for_two_to_ten_seconds():
    harsh = Responsiveness(HARSH, 0)
    away = np.array([not harsh.attends(at_s) for at_s in np.arange(0, 40_000, 0.25)])
    lengths_s = np.diff(np.flatnonzero(np.diff(np.r_[0, away, 0])))[::2][1:-1] / 4
    assert away.mean() == pytest.approx(0.1, abs=0.01) and 1.75 <= lengths_s.min() < 2.5 and np.median(lengths_s) > 5


def test_it_responds_to_its_place_and_a_little_to_neighbours_once_it_has_found_them(day):
    lapse, frames = day(things=12, brain=(brain := Noting())), [(0, ())]
    lapse.run(3)
    lapse.station.frames.watchers.append(lambda x: frames.append((round(x.flipped_s, 3), x.frame.lit)))
    lapse.patient.wish, wished_s = "thing 0", lapse.clock()
    lapse.run(30)
    flashes = {at: lit for (_, before), (at, lit) in itertools.pairwise(frames) if lit and not before}
    neighbours = {thing(1), thing(4), thing(5)}
    expected = {at: 1.0 if thing(0) in lit else 0.1 for at, lit in flashes.items() if {thing(0), *neighbours} & {*lit}}
    assert min(brain.sizes) >= wished_s + 0.5 and set(brain.sizes.values()) == {1.0, 0.1}
    assert {at: x for at, x in expected.items() if at > wished_s + 1}.items() <= brain.sizes.items() <= expected.items()


def test_real_responses_overlap_and_scale():
    recording = calibration_recording(SyntheticBrain(0), 80, 0)

    def heard(*responses):
        brain = RecordedBrain([recording], recording.channels)
        for each in responses:
            brain.respond(*each)
        return np.hstack([brain.scalp(np.arange(first, first + 50) / 250) for first in range(0, 500, 50)])

    alone = heard((0.2, 0.1)) - heard()
    assert np.abs(alone).max() > 0.3
    assert heard((0.2, 0.1), (0.4, 0.2)) - heard() == pytest.approx(
        alone + 2 * np.pad(alone, [(0, 0), (50, 0)])[:, :-50]
    )
