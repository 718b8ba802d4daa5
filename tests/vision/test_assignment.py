import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from appliance.vision.assignment import cheapest_pairs


@pytest.mark.parametrize("allowed_share", [0.05, 0.3, 1.0])
def test_the_pairs_are_scipys(allowed_share):
    random = np.random.default_rng(0)
    for shape in random.integers(1, 25, (60, 2)):
        cost = np.where(random.random(shape) < allowed_share, random.uniform(0, 4, shape), 3.0)
        ours, theirs = cheapest_pairs(cost), list(zip(*linear_sum_assignment(cost), strict=True))
        assert len(ours) == len(theirs) == min(shape)
        assert [x for x in ours if cost[x] < 3] == [x for x in theirs if cost[x] < 3]
        assert sum(cost[x] for x in ours) == pytest.approx(sum(cost[x] for x in theirs))
