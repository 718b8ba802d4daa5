"""What surrounds a running station, for `run` and `demo` alike."""

import contextlib
from collections.abc import Iterator
from dataclasses import asdict

from appliance.cli.arguments import on_termination
from appliance.console.server import console
from appliance.selftest.procedure import check_running_station
from appliance.station.station import Station


@contextlib.contextmanager
def served(station: Station) -> Iterator[str | None]:
    """Gives the console's address."""
    on_termination(station.stop)
    with console(station.control, lambda: [asdict(check) for check in check_running_station(station)]) as address:
        yield address
