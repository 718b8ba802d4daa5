"""What takes long to make is made once a run, whichever of pytest's workers asks for it first."""

import fcntl
import os
import shutil
from pathlib import Path

from appliance.simulation.preparation import prepared_brain

FOLDER = "BECKON_MADE_ONCE"  # the variable in which the run names it to its workers


def made_once(name, make):
    """A folder that `make` has filled. Others read it too, so copy what is to be changed."""
    folder = Path(os.environ[FOLDER], name)
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            (unfinished := folder.with_suffix(".unfinished")).mkdir(exist_ok=True)
            make(unfinished)
            unfinished.rename(folder)
    return folder


def copy_calibrated(state_dir, by_ear=False):
    """The state that the simulated patient's guided calibration leaves."""
    made = made_once("by-ear" if by_ear else "by-eye", lambda folder: prepared_brain(folder, [], 0, by_ear=by_ear))
    shutil.copytree(made, state_dir, dirs_exist_ok=True)
    return state_dir
