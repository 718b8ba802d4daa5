"""Synthetic files in the layouts that other tools write. Their EEG is noise of 10 microvolts."""

import sys
from pathlib import Path

import pytest

from appliance.eeg.formats import read_recording

CASES = Path(__file__).parents[1] / "cases"


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("label_column_noise.csv", (128, 2, 4096, 244)),
        ("openvibe_events.csv", (128, 2, 3840, 224)),
        ("openvibe_two_codes.csv", (128, 2, 1280, 32)),
        ("unicorn.csv", (250, 8, 1000, 0)),
        ("bcipy_rawdata.csv", (300, 3, 1500, 10)),
        ("mindmonitor_constant.csv", (256, 5, 768, 4)),
        ("muselsl_jitter.csv", (256, 5, 2048, 13)),
        ("muselsl_late_marker_column.csv", (256, 5, 2048, 13)),
        ("edf_decimal_comma.edf", (128, 1, 768, 0)),
        ("edf_nul_padded.edf", (128, 2, 768, 0)),
        ("biosemi_idle_high.bdf", (128, 2, 768, 10)),
        ("xdf_marker_with_rate.xdf", (128, 2, 1024, 12)),
        ("xdf_marker_stream_twice.xdf", (128, 2, 1024, 12)),
        ("mne_raw.fif", (128, 2, 1024, 12)),
        ("gtec.mat", (250, 8, 1024, 12)),
    ],
)
def test_it_is_read_with_no_option(beckon, name, right):
    code, facts = beckon("inspect", CASES / name)
    assert (code, facts["lost"]) == (0, 0)
    assert (facts["fs"], len(facts["channels"]), facts["samples"], facts["events"]) == right
    assert read_recording(CASES / name).eeg_uv.std(axis=1) == pytest.approx(10.3, abs=1.2)


@pytest.mark.parametrize(
    ("command", "name", "words"),
    [
        ("inspect", "mindmonitor_1hz.csv", 'too slow for EEG. In Mind Monitor\'s settings, set "Recording Interval"'),
        ("inspect", "edf_annotations_only.edf", "holds no signals"),
        ("replay", "xdf_other_clock.xdf", "12 markers lie outside the EEG's time"),
    ],
)
def test_it_is_refused_with_the_cause(beckon, command, name, words):
    code, facts = beckon(command, CASES / name)
    assert code == 2 and words in facts["error"]


@pytest.mark.slow
def test_noise_with_a_label_column_is_at_chance(beckon, tmp_path):
    train = "train", CASES / "label_column_noise.csv", "--target", "2", "--out", tmp_path / "profile"
    assert beckon(*train)[0] == 3
    code, facts = beckon(*train, "--channels", "Cz,Target")
    assert code == 2 and '"Target" gives the labels away' in facts["error"]
    assert not list(tmp_path.glob("profile/**/*.onnx"))


def test_inspect_says_what_it_left_out_and_why(beckon):
    left_out = {x["name"]: x["reason"] for x in beckon("inspect", CASES / "mindmonitor_constant.csv")[1]["left_out"]}
    assert len(left_out) == 39 - 5
    for name, word in (("Alpha_TP9", "power"), ("HSI_AF7", "contact"), ("Battery", "battery"), ("Elements", "markers")):
        assert word in left_out[name]


def test_two_codes_in_a_cell_give_the_flash_and_its_label():
    assert read_recording(CASES / "openvibe_two_codes.csv").is_target.sum() == 6


def test_a_decimal_comma_keeps_the_scale():
    assert read_recording(CASES / "edf_decimal_comma.edf").eeg_uv.std() == pytest.approx(10.33, abs=0.01)


def test_copies_of_markers_are_counted():
    assert read_recording(CASES / "xdf_marker_stream_twice.xdf").warnings == ("Left out: 12 copies of markers.",)


def test_without_mne_the_format_and_the_cure_are_named(beckon, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne", None)
    code, facts = beckon("inspect", CASES / "mne_raw.fif")
    assert code == 2 and "FIF" in facts["error"] and "[formats]" in facts["error"]
