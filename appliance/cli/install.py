"""Make this Debian machine boot into the station: packages, user, udev rules, settings and the systemd service.
It switches off any desktop at the next boot. It can be run again, and never overwrites your settings."""

import argparse
import sys
from pathlib import Path

from appliance.cli.arguments import describe
from appliance.cli.output import report
from appliance.install.installation import Installation, Step


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "install --dry-run", "install --phones --mosquitto")
    add = parser.add_argument
    add("--mosquitto", action="store_true", help="also install a broker on this machine, for this machine only")
    add("--password", action="store_true", help="open that broker and the console to the network, with new passwords")
    add(
        "--phones",
        action="store_true",
        help="open the console to the network; its first visitor chooses the password, with a code from the screen",
    )
    add("--dry-run", action="store_true", help="say what would be done, and do nothing")
    add("--root", type=Path, default=Path("/"), metavar="DIR", help="write the files under DIR, and run no command")


def run(arguments: argparse.Namespace) -> None:
    installation, steps = Installation(arguments.root, arguments.mosquitto, arguments.password, arguments.phones), []

    def told(step: Step) -> None:
        steps.append({"step": step.description, "status": step.status})
        print(f"{step.status:9} {step.description}", file=sys.stderr if arguments.json else sys.stdout, flush=True)

    installation.run(arguments.dry_run, told)
    closing = "Next: restart the machine, and choose its devices in the console or in /etc/beckon/beckon.toml."
    text = "\n".join([*installation.notes, "Nothing was changed." if arguments.dry_run else closing])
    report(arguments, {"steps": steps, "notes": installation.notes}, text)
