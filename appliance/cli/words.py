"""List or erase the messages that the speller has learnt from. While the station runs, erase them in the console."""

import argparse
import os

from appliance.care.erasing import erase_stored
from appliance.care.state_lock import claim
from appliance.cli.arguments import add_config, describe
from appliance.cli.output import report, table
from appliance.errors import InputError
from appliance.language.notebook import Notebook
from appliance.settings.reading import load_settings


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "words", "words --erase")
    parser.add_argument("--erase", action="store_true", help="erase them all, and all else that the patient said")
    parser.add_argument("--recordings", action="store_true", help="with --erase, delete the recordings of the EEG too")
    add_config(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = load_settings(arguments.config)
    notebook, erased = Notebook(settings.station.state_dir), ""
    if arguments.recordings and not arguments.erase:
        raise InputError("--recordings needs --erase.")
    if arguments.erase:
        lock = claim(settings.station.state_dir)
        try:
            erasure = erase_stored(settings, notebook, arguments.recordings)
            erased = "\n".join([*erasure.erased, *erasure.remains])
        finally:
            os.close(lock)
    if notebook.problem:
        raise InputError(notebook.problem)
    rows = [(count, text) for text, count in reversed(notebook.messages.items())]
    text = table(("times", "message"), rows) if rows else "The speller has learnt nothing."
    report(arguments, {"messages": [{"text": text, "times": count} for count, text in rows]}, erased or text)
