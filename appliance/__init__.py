"""Beckon, a bedside brain-computer station. docs/development.md lists the public names."""

import os
import tempfile
from pathlib import Path

from appliance.memory import limit_heaps

__version__ = "0.2.0"

# The libraries read these once, on import.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
os.environ.setdefault("OPENCV_LOG_LEVEL", "OFF")
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS workers spin, on the frame thread's core

limit_heaps()


def _cache_folder() -> str:
    """For compiled code, where the package cannot be written. It is run, so the folder must be this user's own."""
    home = os.environ.get("XDG_CACHE_HOME") or f"{os.environ.get('HOME', '/nonexistent')}/.cache"
    for folder in (Path("/var/cache/beckon"), Path(home, "beckon")):
        try:
            (folder / "numba").mkdir(mode=0o700, parents=folder.parent != Path("/var/cache"), exist_ok=True)
            if folder.stat().st_uid == os.getuid() and os.access(folder / "numba", os.W_OK):
                return str(folder / "numba")
        except OSError:
            continue
    return tempfile.mkdtemp(prefix="beckon-numba-")


if "NUMBA_CACHE_DIR" not in os.environ and not os.access(Path(__file__).parent, os.W_OK):
    os.environ["NUMBA_CACHE_DIR"] = _cache_folder()
