"""Run the station until it is stopped. It waits for any device that is missing, and says which."""

import argparse
import logging
import os
import time

from appliance.cli.arguments import add_config, describe
from appliance.cli.serving import served
from appliance.display.screen import has_screen
from appliance.outputs.commands import Calibrate
from appliance.settings_file import load_settings
from appliance.station.devices import devices_for
from appliance.station.station import Station


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "run --config beckon.toml")
    add_config(parser)
    parser.add_argument("--calibrate", action="store_true", help="begin with the guided calibration")
    parser.add_argument("--headless", action="store_true", help="draw to memory, with no screen")


def run(arguments: argparse.Namespace) -> None:
    os.umask(0o077)
    settings = load_settings(arguments.config)
    if not (arguments.headless or has_screen()):
        logging.warning("No screen was found, so the patient sees nothing. Connect one, and start the station again.")
    station = Station(settings, devices_for(settings, time.monotonic), headless=arguments.headless or not has_screen())
    if arguments.calibrate:
        station.obey(Calibrate())
    with served(station):
        station.run()
