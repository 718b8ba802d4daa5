"""Run the station until it is stopped. It waits for any device that is missing, and says which."""

import argparse
import contextlib
import logging
import os
import threading
import time

from appliance.care.commands import Calibrate
from appliance.care.edits import Edits
from appliance.care.state_lock import AlreadyRunning
from appliance.cli.arguments import add_config, describe, on_termination
from appliance.display.screen import Screen
from appliance.display.splash import splash
from appliance.errors import BeckonError
from appliance.settings import reading as settings_file
from appliance.settings.schema import Settings
from firmware_bridge.errors import DeviceError

log = logging.getLogger(__name__)
_RETRY_S = 30.0


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "run --config beckon.toml")
    add_config(parser)
    parser.add_argument("--calibrate", action="store_true", help="begin with the guided calibration")
    parser.add_argument("--headless", action="store_true", help="draw to memory, with no screen")


def _screen(arguments: argparse.Namespace, settings: Settings, text: str) -> Screen:
    return Screen(settings.display, time.monotonic, arguments.headless, splash(settings.display, text))


def _call_for_a_while(
    arguments: argparse.Namespace, settings: Settings | None, error: Exception, stop: threading.Event
) -> None:
    from appliance.station.fallback import call_about, last_good_settings

    is_known = isinstance(error, BeckonError | DeviceError)
    log.error("The station cannot start: %s", error, exc_info=None if is_known else error)
    settings = settings or last_good_settings(arguments.config or settings_file.SYSTEM_FILE)
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(Exception):  # the screen may be what fails, and the call comes first
            edited = Edits(settings).settings
            stack.callback(_screen(arguments, edited, edited.texts.no_signal).close)
        call_about(settings, str(error) if is_known else "A technician must look at the station's log.", _RETRY_S, stop)


def run(arguments: argparse.Namespace) -> None:
    """Whatever keeps it from starting, it calls someone and tries again. Only a person at a terminal is just told of
    bad settings: under systemd the last good ones serve for calling.
    """
    os.umask(0o077)
    stop, is_service = threading.Event(), "NOTIFY_SOCKET" in os.environ
    while not stop.is_set():
        on_termination(stop.set)
        settings = screen = None
        try:
            settings = settings_file.load_settings(arguments.config)
            edited = Edits(settings).settings
            screen = _screen(arguments, edited, edited.texts.starting)
            # These take seconds to load, so they come after the screen.
            from appliance.cli.serving import served
            from appliance.station.devices import devices_for
            from appliance.station.fallback import call_off, remember_settings
            from appliance.station.station import StandIns, Station

            station = Station(settings, devices_for(edited, time.monotonic), stand_ins=StandIns(screen))
            if arguments.calibrate:
                station.obey(Calibrate())
        except Exception as error:
            if screen:
                screen.close()
            if isinstance(error, AlreadyRunning) or (settings is None and not is_service):
                raise
            _call_for_a_while(arguments, settings, error, stop)
            continue
        call_off(settings)
        remember_settings(arguments.config or settings_file.SYSTEM_FILE, settings.station.state_dir)
        with served(station):
            if stop.is_set():
                station.stop()
            station.run()
        if is_service or not station.wants_restart:  # systemd starts it again
            return
        arguments.calibrate = False
