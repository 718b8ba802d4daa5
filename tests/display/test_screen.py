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


def test_a_window_that_ignores_vsync_never_runs_faster_than_its_refresh():
    environment = {key: value for key, value in os.environ.items() if key != "SDL_VIDEODRIVER"}
    with subprocess.Popen(["Xvfb", "-displayfd", "1", "-nolisten", "tcp"], stdout=subprocess.PIPE, text=True) as server:
        environment["DISPLAY"] = f":{server.stdout.readline().strip()}"
        done = subprocess.run([sys.executable, "-c", PROBE], env=environment, capture_output=True, text=True)
        server.terminate()
    headless, rate_hz = done.stdout.split()
    assert headless == "False" and float(rate_hz) < 61.5
