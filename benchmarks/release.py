"""This checkout beside the last release, in one run: `beckon bench`, the same under a busy disk, the start, and rest.

Name any of bench, start and rest to run only those. Each release runs as a process of its own.
"""

import contextlib
import json
import mmap
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from appliance.bench.process import usage
from appliance.simulation.preparation import prepared_brain
from appliance.simulation.rig.devices import Rig
from appliance.simulation.rig.mosquitto import Mosquitto, Subscriber, wait_for
from appliance.simulation.rig.scene import BuiltInScene
from benchmarks.tables import header, row

RELEASE = "7180400"
_HERE = Path(__file__).parents[1]
_REST_S = 40
Trees = dict[str, Path]


@contextlib.contextmanager
def _beckon(tree: Path, *words: object, **environment: str) -> Iterator["subprocess.Popen[bytes]"]:
    command = [sys.executable, "-m", "appliance", *map(str, words)]
    environment = os.environ | environment | {"PYTHONPATH": str(tree)}
    with subprocess.Popen(command, cwd=tree, env=environment, stdout=-1, stderr=subprocess.DEVNULL) as child:
        try:
            yield child
        finally:
            child.terminate()


def _keep_the_disk_busy(path: Path) -> None:
    """As a copy or a backup does: 32 MB at a time, each forced onto the disk."""
    block = os.urandom(2**20)
    with path.open("wb", buffering=0) as file:
        while True:
            file.seek(0)
            for _ in range(32):
                file.write(block)
            os.fsync(file.fileno())


def bench(trees: Trees, folder: Path) -> None:
    header("Release", "Disk", "To a subscriber: median, ms", "99%", "Bare, 99%", "Late frames", "MB", "Decoding, times")
    for is_busy in (False, True):
        for name, tree in trees.items():
            writer = multiprocessing.Process(target=_keep_the_disk_busy, args=(folder / "busy",), daemon=True)
            if is_busy:
                writer.start()
            with _beckon(tree, "bench", "--headless", "--json") as child:
                x = json.loads(child.communicate()[0])
            if is_busy:
                writer.kill()
            keys = "decision_to_broker_median_ms", "decision_to_broker_p99_ms", "bare_publish_p99_ms"
            decoding = x["decode_us"]["pyRiemann's steps in numpy and scipy"] / x["decode_us"]["beckon"]
            rest = f"{x['late_frames']:.2%}", round(x["rss_mb"]), f"{decoding:.1f}"
            row(name, "busy" if is_busy else "quiet", *(f"{x[key]:.1f}" for key in keys), *rest)


@contextlib.contextmanager
def _bedside(folder: Path, camera: object) -> Iterator[tuple[Path, Subscriber]]:
    """The settings of a calibrated station, whose emulators run here and so are not counted."""
    with Mosquitto(folder) as broker, Rig(folder, prepared_brain(folder / "state", [], 0), BuiltInScene()) as rig:
        (path := folder / "beckon.toml").write_text(
            f'station.state_dir = "state"\namplifier.serial_port = "{rig.cyton.port}"\nvision.source = "{camera}"\n'
            f'onsets = {{ source = "trigger_box", serial_port = "{rig.box.port}" }}\n'
            f"mqtt.port = {broker.settings.port}\nconsole.port = 0\nselection.rest_after_s = 20\n"
        )
        yield path, (subscriber := Subscriber(broker.settings))
        subscriber.connection.drop()


def _await_state(subscriber: Subscriber, state: str) -> None:
    wait_for(lambda: [body["state"] for body in subscriber.bodies("/status")[-1:]] == [state], 180)


def start(trees: Trees, folder: Path) -> None:
    """On an X server whose pixels are a file. Each release has run before, so its caches are warm."""
    header("Release", "To the screen's first light, s", "To choosing, s")
    server = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1280x720x24", "-fbdir", str(folder)]
    for name, tree in trees.items():
        with subprocess.Popen(server, stdout=-1) as x, _bedside(folder, "none") as (settings, subscriber):
            display = f":{int(x.stdout.readline())}" if x.stdout else ""
            with (folder / "Xvfb_screen0").open("rb") as file:
                pixels, started_s = mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ), time.monotonic()
            with _beckon(tree, "run", "--config", settings, DISPLAY=display, SDL_VIDEODRIVER="x11"):
                wait_for(lambda: any(pixels[-1280 * 4 * 300 : -1280 * 4 * 299][::4]), 180)  # noqa: B023
                lit_s = time.monotonic() - started_s
                _await_state(subscriber, "choosing")
                row(name, f"{lit_s:.1f}", f"{time.monotonic() - started_s:.1f}")
            x.terminate()


def rest(trees: Trees, folder: Path) -> None:
    header("Release", "Camera", "CPU at rest, of one core", "Memory, MB")
    for camera in ("none", BuiltInScene().filmed(folder / "still.avi", still=True)):
        for name, tree in trees.items():
            with (
                _bedside(folder, camera) as (settings, subscriber),
                _beckon(tree, "run", "--headless", "--config", settings) as child,
            ):
                _await_state(subscriber, "resting")
                before = usage(child.pid)
                time.sleep(_REST_S)
                after = usage(child.pid)
            cpu = (after["cpu_s"] - before["cpu_s"]) / _REST_S
            row(name, "none" if camera == "none" else "a still room", f"{cpu:.1%}", round(after["rss_mb"]))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="beckon-release-") as scratch:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=_HERE, capture_output=True, check=True).stdout
        (released := Path(scratch, "release")).mkdir()
        subprocess.run(["tar", "-x"], cwd=released, input=archive, check=True)
        both = {RELEASE: released, "this one": _HERE}
        for each in both.values():
            subprocess.run([sys.executable, "-m", "compileall", "-q", "appliance", "firmware_bridge"], cwd=each)
            with _beckon(each, "simulate", "choose", "--wants", "help", "--repeat", 1) as warming:
                warming.communicate()
        for part in (bench, rest, start):
            if part.__name__ in (sys.argv[1:] or [part.__name__]):
                part(both, Path(scratch))
