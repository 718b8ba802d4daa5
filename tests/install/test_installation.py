import re
import subprocess
from dataclasses import replace

from appliance.outputs.mqtt.connection import Connection
from appliance.settings_file import load_settings
from appliance.simulation.mosquitto import Mosquitto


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
