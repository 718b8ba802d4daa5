"""Switch a running station to a new release, and back if that does not stay up."""

import contextlib
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from appliance.errors import BeckonError
from appliance.files import write_atomically
from appliance.install.programs import run_or_fail

CURRENT, RELEASES = Path("/opt/beckon"), Path("/opt/beckon-releases")
_CANNOT_START = "cannot start"  # as the service's status
_STEADY_S = 25.0  # longer than the unit's watchdog
_PATIENCE_S = 240.0


def is_booted() -> bool:
    """False in a chroot, even one that shares its host's /run."""
    if not Path("/run/systemd/system").is_dir():
        return False
    return subprocess.run(["systemd-detect-virt", "--quiet", "--chroot"], capture_output=True).returncode != 0


def _service() -> dict[str, str]:
    shown = run_or_fail("systemctl", "show", "--property=ActiveState,StatusText,InvocationID", "beckon")
    return dict(line.split("=", 1) for line in shown.splitlines())


def _is_wanted() -> bool:
    return _service()["ActiveState"] in ("active", "activating")


def restart() -> None:
    """Raises BeckonError unless one run of it gets as far as its frame loop, and then lasts."""
    if not _is_wanted():
        return
    earlier, runs, steady_s = _service()["InvocationID"], set[str](), 0.0
    until_s = time.monotonic() + _PATIENCE_S
    run_or_fail("systemctl", "restart", "--no-block", "beckon")
    while steady_s < _STEADY_S:
        time.sleep(1.0)
        runs |= {(now := _service())["InvocationID"]} - {earlier, ""}
        if len(runs) > 1 or time.monotonic() > until_s or (runs and now["StatusText"] == _CANNOT_START):
            raise BeckonError("This release does not stay up here. `journalctl -u beckon` has the cause.")
        steady_s = steady_s + 1 if runs and now["ActiveState"] == "active" and now["StatusText"] else 0.0


@contextlib.contextmanager
def undone_on_failure(unit: Path, is_live: bool) -> Iterator[None]:
    """The unit names its release's own folder, so putting it back is all that it takes."""
    before = unit.read_bytes() if is_live and unit.exists() else None
    was_running = before is not None and _is_wanted()
    try:
        yield
    except BaseException as error:
        if before is None or unit.read_bytes() == before:
            raise
        write_atomically(unit, before, 0o644)
        run_or_fail("systemctl", "daemon-reload")
        if was_running:
            run_or_fail("systemctl", "restart", "beckon")
        if isinstance(error, BeckonError):
            raise BeckonError(f"{error} The station is back on the release that it had.") from None
        raise


def make_current(release: Path) -> None:
    """Link CURRENT to a release that install.sh made, and keep only the one before it."""
    if release.parent != RELEASES or (before := CURRENT.resolve()) == release:
        return
    if CURRENT.is_dir() and not CURRENT.is_symlink():
        before = CURRENT.rename(RELEASES / f"before-{release.name}")
    (draft := CURRENT.with_name(".beckon.part")).unlink(missing_ok=True)
    draft.symlink_to(release)
    draft.replace(CURRENT)
    for folder in set(RELEASES.iterdir()) - {release, before}:
        shutil.rmtree(folder, ignore_errors=True)
