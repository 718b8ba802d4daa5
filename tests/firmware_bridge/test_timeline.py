import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_bridge.counters import Counter
from firmware_bridge.errors import DeviceError
from firmware_bridge.timeline import Timeline


def run(numbers, rate_hz=250.0, burst_s=0.016, step=1, seed=0):
    """Each sample's value is its true number. USB delivers in bursts, and the host reads a little later."""
    timeline, random = Timeline(250, Counter(step)), np.random.default_rng(seed)
    bursts = np.ceil(numbers / rate_hz / burst_s)
    chunks = []
    for part in np.split(np.arange(len(numbers)), np.flatnonzero(np.diff(bursts)) + 1):
        arrival_s = 50 + bursts[part[0]] * burst_s + random.uniform(0, 0.005)
        chunks.append(timeline.add(numbers[None, part].astype(float), numbers[part] * step % 256, arrival_s))
    return timeline, np.hstack([chunk.values[0] for chunk in chunks if chunk])


@given(st.integers(300, 900), st.integers(1, 380), st.sampled_from([1, 2]))
def test_a_gap_of_any_length_is_counted_across_the_wrap(start, length, step):
    if step == 2 and length >= 128:
        length %= 128  # a Daisy counts at half the rate, where its turn lasts as long as a Cyton's
    timeline, values = run(np.delete(np.arange(2000), slice(start, start + length)), step=step)
    assert timeline.lost == length
    assert np.allclose(values, np.arange(2000))


@pytest.mark.parametrize("rate_hz", [250.025, 247.0, 254.0])
def test_time_follows_the_true_rate_and_not_the_nominal_one(rate_hz):
    numbers = np.flatnonzero(np.random.default_rng(0).random(60_000) > 0.01)
    timeline, _ = run(numbers, rate_hz, burst_s=0.0163)
    assert abs(timeline.host_s(numbers[-1]) - 50 - numbers[-1] / rate_hz) < 0.001


def test_half_second_lumps_are_no_loss_and_hardly_bend_time():
    timeline, _ = run(np.arange(30_000), burst_s=0.4971)
    assert timeline.lost == 0
    assert abs(timeline.host_s(29_000) - 50 - 116) < 0.003


def test_a_counter_that_stands_still_is_a_fault():
    with pytest.raises(DeviceError):
        timeline = Timeline(250, Counter())
        for number in range(10):
            timeline.add(np.zeros((1, 2)), np.array([7, 7]), number * 0.008)
