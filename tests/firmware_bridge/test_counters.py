"""Synthetic streams, counted as BrainFlow's sources say that each driver does."""

import numpy as np
import pytest

from firmware_bridge.boards import describe_board
from firmware_bridge.timeline import Timeline

SECONDS = 100


def old_ganglion(n):
    """A lone sample with the id 0, and then 100 packets of two."""
    return np.where(n % 201 == 0, 0, 100 + (n % 201 + 1) // 2)


# For sample numbers: the packet that carries each, and its count.
STREAMS = {
    "cyton": lambda n: (n, n % 256),
    "cyton_daisy": lambda n: (n, 2 * n % 256),
    "muse_2": lambda n: (n // 12, (n // 12 + 65_000) % 2**16),
    "ganglion": lambda n: (n // 2, 100 + n // 2 % 100),
    "ganglion firmware 2": lambda n: (n // 201 * 101 + old_ganglion(n) % 101, old_ganglion(n)),
    "unicorn": lambda n: (n, n + 1),
    "unicorn after a day": lambda n: (n, np.float32(n + 21_600_000)),
    "crown": lambda n: (n, n % 32),
}


@pytest.mark.parametrize("stream", STREAMS)
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2))])
def test_one_lost_packet_in_a_hundred_misdates_nothing(stream, seed):
    board, random = describe_board(stream.split()[0]), np.random.default_rng(seed)
    numbers = np.arange(round(SECONDS * board.rate_hz))
    packets, counts = STREAMS[stream](numbers)
    taken_s = numbers / (board.rate_hz * 1.0001)
    sent_s = np.zeros(packets.max() + 1)
    np.maximum.at(sent_s, packets, taken_s)
    kept = random.random(len(sent_s))[packets] >= 0.01
    if stream == "cyton_daisy":  # where only the even packet is lost, the sample comes with the count before
        counts = np.where(random.random(len(counts)) < 0.01, np.roll(counts, 1), counts)
    arrived_s = sent_s[packets] + random.uniform(0, 0.008, len(sent_s))[packets]
    polls_s = np.cumsum(random.uniform(0.001, 0.024, 100 * SECONDS))
    polls = np.searchsorted(polls_s, np.maximum.accumulate(arrived_s[kept]))
    timeline, errors_s = Timeline(board.rate_hz, board.counter()), []
    for poll in np.unique(polls):
        part = np.flatnonzero(kept)[polls == poll]
        chunk = timeline.add(taken_s[None, part], counts[part], polls_s[poll])
        if chunk and polls_s[poll] > 10:
            errors_s.append(timeline.host_s(timeline.count - 1) - chunk.values[0, -1])
    assert timeline.lost > 0 and np.percentile(np.abs(errors_s), 99) < 0.004
