"""What a process uses, read from /proc."""

import os
from pathlib import Path


def usage(process: int | str = "self") -> dict[str, float]:
    folder = Path("/proc", str(process))
    fields = (folder / "stat").read_text().rpartition(")")[2].split()
    return {
        "rss_mb": int(fields[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6,
        "threads": int(fields[17]),
        "open_files": len(list((folder / "fd").iterdir())),
        "cpu_s": (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK"),
    }
