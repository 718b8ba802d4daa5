"""Run the station until it is stopped. It waits for any device that is missing, and says which."""

import argparse
import logging
import os
import threading
import time

from appliance import settings_file
from appliance.cli.arguments import add_config, describe, on_termination
from appliance.cli.serving import served
from appliance.errors import BeckonError
from appliance.outputs.commands import Calibrate
from appliance.settings import Settings
from appliance.station.devices import devices_for
from appliance.station.fallback import call_about, call_off, last_good_settings, remember_settings
from appliance.station.state_lock import AlreadyRunning
from appliance.station.station import Station
from firmware_bridge.errors import DeviceError

log = logging.getLogger(__name__)
_RETRY_S = 30.0


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "run --config beckon.toml")
    add_config(parser)
    parser.add_argument("--calibrate", action="store_true", help="begin with the guided calibration")
    parser.add_argument("--headless", action="store_true", help="draw to memory, with no screen")


def _start(arguments: argparse.Namespace, settings: Settings) -> Station:
    station = Station(settings, devices_for(settings, time.monotonic), headless=arguments.headless)
    if arguments.calibrate:
        station.obey(Calibrate())
    return station


def run(arguments: argparse.Namespace) -> None:
    """Whatever keeps it from starting, it calls someone and tries again. Only a person at a terminal is just told of
    bad settings: under systemd the last good ones serve for calling.
    """
    os.umask(0o077)
    path, stop = arguments.config or settings_file.SYSTEM_FILE, threading.Event()
    while not stop.is_set():
        on_termination(stop.set)
        settings = None
        try:
            settings = settings_file.load_settings(arguments.config)
            station = _start(arguments, settings)
        except Exception as error:
            if isinstance(error, AlreadyRunning) or (settings is None and "NOTIFY_SOCKET" not in os.environ):
                raise
            is_known = isinstance(error, BeckonError | DeviceError)
            log.error("The station cannot start: %s", error, exc_info=not is_known)
            reason = str(error) if is_known else "A technician must look at the station's log."
            call_about(settings or last_good_settings(path), reason, _RETRY_S, stop)
            continue
        call_off(settings)
        remember_settings(path, settings.station.state_dir)
        with served(station):
            if stop.is_set():
                station.stop()
            return station.run()
