"""Run a recording through the station's own decoder. It needs no labels.
With no profile there is no calibration: the decoder learns as it goes."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

from appliance.cli.arguments import add_config, describe
from appliance.cli.output import progress_bar, report, table
from appliance.cli.reading import add_reading, read
from appliance.decoding.decoder import Decoder, ProfileDecoder
from appliance.decoding.evidence import selection_rule
from appliance.decoding.profile import ProfileStore
from appliance.decoding.replay import replay
from appliance.decoding.unsupervised import UnsupervisedDecoder
from appliance.settings_file import load_settings


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "replay run2.bdf --profile profile")
    parser.add_argument("recording", type=Path, metavar="RECORDING")
    parser.add_argument("--profile", type=Path, metavar="DIR", help="from `beckon train`, or the station's own")
    parser.add_argument("--force", action="store_true", help="take the best candidate after all flashes")
    add_config(parser)
    add_reading(parser)


def run(arguments: argparse.Namespace) -> None:
    rule = selection_rule(load_settings(arguments.config).selection.certainty)
    recording = read(arguments.recording, arguments)
    decoder: Decoder = UnsupervisedDecoder(recording.channels)
    if arguments.profile:
        decoder = ProfileDecoder(ProfileStore(arguments.profile).load(recording.profile))
    with progress_bar("Decoding") as progress:
        result = replay(recording, decoder, rule, arguments.force, progress)
    facts: dict[str, Any] = {"scores": [round(score, 5) for score in result.scores]}
    text = f"{len(result.scores)} flashes scored; --json lists the scores."
    if result.selections is not None:
        facts["selections"] = [asdict(each) for each in result.selections]
        rows = [
            (x.trial, "nothing" if x.choice is None else x.choice, x.flashes, x.label or "") for x in result.selections
        ]
        text += "\n" + table(("trial", "choice", "flashes", "label"), rows)
    report(arguments, facts, text)
