"""List a profile's revisions, or go back to the one before. A running station takes it up at its next start."""

import argparse
from pathlib import Path

from appliance.care.edits import Edits
from appliance.cli.arguments import add_config, describe
from appliance.cli.output import report, table
from appliance.decoding.profile import ProfileStore
from appliance.settings.reading import load_settings

_SHOWN = ("revision", "time", "reason", "model", "auc")


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "profile list", "profile rollback /var/lib/beckon/profile")
    parser.add_argument("action", choices=("list", "rollback"))
    parser.add_argument("folder", nargs="?", type=Path, metavar="DIR", help="default: the station's own profile")
    add_config(parser)


def run(arguments: argparse.Namespace) -> None:
    store = ProfileStore(arguments.folder or Edits(load_settings(arguments.config)).settings.profile_dir)
    if arguments.action == "rollback":
        store.roll_back()
    revisions = [{key: entry.get(key) for key in _SHOWN} for entry in store.revisions()]
    rows = [[f"{value:.3f}" if isinstance(value, float) else value for value in entry.values()] for entry in revisions]
    report(arguments, {"revisions": revisions}, table(_SHOWN, rows) + "\nThe last one is in use.")
