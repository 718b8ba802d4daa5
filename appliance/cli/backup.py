"""Write all that is the patient's own into one file: profiles, taught things, words, drawings, the history and the
console's settings. Recordings are left out. The file holds the phones' secret addresses, so keep it private."""

import argparse
import io
from pathlib import Path

from appliance.care.backup import back_up
from appliance.care.edits import Edits
from appliance.cli.arguments import add_config, describe
from appliance.cli.output import report
from appliance.errors import InputError
from appliance.files import write_atomically
from appliance.settings.reading import load_settings


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "backup patient.zip")
    parser.add_argument("file", type=Path, metavar="FILE")
    add_config(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = load_settings(arguments.config)
    if not settings.station.state_dir.is_dir():
        raise InputError(f"There is no station's folder at {settings.station.state_dir}. Check --config.")
    if arguments.file.is_dir():
        raise InputError(f"{arguments.file} is a folder, not a file.")
    parts = back_up(Edits(settings), content := io.BytesIO())
    write_atomically(arguments.file, content.getvalue())
    facts = {"file": str(arguments.file), "parts": parts, "bytes": content.tell()}
    report(arguments, facts, f"{arguments.file} holds: {', '.join(parts)}.")
