import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from appliance.decoding.profile import ProfileStore
from appliance.delivery.mqtt.connection import Connection
from appliance.errors import InputError
from appliance.simulation.preparation import prepared_brain
from appliance.simulation.rig.broker import embedded_broker


def demo(*words, **options):
    command = [sys.executable, "-m", "appliance", "demo", "--json", *map(str, words)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def labels(process):
    out, log = process.communicate(timeout=300)
    assert process.returncode == 0 and "Traceback" not in log, log
    assert len(json.loads(out)["seconds"]) == len(json.loads(out)["selections"])
    return [each["label"] for each in json.loads(out)["selections"]]


@pytest.mark.live
@pytest.mark.xdist_group("busy")
def test_the_wheel_outside_the_checkout_and_real_eeg_on_a_real_photo(tmp_path, broker, subscriber, request):
    """They run side by side, to save time."""
    root = Path(__file__).parents[2]
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, root],
        check=True,
        capture_output=True,
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    assert (tmp_path / "site/appliance/_bundled/systemd/beckon.service").exists()
    with demo("--wants", "cup", cwd=tmp_path / "site", env=os.environ | {"PYTHONPATH": ""}) as installed:
        try:
            data = request.getfixturevalue("data")
            scene, patient = data / "images/scenes/images/000000000139.jpg", data / "p300/gtec_speller/S5_run1.npz"
            listening = demo("--activity", "listen", "--wants", "no", "--patient", patient)
            assert labels(
                demo("--scene", scene, "--wants", "tv", "--patient", patient, "--broker", broker.address)
            ) == ["tv"]
            assert [body["label"] for body in subscriber.bodies("/selection")] == ["tv"]
            assert labels(listening) == ["no"]
        finally:
            assert labels(installed) == ["cup"]


def test_a_station_reaches_the_embedded_broker_which_ignores_mqtt_5_with_a_will():
    with embedded_broker() as mqtt:
        connection = Connection(mqtt, "bed", will=("beckon/bed/availability", "offline"))
        assert connection.connect()
        connection.drop()


def test_the_synthetic_patient_has_an_auc_of_about_085(profile):
    assert 0.81 < profile.auc < 0.9


def test_the_demo_never_takes_over_a_real_profile(tmp_path, profile):
    ProfileStore(tmp_path / "profile").save(profile, "calibration")
    with pytest.raises(InputError, match="real station"):
        prepared_brain(tmp_path, [], 0)
