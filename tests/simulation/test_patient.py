"""The simulated patient is as the design gives it, and no kinder."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from pygame import Rect

from appliance.simulation.patient.brain import Part, SyntheticBrain, calibration_recording
from appliance.simulation.patient.gaze import Gaze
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


def test_drift_in_a_recording_does_not_become_part_of_the_response():
    """Several public recordings open with a swing of millivolts."""
    calm = calibration_recording(SyntheticBrain(0), 60, 0)
    times_s = np.arange(calm.samples) / 250
    swinging = replace(calm, eeg_uv=calm.eeg_uv + 3000 * np.exp(-times_s / 6) * np.cos(times_s / 1.5))

    def response(recording):
        with_it, without = (RecordedBrain([recording], recording.channels) for _ in range(2))
        with_it.respond(0.1, 0.25)
        return with_it.scalp(np.arange(300) / 250) - without.scalp(np.arange(300) / 250)

    assert np.corrcoef(response(calm).ravel(), response(swinging).ravel())[0, 1] > 0.95


def test_the_early_and_the_late_part_make_the_whole():
    def heard(part):
        (brain := SyntheticBrain(0)).respond(0.0, 1.0, part)
        (still := SyntheticBrain(0)).respond(0.0, 0.0)
        return brain.scalp(np.arange(200) / 250) - still.scalp(np.arange(200) / 250)

    whole, early, late = map(heard, Part)
    assert early + late == pytest.approx(whole) and np.abs(early[:, 75:]).max() == np.abs(late[:, :62]).max() == 0


def test_the_onlooker_looks_half_the_time_for_one_to_fifteen_seconds_and_past_a_new_screen():
    gaze, boxes = Gaze(0), {f"place {n}": Rect(10 * n, 0, 9, 9) for n in range(50)}
    places = [gaze.place(at_s, lambda: boxes) for at_s in np.arange(0, 20_000, 0.25)]
    lengths_s = [len(list(run)) / 4 for place, run in itertools.groupby(places) if place]
    assert places.count(None) / len(places) == pytest.approx(0.5, abs=0.03) and min(lengths_s[:-1]) >= 1
    assert np.percentile(lengths_s, [50, 95]) == pytest.approx([15**0.5, 15**0.95], rel=0.12)
    now_s = next(at_s for at_s in itertools.count(20_000, 20) if gaze.place(at_s, lambda: boxes))
    assert gaze.place(now_s + 0.5, lambda: {"new": Rect(0, 0, 500, 9)}) == "new"
