import json
from dataclasses import replace

import numpy as np
import pytest

from appliance.decoding import learning
from appliance.decoding.examples import Examples
from appliance.decoding.profile import ProfileStore
from appliance.decoding.training import BORROW_UNTIL, blend
from appliance.errors import InputError
from appliance.simulation.patient.brain import SyntheticBrain, calibration_recording
from benchmarks.p300_data import dealt, people


def save(path, recording):
    columns = {
        key: value for key in ("is_target", "stimulus", "trial") if (value := getattr(recording, key)) is not None
    }
    np.savez(
        path,
        eeg=recording.eeg_uv,
        fs=recording.rate_hz,
        channels=recording.channels,
        onsets=recording.onsets,
        **columns,
    )
    return path


def test_train_then_replay_decode_real_eeg(beckon, data, tmp_path):
    person = next(each for each in people() if each.name == "s08")
    code, trained = beckon("train", data / "p300/bnci2015_003/s08_run1.npz", "--out", tmp_path / "p")
    assert (code, trained["auc"] > 0.85) == (0, True)
    assert (tmp_path / "p/report.html").read_text().count("<svg") == 10
    recording, wanted = dealt(person.test[0], 6, np.random.default_rng(0))
    _, result = beckon("replay", save(tmp_path / "use.npz", recording), "--profile", tmp_path / "p")
    assert len(result["scores"]) == 900
    assert sum(each["choice"] == wanted[each["trial"]] for each in result["selections"]) >= 9


def test_replay_picks_one_of_36_from_real_rows_and_columns(beckon, data, tmp_path):
    beckon("train", data / "p300/bnci2015_003/s10_run1.npz", "--out", tmp_path / "p")
    run = dict(np.load(data / "p300/bnci2015_003/s10_run2.npz"))
    stimulus, is_target, cells = run.pop("stimulus")[:, None], run.pop("is_target") == 1, np.arange(36)
    lit = (stimulus == cells % 6 + 1) | (stimulus == cells // 6 + 7)
    np.savez(tmp_path / "lit.npz", lit=lit, **run)
    for each in beckon("replay", tmp_path / "lit.npz", "--profile", tmp_path / "p")[1]["selections"]:
        assert lit[is_target & (run["trial"] == each["trial"]), each["choice"]].all() and each["flashes"] < 100
    np.savez(tmp_path / "lit.npz", lit=lit[1:], **run)
    assert "lit must be" in beckon("replay", tmp_path / "lit.npz")[1]["error"]


def test_a_calibration_at_chance_is_refused_and_the_old_profile_stays(beckon, calibration, profile, tmp_path):
    store = ProfileStore(tmp_path / "p")
    store.save(profile, "calibration")
    noise = replace(calibration, is_target=np.random.default_rng(0).permutation(calibration.is_target))
    code, result = beckon("train", save(tmp_path / "noise.npz", noise), "--out", store.folder)
    assert (code, "Check the electrodes" in result["error"]) == (3, True)
    assert store.load().fingerprint == profile.fingerprint
    assert (store.folder / "report-refused.html").exists()


def test_replay_refuses_other_channels_and_accepts_another_order(beckon, calibration, profile, tmp_path):
    ProfileStore(tmp_path / "p").save(profile, "calibration")

    def run(recording):
        return beckon(
            "replay", save(tmp_path / "x.npz", recording.with_flashes(slice(30))), "--profile", tmp_path / "p"
        )

    code, result = run(replace(calibration, channels=tuple("abcdefgh")))
    assert (code, "other channels" in result["error"]) == (2, True)
    turned = replace(calibration, channels=calibration.channels[::-1], eeg_uv=calibration.eeg_uv[::-1], is_target=None)
    assert run(turned) == run(calibration)
    assert "selections" not in run(calibration)[1]


def test_an_update_is_kept_only_if_better_and_can_be_rolled_back(beckon, calibration, profile, tmp_path):
    store = ProfileStore(tmp_path / "p")
    learning.calibrate(store, profile.examples[:200], profile.channels, "matched")
    first = store.load()
    fresh = Examples.from_recording(calibration_recording(SyntheticBrain(7), 200, seed=7), profile.recipe)
    misleading = replace(fresh, is_target=np.r_[np.roll(fresh.is_target[:720], 3), fresh.is_target[720:]])
    assert not learning.update(store, first, misleading, profile.channels).stored
    assert learning.update(store, first, fresh, profile.channels).stored
    assert store.load().fingerprint != first.fingerprint
    assert store.load(first.fingerprint).fingerprint == first.fingerprint
    assert len(beckon("profile", "rollback", store.folder)[1]["revisions"]) == 1
    assert store.load().fingerprint == first.fingerprint
    assert beckon("profile", "rollback", store.folder)[0] == 2


def test_other_peoples_data_gives_a_start_and_is_then_replaced(beckon, calibration, profile, tmp_path):
    ProfileStore(tmp_path / "a").save(profile, "calibration")
    other = save(tmp_path / "b.npz", calibration_recording(SyntheticBrain(8), 100, seed=8))
    code, result = beckon("train", "--others", tmp_path / "a", other, "--out", tmp_path / "new")
    assert (code, result["auc"] > 0.75) == (0, True)
    borrowed = ProfileStore(tmp_path / "new").load().examples
    counts = [
        np.sum(blend(Examples.joined([borrowed, profile.examples[:own]])).person > 0) for own in (60, 600, BORROW_UNTIL)
    ]
    assert counts[0] > counts[1] > counts[2] == 0


def test_a_newer_profile_is_refused_and_never_overwritten(profile, tmp_path):
    store = ProfileStore(tmp_path)
    (tmp_path / "profile.json").write_text(json.dumps({"version": 99}))
    with pytest.raises(InputError, match="Upgrade"):
        store.load()
    store.save(profile, "calibration")
    assert "99" in next(tmp_path.glob("unreadable-*/profile.json")).read_text()


def test_a_save_that_is_cut_short_leaves_the_old_profile(profile, tmp_path, monkeypatch):
    store = ProfileStore(tmp_path)
    store.save(profile, "calibration")
    monkeypatch.setattr(Examples, "to_bytes", lambda self: (_ for _ in ()).throw(OSError("disk full")))
    with pytest.raises(OSError, match="disk full"):
        store.save(replace(profile, auc=0.1), "update")
    assert store.load().auc == profile.auc
