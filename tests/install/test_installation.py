import json
import os
import re
import subprocess
import sys
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from appliance.delivery.mqtt.connection import Connection
from appliance.settings.reading import load_settings
from appliance.simulation.rig.mosquitto import Mosquitto


def files(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


def test_a_dry_run_changes_nothing_and_a_second_run_keeps_the_technicians_files(beckon, tmp_path):
    root = tmp_path / "root"
    assert beckon("install", "--root", root, "--password", "--dry-run")[0] == 0
    assert not root.exists()
    beckon("install", "--root", root, "--password")
    with (root / "etc/beckon/beckon.toml").open("a") as file:
        file.write("# mine\n")
    before = files(root)
    assert "done" not in {step["status"] for step in beckon("install", "--root", root, "--password")[1]["steps"]}
    assert files(root) == before


def test_the_generated_password_opens_a_real_mosquitto_and_stays_secret(beckon, tmp_path):
    _, result = beckon("install", "--root", tmp_path, "--password")
    settings = load_settings(tmp_path / "etc/beckon/beckon.toml")
    assert settings.mqtt.password_file.read_text().strip() not in str(result)
    assert settings.mqtt.password_file.stat().st_mode & 0o007 == 0
    assert (settings.console.host, settings.mqtt.host) == ("0.0.0.0", "127.0.0.1")
    with Mosquitto(tmp_path, f"password_file {tmp_path}/etc/mosquitto/beckon.passwd") as broker:
        assert Connection(replace(settings.mqtt, port=broker.settings.port)).connect()
        assert not Connection(broker.settings).connect()


def test_systemd_accepts_the_unit_and_rates_it_safe(beckon, tmp_path):
    beckon("install", "--root", tmp_path)
    unit = tmp_path / "etc/systemd/system/beckon.service"
    subprocess.run(["systemd-analyze", "verify", "--recursive-errors=no", unit], check=True)
    rating = subprocess.run(
        ["systemd-analyze", "security", "--offline=true", unit], capture_output=True, text=True
    ).stdout
    assert float(re.search(r"exposure level for beckon.service: ([\d.]+)", rating)[1]) <= 4.0
    subprocess.run(["systemd-sysusers", "--root", tmp_path, "--dry-run"], check=True, capture_output=True)


@pytest.mark.live
@pytest.mark.skipif(os.geteuid() != 0, reason="Only root can become another user.")
def test_the_guides_commands_work_for_a_user_who_can_write_neither_the_package_nor_a_home(beckon, tmp_path, broker):
    beckon("install", "--root", tmp_path)
    subprocess.run(["systemd-sysusers", "--root", tmp_path], check=True, capture_output=True)
    subprocess.run(["systemd-tmpfiles", "--root", tmp_path, "--create"], check=True, capture_output=True)
    state, config = tmp_path / "var/lib/beckon", tmp_path / "etc/beckon/beckon.toml"
    config.write_text(
        f"[station]\nstate_dir = '{state}'\n[mqtt]\nport = {broker.settings.port}\n[vision]\nsource = 'none'\n"
        "[amplifier]\nboard = 'synthetic'"
    )
    user = ["setpriv", "--reuid", str(state.stat().st_uid), "--regid", str(state.stat().st_gid), "--clear-groups"]
    may_read = ["--inh-caps", "+dac_read_search", "--ambient-caps", "+dac_read_search"]  # wherever the checkout lies
    environment = {"PATH": os.environ["PATH"], "HOME": "/nonexistent", "SDL_AUDIODRIVER": "dummy"}
    guide = Path("docs/install.md").read_text()
    commands = re.findall(r"^sudo -u beckon /opt/beckon/bin/beckon ([^#\n]+)", guide, re.MULTILINE)
    assert state.stat().st_uid != 0 and len(commands) == 2
    for command in commands:
        words = command.replace("/tmp/", f"{state}/").split() + ["--config", config] * ("selftest" in command)
        done = subprocess.run(
            [*user, *may_read, sys.executable, "-m", "appliance", *words, "--json"],
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert done.stdout and "Traceback" not in done.stderr, done.stderr
        result = json.loads(done.stdout)
        assert "error" not in result
    passed = {check["part"] for check in result["checks"] if check["status"] == "pass"}
    assert {"amplifier", "eeg", "storage", "broker"} <= passed and (state / "selftest.html").exists()


@pytest.mark.parametrize(("machine", "takes_wheel"), [("x86_64", True), ("aarch64", False), ("armv7l", False)])
def test_an_upgrade_leaves_a_brainflow_that_was_built_from_source(machine, takes_wheel):
    needs = map(Requirement, tomllib.loads(Path("pyproject.toml").read_text())["project"]["dependencies"])
    marker = next(each for each in needs if each.name == "brainflow").marker
    assert marker.evaluate({"sys_platform": "linux", "platform_machine": machine}) == takes_wheel


@pytest.mark.parametrize("more", [[], ["--password"]])
def test_only_phones_opens_the_console_for_pairing(beckon, tmp_path, more):
    for root, words in ((tmp_path / "closed", []), (tmp_path / "open", ["--phones", *more])):
        assert beckon("install", "--root", root, *words)[0] == 0
        console = load_settings(root / "etc/beckon/beckon.toml").console
        assert (console.host, console.pairing) == (("0.0.0.0", True) if words else ("127.0.0.1", False))
        assert console.password_file is None
