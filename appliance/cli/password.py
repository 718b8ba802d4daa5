"""Forget the password that was chosen in the console. With console.pairing, the station's screen then shows a code
for choosing a new one. A password in the settings file is changed there."""

import argparse

from appliance.cli.arguments import add_config, describe
from appliance.cli.output import report
from appliance.console.access import PASSWORD_FILE
from appliance.errors import InputError
from appliance.settings.reading import load_settings


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "password forget")
    parser.add_argument("action", choices=("forget",))
    parser.add_argument("--ward", action="store_true", help="that of the page of beckon watch --web")
    add_config(parser)


def run(arguments: argparse.Namespace) -> None:
    folder = load_settings(arguments.config).station.state_dir / ("watch" if arguments.ward else "")
    if not (path := folder / PASSWORD_FILE).exists():
        raise InputError(f"No password has been chosen in the console of {path.parent}.")
    path.unlink()
    then = "Start beckon watch again." if arguments.ward else "Restart the station: systemctl restart beckon"
    report(arguments, {"forgotten": True}, f"It is forgotten. {then}")
