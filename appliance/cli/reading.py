"""The options of the commands that read recordings."""

import argparse
from dataclasses import fields
from pathlib import Path

from appliance.cli.arguments import number
from appliance.eeg.formats import read_recording
from appliance.eeg.formats.options import ReadOptions
from appliance.eeg.formats.stamps import UNITS_S
from appliance.eeg.recording import Recording


def add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("files from other tools", "Needed only where a file leaves it open.").add_argument
    add("--target", action="append", default=[], metavar="MARKER", help="marks a target: text or regular expression")
    add(
        "--nontarget", action="append", default=[], metavar="MARKER", help="marks any other flash (default: all others)"
    )
    add("--stimulus", metavar="REGEX", help=r"captures what flashed, as in 'flash (\d+)'")
    add("--trial-start", metavar="MARKER", help="marks the start of each trial")
    add("--rate", dest="rate_hz", type=number(1, 1e6), metavar="HZ", help="the sampling rate")
    add(
        "--channels",
        type=lambda text: tuple(map(str.strip, text.split(","))),
        default=(),
        metavar="A,B",
        help="use only these, whatever they seem to be",
    )
    add("--unit", choices=("uV", "mV", "V"), help="the unit of the samples, if the file names none")
    add("--board", help="the board of a BrainFlow file, such as cyton")
    add("--stream", metavar="NAME", help="the EEG stream of an XDF file")
    add("--time-column", metavar="COLUMN", help="a title, or a number from 1")
    add("--time-unit", choices=UNITS_S, help="of the time column, if its title names none")
    add("--marker-column", metavar="COLUMN", help="a title, or a number from 1")
    add("--photodiode", metavar="CHANNEL", help="a light sensor, whose edges time the flashes")


def read(path: Path, arguments: argparse.Namespace, known_channels: tuple[str, ...] = ()) -> Recording:
    given = {spec.name: getattr(arguments, spec.name) for spec in fields(ReadOptions) if spec.name in arguments}
    return read_recording(path, ReadOptions(**given, known_channels=known_channels))
