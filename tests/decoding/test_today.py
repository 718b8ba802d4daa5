"""The gain and the pace follow the day."""

import numpy as np

from appliance.decoding import today
from appliance.decoding.decoder import ProfileDecoder
from appliance.decoding.response_model import PERIODS_S, ResponseModel
from tests.decoding.test_evidence import RULE, judged


def test_the_gain_follows_choices_and_not_idle_trials(profile):
    def gain_after(size):
        decoder, random = ProfileDecoder(profile), np.random.default_rng(0)
        for _ in range(14):
            judge = decoder.judge(RULE)
            judged(lambda n: size * profile.separation * (n % 6 == 2), random, count=200, period_s=0.175, judge=judge)
        return decoder.judge(RULE).gains[0]

    assert gain_after(0.65) < 0.85 and gain_after(0) == 1 and gain_after(1.8) > 1.3


def test_a_patient_who_tires_is_tried_at_a_slower_pace_which_stays_only_if_it_is_better():
    def paces(sizes):
        gains, used = today.FRESH, []
        for _ in range(60):
            used.append(period_s := today.best_period_s(gains, ResponseModel()))
            at = PERIODS_S.index(period_s)
            gains = today.after_a_choice(gains, period_s, sizes[at] / gains[at])
        return used

    assert set(paces((1, 1, 1))) == {0.175}
    assert paces((0.5, 1, 1))[10:].count(0.175) < 10
    alike = paces((0.6, 0.6, 0.6))
    assert 0.25 in alike and alike.count(0.175) > 30
