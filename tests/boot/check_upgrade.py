"""`make upgrade`: over the last release, under a real systemd in a container that has no network but its loopback."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.boot.machine import eventually, run

RELEASE = "7180400"
WORK, SOURCE = Path(os.environ["BECKON_WORK"]).resolve(), Path(__file__).parents[2]
STORED = SOURCE / "tests/stored"
PIP = "PIP_NO_INDEX=1 PIP_FIND_LINKS=/srv/wheels"
ASK = """import sys, urllib.request as web
body = sys.argv[2].encode() if sys.argv[2] != "null" else None
request = web.Request("http://127.0.0.1:8420/api/" + sys.argv[1], body, {"Content-Type": "application/json"})
print(web.urlopen(request).read().decode())"""
KEPT = (
    "cd /var/lib/beckon && find profile objects notebook.json edits.json /etc/beckon -type f | sort | xargs sha256sum"
)


class Container:
    def __init__(self, root):
        quiet = "--register=no", "--keep-unit", "--link-journal=no", "--resolv-conf=off", "--console=passive"
        self.process = subprocess.Popen(["systemd-nspawn", "--boot", "--private-network", *quiet, "-qD", root])
        children = Path(f"/proc/{self.process.pid}/task/{self.process.pid}/children")
        self._init = lambda: children.read_text().split()[-1] if children.read_text() else "0"
        eventually(lambda: self("systemctl is-active multi-user.target"), "the container boots", 120)

    def __call__(self, command):
        enter = "nsenter", "--all", "--target", self._init(), "env", "-i", "PATH=/usr/sbin:/usr/bin", "HOME=/root"
        return run(*enter, "sh", "-ec", command, stdin=subprocess.DEVNULL)

    def ask(self, path, body=None):
        command = shlex.join(["python3", "-c", ASK, path, json.dumps(body)])
        return json.loads(eventually(lambda: self(command), "the console answers", 180))

    def running(self):
        return self("tr '\\0' ' ' </proc/$(systemctl show -P MainPID beckon)/cmdline")


@pytest.fixture(scope="module")
def station():
    """The image's Debian, with the last release in place of this one, installed by its own guide."""
    shutil.rmtree(root := WORK / "upgrade", ignore_errors=True)
    run("cp", "-a", WORK / "root", root)
    run(
        "sh",
        "-c",
        "rm -r opt/* etc/beckon var/cache/beckon etc/fstab $(find etc -name '*beckon*' -prune)  2>/dev/null; true",
        cwd=root,
    )
    for name in ("old", "new", "wheels"):
        (root / "srv" / name).mkdir()
    run("sh", "-ec", f"git archive {RELEASE} | tar -xC {root}/srv/old", cwd=SOURCE)
    run("sh", "-ec", f"git ls-files -zco --exclude-standard | tar --null -cT - | tar -xC {root}/srv/new", cwd=SOURCE)
    for name in ("old", "new"):
        wanted = "-c", root / f"srv/{name}/constraints.txt", f"{root}/srv/{name}[lsl]", "hatchling"
        run(sys.executable, "-m", "pip", "download", "-d", root / "srv/wheels", *wanted)
    container = Container(root)
    try:
        container(
            f"python3 -m venv /opt/beckon; cd /srv/old; {PIP} /opt/beckon/bin/pip install -c constraints.txt '.[lsl]'"
        )
        container("printf '#!/bin/sh' | tee /usr/bin/udevadm >/usr/bin/apt-get")  # it has neither udev nor a network
        container("/opt/beckon/bin/beckon install --mosquitto")
        container("mkdir /etc/systemd/system/beckon.service.d")
        no_screen = "[Service]\nStandardInput=null\nTTYPath=\nEnvironment=SDL_VIDEODRIVER=dummy\n"
        (root / "etc/systemd/system/beckon.service.d/container.conf").write_text(no_screen)
        for sample in ("2/profile", "1/objects", "1/notebook.json"):
            run("cp", "-r", STORED / sample, root / "var/lib/beckon")
        container("chown -R beckon: /var/lib/beckon; systemctl daemon-reload; systemctl start beckon")
        eventually(lambda: container.ask("state").get("alerts"), "the missing amplifier raises a call", 120)
        container.ask("rename", {"label": "cup", "name": "Tea"})
        yield container
    finally:
        container.process.terminate()
        container.process.wait(120)


def what_it_has(station):
    state = station.ask("state")
    calls = [each["id"] for each in state["alerts"] if each["label"] == "amplifier"]
    return station(KEPT), state["calibrated"], station.ask("words"), calls


@pytest.mark.parametrize(
    ("damage", "words", "is_restarted"),
    [
        ("""sed -i 's/"pyserial>=3.5,<4"/"pyserial==0.0"/' pyproject.toml""", "Beckon is as it was", False),
        ("echo 'served = None' >>appliance/cli/serving.py", "back on the release that it had", True),
    ],
    ids=["it cannot be installed", "it does not stay up"],
)
def test_a_failed_upgrade_leaves_the_old_release_running(station, damage, words, is_restarted):
    before, process = what_it_has(station), station("systemctl show -P MainPID beckon")
    with pytest.raises(subprocess.CalledProcessError) as failure:
        station(f"rm -rf /srv/bad; cp -r /srv/new /srv/bad; cd /srv/bad; {damage}; {PIP} ./install.sh --mosquitto")
    assert words in failure.value.stderr
    eventually(lambda: what_it_has(station) == before, "it has all that it had", 60)
    assert (station("systemctl show -P MainPID beckon") != process) == is_restarted
    assert "/opt/beckon/bin/beckon" in station.running() and station("ls /opt/beckon-releases") == ""


def test_an_upgrade_keeps_everything(station):
    before = what_it_has(station)
    assert before[1] and before[3]
    station(f"{PIP} /srv/new/install.sh --mosquitto")
    assert what_it_has(station) == before and "/opt/beckon-releases/" in station.running()
    assert "avahi" in station("/opt/beckon/bin/beckon install --dry-run")
    station("/opt/beckon/bin/python -c 'import pylsl'")
