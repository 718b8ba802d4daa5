import io
import json
import os
import shutil
import zipfile
from pathlib import Path

import pytest

from appliance.care import backup
from appliance.care.edits import Edits
from appliance.care.state_lock import claim
from appliance.decoding.profile import ProfileStore
from appliance.delivery.outbox import Outbox
from appliance.settings.reading import load_settings

STORED = Path(__file__).parents[1] / "stored"


def station(folder, text=""):
    folder.mkdir(exist_ok=True)
    (path := folder / "settings.toml").write_text(f"{text}\n[station]\nstate_dir = '.'")
    return path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def packed(beckon, tmp_path):
    old = shutil.copytree(STORED / "1", tmp_path / "old")
    config = station(
        old, "needs = [{ label = 'tea', name = 'Tea' }]\n[[regions]]\nlabel = 'door'\nbox = [0, 0, 0.2, 0.2]"
    )
    Edits(load_settings(config)).update(settings={"speech.volume": 0.5}, phones={"a": {"url": "json://127.0.0.1:9/x"}})
    code, facts = beckon("backup", tmp_path / "patient.zip", "--config", config)
    assert code == 0 and {"profile", "objects", "notebook", "flicker", "history", "edits"} == set(facts["parts"])
    return tmp_path / "patient.zip"


def repacked(path, **changes):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new:
        for name, data in ({name: old.read(name) for name in old.namelist()} | changes).items():
            if data is not None:
                new.writestr(name, data)
    return content.getvalue()


@pytest.mark.parametrize("by_a_desktop", [False, True])
def test_a_new_station_gets_all_that_was_the_patients(beckon, packed, tmp_path, clock, by_a_desktop):
    if by_a_desktop:  # a Mac unpacks a download, and the family packs the folder again
        shutil.unpack_archive(packed, tmp_path / "desk/patient")
        (tmp_path / "desk/patient/.DS_Store").write_text("x")
        shutil.make_archive(packed.with_suffix(""), "zip", tmp_path / "desk")
    config = station(new := tmp_path / "new")
    for _ in range(2):
        assert beckon("restore", packed, "--config", config)[0] == 0
    settings = Edits(load_settings(config)).settings
    assert [x.label for x in (*settings.tiles, *settings.regions)] == ["help", "tea", "door", "Fan"]
    assert (settings.speech.volume, settings.alerts.notify) == (0.5, ("json://127.0.0.1:9/x",))
    for name in ("notebook.json", "flicker.npz", "profile/0001-flash.onnx", "objects/object-293b9207228b7854.npz"):
        assert (new / name).read_bytes() == (STORED / "1" / name).read_bytes()
    outbox, before = (Outbox(folder / "outbox.sqlite", clock) for folder in (new, tmp_path / "old"))
    assert sorted(map(str, outbox.history(99))) == sorted(map(str, before.history(99))) != []
    assert outbox.waiting() == [] and outbox.facts("call:") == {}  # old calls are not raised again


def edited(**sections):
    return json.dumps({"version": 3, "rename": {}, "block": {}, "regions": {}, "actions": {}} | sections)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: b"not a zip", "not a backup"),
        (lambda path: path.read_bytes()[:-900], "damaged"),
        (lambda path: path.read_bytes()[:9000] + b"flip" + path.read_bytes()[9004:], "damaged"),
        (lambda path: repacked(path, **{"backup.json": None}), "not a backup"),
        (lambda path: repacked(path, **{"backup.json": '{"version": 99}'}), "Upgrade"),
        (lambda path: repacked(path, **{"profile/../../x": "x"}), "no backup has"),
        (lambda path: repacked(path, **{"password.json": "{}"}), "no backup has"),
        (lambda path: repacked(path, **{"profile/0001-flash.onnx": "x"}), "model is damaged"),
        (lambda path: repacked(path, **{"objects/object-293b9207228b7854.npz": "x"}), "damaged"),
        (lambda path: repacked(path, **{"notebook.json": "[" * 5000}), "damaged"),
        (lambda path: repacked(path, **{"edits.json": edited(settings={"console.host": "::"})}), "console.host"),
        (lambda path: repacked(path, **{"edits.json": edited(phones={"a": 1})}), "damaged"),
        (lambda path: repacked(path, **{"drawings/a.png": bytes(6_000_000)}), "unpacks to over"),
    ],
)
def test_a_bad_backup_is_refused_and_changes_nothing(beckon, packed, tmp_path, monkeypatch, spoil, words):
    monkeypatch.setattr(backup, "UNPACKED_MB", 5)
    packed.write_bytes(spoil(packed))
    before = contents(tmp_path)
    code, facts = beckon("restore", packed, "--config", tmp_path / "old/settings.toml")
    assert code == 2 and words in facts["error"] and contents(tmp_path) == before


def test_an_oversized_file_is_not_even_opened(beckon, tmp_path):
    with (path := tmp_path / "huge.zip").open("wb") as file:
        file.truncate(2 * 10**9)
    assert "limit is 600 MB" in beckon("restore", path)[1]["error"]


@pytest.mark.parametrize("moves", range(1, 6))
def test_a_restore_that_a_power_cut_ends_is_finished_at_the_next_start(packed, tmp_path, monkeypatch, moves):
    def failing(path, target, move=Path.replace, left=iter(range(moves))):  # noqa: B008
        next(left)
        return move(path, target)

    state = shutil.copytree(STORED / "2", tmp_path / "new")
    with packed.open("rb") as file:
        backup.unpack(load_settings(station(state)), file)
    with monkeypatch.context() as patch, pytest.raises(StopIteration):
        patch.setattr(Path, "replace", failing)
        backup.finish_restoring(state)
    assert backup.finish_restoring(state)
    for folder, version in ((state, "1"), (state / backup.REPLACED, "2")):
        assert ProfileStore(folder / "profile").revisions() == ProfileStore(STORED / version / "profile").revisions()


def test_an_edit_that_no_longer_fits_the_file_takes_no_other_along(tmp_path):
    region, phone = {"label": "door", "box": [0, 0, 0.5, 0.5]}, {"a": {"url": "json://127.0.0.1:9/x"}}
    Edits(load_settings(station(tmp_path))).update(
        settings={"needs": [{"label": "tea", "name": "Tea"}]}, phones=phone, regions={"door": region}
    )
    edits = Edits(load_settings(station(tmp_path, "[[regions]]\nlabel = 'tea'\nbox = [0, 0, 0.2, 0.2]")))
    assert "tea" in edits.problem and len(edits.settings.alerts.notify) == 1 and len(edits.settings.regions) == 2


def test_a_preview_changes_nothing_and_todays_phones_stay_unless_asked(beckon, packed, tmp_path):
    def called(*flags):
        code, facts = beckon("restore", packed, "--config", config, *flags)
        assert code == 0 and "127.0.0.1" not in json.dumps(facts)
        return Edits(load_settings(config)).settings.alerts.notify, facts

    config, today = station(tmp_path / "new"), ("json://127.0.0.1:9/today",)
    assert called("--phones", "keep")[0] == ()
    Edits(load_settings(config)).update(
        settings={"speech.volume": 0.9}, phones={"b": {"url": today[0], "name": "Kim"}}, regions={"Fan": None}
    )
    (tmp_path / "new/notebook.json").unlink()
    before, running = contents(tmp_path), claim(tmp_path / "new")
    facts = called("--preview", "--phones", "backup")[1]
    os.close(running)
    assert facts["changes"] == [
        "What the speller has learnt is replaced.",
        "The voice changes.",
        "Newly on offer: Fan.",
    ]
    assert (facts["phones"]["only_today"], facts["phones"]["only_backup"]) == (["Kim (JSON)"], ["JSON"])
    assert contents(tmp_path) == before
    assert called()[0] == today and called("--phones", "backup")[0] == ("json://127.0.0.1:9/x",)
