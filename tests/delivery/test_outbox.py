"""A call goes out whatever the disk does."""

import contextlib
import json
import sqlite3
import threading

import pytest

from appliance.calls.alerts import Alerts
from appliance.delivery.outbox import Letter, Outbox
from appliance.errors import InputError
from appliance.simulation.rig.mosquitto import wait_for


def test_a_full_disk_does_not_stop_a_call(tmp_path, clock):
    outbox = Outbox(tmp_path / "outbox.sqlite", clock)
    outbox.post([Letter("a", "before", "lasting")])
    outbox._journal._database.execute("PRAGMA max_page_count = 1")  # SQLite's own way to say that the disk is full
    outbox.post([Letter("a", "x" * 50_000, "lasting")])
    assert "disk" in outbox.problem and len(outbox.waiting()) == 2
    clock.now_s += 60
    outbox.recover()
    outbox.close()
    assert outbox.problem is None and len(Outbox(tmp_path / "outbox.sqlite", clock).waiting()) == 2


def test_a_damaged_outbox_is_set_aside_and_a_newer_one_refused(tmp_path, clock):
    (path := tmp_path / "outbox.sqlite").write_text(json.dumps(list(range(500))))
    Outbox(path, clock).close()
    assert list(tmp_path.glob("outbox.damaged-*"))
    with sqlite3.connect(path) as database:
        database.execute("PRAGMA user_version = 99")
    database.close()
    with pytest.raises(InputError, match="Upgrade"):
        Outbox(path, clock)


def with_a_call(settings, clock):
    outbox = Outbox(path := settings.station.state_dir / "outbox.sqlite", clock)
    for number in range(60):
        outbox.post(history={"number": number, "filler": "x" * 300})
    Alerts(settings, outbox, clock).raise_alert("pain", "Pain", "", "need")
    outbox.close()
    return path


def test_whichever_page_is_zeroed_the_open_call_stays_and_a_new_one_goes_out(settings, clock):
    path = with_a_call(settings, clock)
    whole, spare = path.read_bytes(), path.with_suffix(".spare.json").read_bytes()
    for start in range(0, len(whole), 4096):
        path.write_bytes(whole[:start] + bytes(4096) + whole[start + 4096 :])
        path.with_suffix(".spare.json").write_bytes(spare)
        alerts = Alerts(settings, outbox := Outbox(path, clock), clock)
        new = alerts.raise_alert("help", "Help", "", "need")
        assert [alert["label"] for alert in alerts.open()] == ["pain", "help"] and outbox.problem is None
        assert new in [each.letter.alert_id for each in outbox.waiting()]
        outbox.close()


def test_a_file_that_is_locked_at_the_start_is_taken_in_later_and_never_overwritten(settings, clock):
    path = with_a_call(settings, clock)
    path.with_suffix(".spare.json").unlink()
    with contextlib.closing(sqlite3.connect(path)) as other:
        other.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE;")
        alerts = Alerts(settings, outbox := Outbox(path, clock), clock)
        alerts.raise_alert("help", "Help", "", "need")
        assert "locked" in outbox.problem
    clock.now_s += 60
    wait_for(lambda: outbox.problem is None)
    alerts.tick()
    outbox.close()
    for each in (alerts, Alerts(settings, again := Outbox(path, clock), clock)):
        assert {alert["label"] for alert in each.open()} == {"pain", "help"}
    assert [entry.get("label") for entry in again.history(100)] == ["help", "pain", *[None] * 60]


def test_a_disk_that_hangs_holds_up_no_call(settings, clock, monkeypatch):
    outbox, thawed = Outbox(settings.station.state_dir / "outbox.sqlite", clock), threading.Event()
    monkeypatch.setattr(outbox._journal, "write_spare", lambda facts: thawed.wait(60))
    Alerts(settings, outbox, clock).raise_alert("help", "Help", "", "need")
    assert json.loads(outbox.waiting()[0].letter.payload)["label"] == "help" and wait_for(lambda: outbox._busy_s)
    thawed.set()
    outbox.close()
