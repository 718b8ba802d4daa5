import json
import subprocess
import sys

import pytest

from appliance.selftest.system import broker_check

PARTS = {"amplifier", "eeg", "display", "photodiode", "camera", "models", "audio", "broker", "calls", "storage"}
FINDINGS = {
    "flat-channel": ("eeg", "flat"),
    "railed-channel": ("eeg", "railed"),
    "mains-noise": ("eeg", "mains"),
    "loose-reference": ("eeg", "reference"),
    "high-impedance": ("eeg", "impedance"),
    "no-test-current": ("eeg", "impedance"),
    "amplifier-unplugged": ("amplifier", "stream"),
    "bursty-usb": ("amplifier", "bursts"),
    "packet-loss": ("amplifier", "loss"),
    "wrong-rate": ("amplifier", "rate"),
    "photodiode-covered": ("photodiode", "flashes seen"),
    "camera-frozen": ("camera", "picture"),
}


def start(*words):
    return subprocess.Popen(
        [sys.executable, "-m", "appliance", "selftest", "--simulate", "--json", *words], stdout=subprocess.PIPE
    )


def finish(process):
    checks = json.loads(process.communicate(timeout=240)[0])["checks"]
    assert {check["part"] for check in checks} == PARTS
    return process.returncode, {(check["part"], check["name"]): check for check in checks if check["status"] == "fail"}


@pytest.mark.live
@pytest.mark.xdist_group("busy")
def test_a_healthy_rig_has_no_failure(tmp_path):
    (tmp_path / "aux.toml").write_text("[onsets]\nsource = 'aux'")
    aux = "--config", tmp_path / "aux.toml"
    processes = start("--html", tmp_path / "report.html"), start(*aux), start("--by", "ear"), start("--by", "ear", *aux)
    assert [finish(process) for process in processes[:2]] == [(0, {})] * 2
    for process in processes[2:]:  # the emulated sound card's delay is 95 ms
        checks = {(x["part"], x["name"]): x for x in json.loads(process.communicate(timeout=240)[0])["checks"]}
        assert process.returncode == 0 and checks["camera", "in use"]["status"] == "skip"
        assert float(checks["audio", "delay"]["measured"].split()[0]) == pytest.approx(95, abs=5)
        assert "listen.delay_ms" in checks["audio", "delay"]["advice"]
    assert "No check failed" in (tmp_path / "report.html").read_text()


@pytest.mark.live
@pytest.mark.xdist_group("busy")
@pytest.mark.parametrize("faults", [list(FINDINGS)[:6], list(FINDINGS)[6:]], ids=["first", "second"])
def test_each_fault_is_found_unaided(faults):
    for fault, process in [(fault, start("--fault", fault)) for fault in faults]:
        code, failures = finish(process)
        assert code == 1 and failures[FINDINGS[fault]]["advice"], fault


def test_a_broker_that_is_down_fails(wired, broker):
    assert broker_check(wired).status == "pass"
    broker.stop()
    assert "cannot be reached" in broker_check(wired).advice


def test_an_unknown_fault_is_bad_usage(beckon):
    code, result = beckon("selftest", "--simulate", "--fault", "flat-chanel")
    assert (code, "flat-channel" in result["error"]) == (2, True)
