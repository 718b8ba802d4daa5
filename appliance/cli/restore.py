"""Put a backup in place of what the station has stored. Stop the station first, or use the console.
A file that is refused changes nothing. What is replaced is kept in the state folder, under before-restore.
Today's phones stay, unless there are none. The devices always stay."""

import argparse
import os
import time
from dataclasses import asdict
from pathlib import Path

from appliance.care.backup import LIMIT_MB, PHONES, Restoration, finish_restoring, preview, unpack
from appliance.care.state_lock import claim
from appliance.cli.arguments import add_config, describe
from appliance.cli.output import report
from appliance.delivery.outbox import Outbox
from appliance.files import check_file
from appliance.settings.reading import load_settings
from appliance.settings.schema import Settings


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "restore patient.zip")
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--preview", action="store_true", help="show what would change, and change nothing")
    parser.add_argument("--phones", choices=PHONES, help="keep today's phones, or take the backup's in their place")
    add_config(parser)


def _told(restoration: Restoration) -> list[str]:
    today, only_today, only_backup = (", ".join(restoration.phones[x]) for x in ("today", "only_today", "only_backup"))
    if restoration.phones["taken"]:
        phones = {"Phones that are no longer called": only_today, "Phones from the backup, to be tested": only_backup}
    else:
        phones = {"Today's phones stay": today, "Only in the backup, and left out without --phones backup": only_backup}
    return [*restoration.changes, *(f"{words}: {names}." for words, names in phones.items() if names)]


def _restore(settings: Settings, path: Path, take_phones: bool | None) -> Restoration:
    lock = claim(state_dir := settings.station.state_dir)
    try:
        with path.open("rb") as file:
            restoration = unpack(settings, file, take_phones)
        outbox = Outbox(state_dir / "outbox.sqlite", time.monotonic, inline=True)
        outbox.add_history(finish_restoring(state_dir))
        outbox.close()
    finally:
        os.close(lock)
    return restoration


def run(arguments: argparse.Namespace) -> None:
    settings, take_phones = load_settings(arguments.config), PHONES.get(arguments.phones)
    check_file(arguments.file, LIMIT_MB)
    if arguments.preview:
        with arguments.file.open("rb") as file:
            restoration = preview(settings, file, take_phones)
        outcome = "This is a preview. Nothing has changed."
    else:
        restoration = _restore(settings, arguments.file, take_phones)
        outcome = f"Restored: {', '.join(restoration.parts)}."
    report(arguments, asdict(restoration), "\n".join([*_told(restoration), outcome]))
