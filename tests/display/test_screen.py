import os
import subprocess
import sys

PROBE = """
import time
from appliance.display.screen import Screen
from appliance.settings import DisplaySettings
screen = Screen(DisplaySettings(fullscreen=False, width_px=640, height_px=360), time.monotonic, headless=False)
times_s = [screen.flip() for _ in range(40)]
print(screen.headless, 39 / (times_s[-1] - times_s[0]))
"""


COMES_AND_GOES = """
import pathlib, sys, time
from appliance.display import screen as module
from appliance.settings import DisplaySettings
module.CONNECTORS, module._DIRECT_DRIVERS, module._RETRY_S = pathlib.Path(sys.argv[1]), ("x11",), 0.1
(status := module.CONNECTORS / "card0-HDMI-A-1/status").parent.mkdir()
screen = module.Screen(DisplaySettings(fullscreen=False, width_px=640, height_px=360), time.monotonic, headless=False)
for state in ("disconnected", "connected", "disconnected", "connected"):
    status.write_text(state)
    for _ in range(20):
        screen.watch(), screen.flip(), screen.wants_to_close()
    print(screen.problem)
"""


def under_x(*words):
    environment = {key: value for key, value in os.environ.items() if key != "SDL_VIDEODRIVER"}
    with subprocess.Popen(["Xvfb", "-displayfd", "1", "-noreset", "-nolisten", "tcp"], stdout=subprocess.PIPE) as x:
        environment["DISPLAY"] = f":{int(x.stdout.readline())}"
        done = subprocess.run([sys.executable, "-c", *words], env=environment, capture_output=True, text=True)
        x.terminate()
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_window_that_ignores_vsync_never_runs_faster_than_its_refresh():
    headless, rate_hz = under_x(PROBE).split()
    assert headless == "False" and float(rate_hz) < 61.5


def test_a_television_is_taken_whenever_it_is_switched_on(tmp_path):
    """An X window stands in for KMSDRM, and a folder for the kernel's connectors."""
    problems = under_x(COMES_AND_GOES, tmp_path).splitlines()
    assert ["screen is off" in each for each in problems] == [True, False, True, False]
