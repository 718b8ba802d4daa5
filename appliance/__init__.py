"""Beckon, a bedside brain-computer station. docs/development.md lists the public names."""

import os

__version__ = "0.1.0"

# The libraries read these once, on import.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
os.environ.setdefault("OPENCV_LOG_LEVEL", "OFF")
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS workers spin, on the frame thread's core
