"""Put a backup in place of what the station has stored. Stop the station first, or use the console.
A file that is refused changes nothing. What is replaced is kept in the state folder, under before-restore."""

import argparse
import os
import time
from pathlib import Path

from appliance.cli.arguments import add_config, describe
from appliance.cli.output import report
from appliance.files import check_file
from appliance.outputs.outbox import Outbox
from appliance.settings_file import load_settings
from appliance.station.backup import LIMIT_MB, finish_restoring, unpack
from appliance.station.state_lock import claim


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "restore patient.zip")
    parser.add_argument("file", type=Path, metavar="FILE")
    add_config(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = load_settings(arguments.config)
    check_file(arguments.file, LIMIT_MB)
    lock = claim(state_dir := settings.station.state_dir)
    try:
        with arguments.file.open("rb") as file:
            parts = unpack(settings, file)
        outbox = Outbox(state_dir / "outbox.sqlite", time.monotonic, inline=True)
        outbox.add_history(finish_restoring(state_dir))
        outbox.close()
    finally:
        os.close(lock)
    report(arguments, {"parts": parts}, f"Restored: {', '.join(parts)}.")
