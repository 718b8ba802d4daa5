import numpy as np
import pytest

from appliance.bench.decoding import peers
from appliance.decoding.classifiers.matched import MatchedFilter
from appliance.decoding.examples import Examples
from appliance.decoding.training import auc
from benchmarks import soak


@pytest.mark.live
@pytest.mark.xdist_group("busy")
def test_bench_gives_its_keys(beckon):
    code, figures = beckon("bench", "--seconds", 4)
    assert code == 0 and figures["decisions"] >= 5 and figures["decode_peer"] == "pyRiemann"
    assert all(figures[key] > 0 for key in ("filter_speedup", "decode_speedup", "decision_to_broker_p99_ms", "rss_mb"))
    assert 0 <= figures["late_frames"] <= 1 and 0 <= figures["late_frames_bare"] <= 1


@pytest.mark.slow
def test_the_stand_in_for_pyriemann_does_the_same_job(calibration):
    examples = Examples.from_recording(calibration, MatchedFilter.recipe)
    earlier, later = examples[:600], examples[610:]
    real, stand_in = (
        fit(earlier.eeg_uv.astype(float), earlier.is_target)(later.eeg_uv.astype(float)) for fit in peers().values()
    )
    assert np.corrcoef(real, stand_in)[0, 1] > 0.8 and auc(stand_in, later.is_target) > 0.65


@pytest.mark.slow
def test_a_short_soak_loses_no_alert_and_stays_flat(tmp_path):
    tally = soak.simulated(tmp_path, hours=0.8, pace_s=130, quota_mb=3)
    assert tally.faults >= 7 and len(tally.raised) >= 8 and tally.raised <= tally.heard
    assert tally.granted >= 0.7 * tally.wishes > 5 and len(tally.false_actions) <= 1
    middle, end = tally.samples[2], tally.samples[-1]
    for key, slack in {"rss_mb": 25, "threads": 2, "open_files": 4}.items():
        assert end[key] <= middle[key] + slack
    assert end["disk_mb"] < 12
