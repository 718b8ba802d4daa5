import shutil
import tarfile

import mne
import numpy as np
import pytest

from appliance.eeg.formats import read_recording
from appliance.eeg.recorder import THUMBNAILS, Recorder
from appliance.events import Flash, Offered, Rule, Stimulus, TrialBegan

EEG = np.random.default_rng(0).normal(0, 30, (2, 2600)) + 20_000


def recorder_in(folder, quota_mb=100):
    return Recorder(folder, quota_mb, ["Cz", "Pz"], 250, 187_500)


def feed(recorder, first=0):
    recorder.samples(first, EEG[:, :100], np.zeros(100, bool))
    recorder.trial(TrialBegan(1, "select", Rule(99)), None)
    recorder.trial(Offered(1, 0, 2, 0.25, 'cup "ü"\x14'), None)
    recorder.flash(
        Stimulus(7, 1, 0, Flash((2, 5), (3,)), None, True, np.zeros((100, 100, 3), np.uint8)), first + 300.25, True
    )
    recorder.samples(first + 100, EEG[:, 100:], np.arange(2500) == 5)
    for _ in range(5):
        recorder.step(0)


def test_a_recording_that_was_never_closed_opens_in_mne_and_beckon(tmp_path):
    feed(recorder_in(tmp_path / "r"))
    (path,) = (tmp_path / "r").glob("*.bdf")
    with path.open("ab") as file:
        file.write(b"half a record")
    raw = mne.io.read_raw_bdf(path, verbose="error")
    assert np.abs(raw.get_data()[:2] * 1e6 - EEG[:, :2500]).max() < 0.012  # under a second is missing
    assert any(text.startswith("flash") for text in raw.annotations.description)
    recording = read_recording(path)
    assert (recording.channels, list(recording.onsets), recording.markers) == (
        ("Cz", "Pz"),
        [300.25],
        ('cup "ü"\x14+5',),
    )
    assert list(np.flatnonzero(recording.lost)) == [105]
    assert recording.trials[1].rule == Rule(99) and recording.lit == (Flash((2, 5), (3,)),)
    with tarfile.open(path.with_suffix(THUMBNAILS)) as archive:
        assert archive.getnames() == ["7.jpg"]
    assert {each.stat().st_mode & 0o077 for each in (path, path.parent, path.with_suffix(THUMBNAILS))} == {0}


def test_the_quota_removes_the_oldest_and_nothing_foreign(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    recorder = recorder_in(tmp_path, quota_mb=0.13)
    feed(recorder)
    (oldest,) = tmp_path.glob("*.bdf")
    for _ in range(8):
        feed(recorder)
    assert not oldest.exists()
    assert 1 < len(list(tmp_path.glob("*.bdf"))) <= 3
    assert (tmp_path / "notes.txt").exists()


def test_a_full_disk_stops_only_the_recording_and_only_for_a_while(tmp_path):
    recorder = recorder_in(tmp_path)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda path, real=shutil.disk_usage: real(path)._replace(free=0))
        feed(recorder)
    assert "Free some disk space" in recorder.problem
    for number in range(1, 5):
        feed(recorder, 2600 * number)
    assert recorder.problem is None
    assert list(tmp_path.glob("*.bdf"))
