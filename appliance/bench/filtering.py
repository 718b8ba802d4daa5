"""The streaming filter against scipy's and BrainFlow's, on the same chunks."""

import numpy as np

from appliance.bench.timing import race
from appliance.decoding.classifiers.matched import MatchedFilter
from appliance.eeg.filters import StreamFilter, band_pass
from firmware_bridge.boards import has_brainflow

_CHUNKS, _SAMPLES = 200, 10


def filter_us(channels: int, rate_hz: int, seconds: float) -> dict[str, float]:
    """Microseconds a chunk. BrainFlow's carries no state and is called channel by channel, as its manual shows."""
    from scipy import signal  # here, since a station does not load it, and its memory is measured in this process

    recipe = MatchedFilter.recipe
    sections = band_pass(recipe.low_hz, recipe.high_hz, rate_hz, recipe.low_order)
    chunks = list(np.random.default_rng(0).standard_normal((_CHUNKS, channels, _SAMPLES)))
    stream = StreamFilter(sections)

    def beckon() -> None:
        for chunk in chunks:
            stream(chunk)

    def scipy() -> None:
        state = np.zeros((len(sections), channels, 2))
        for chunk in chunks:
            state = signal.sosfilt(sections, chunk, zi=state)[1]

    def brainflow() -> None:
        from brainflow.data_filter import DataFilter, FilterTypes, NoiseTypes

        for chunk in chunks:
            for row in chunk.copy():
                DataFilter.perform_bandpass(row, rate_hz, recipe.low_hz, recipe.high_hz, 2, FilterTypes.BUTTERWORTH, 0)
                DataFilter.remove_environmental_noise(row, rate_hz, NoiseTypes.FIFTY_AND_SIXTY)

    jobs = [beckon, scipy, brainflow] if has_brainflow() else [beckon, scipy]
    return {job.__name__: 1e6 * each / _CHUNKS for job, each in zip(jobs, race(*jobs, seconds=seconds), strict=True)}
