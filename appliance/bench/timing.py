"""Time rivals fairly."""

import time
from collections.abc import Callable

import numpy as np


def race(*jobs: Callable[[], object], seconds: float) -> list[float]:
    """Each job's median time. They take turns, so that a busy moment of the machine hits them alike."""
    times_s: list[list[float]] = [[] for _ in jobs]
    deadline_s = time.perf_counter() + seconds
    while len(times_s[0]) < 3 or time.perf_counter() < deadline_s:
        for job, taken_s in zip(jobs, times_s, strict=True):
            started_s = time.perf_counter()
            job()
            taken_s.append(time.perf_counter() - started_s)
    return [float(np.median(each)) for each in times_s]
