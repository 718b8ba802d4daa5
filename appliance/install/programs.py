"""Run the system's own programs."""

import os
import shlex
import subprocess

from appliance.errors import BeckonError


def run_or_fail(*words: str) -> str:
    """Returns what it printed."""
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    try:
        done = subprocess.run(words, capture_output=True, text=True, env=environment)
    except OSError as error:
        raise BeckonError(f"`{words[0]}` cannot be run ({error.strerror}). Beckon needs Debian with systemd.") from None
    if done.returncode:
        raise BeckonError(f"`{shlex.join(words)}` failed: {done.stderr.strip()[-400:]} Mend that, and install again.")
    return done.stdout
