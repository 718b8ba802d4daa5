"""Run a recording through the station's own decoder. It needs no labels.
With no profile there is no calibration: the decoder learns as it goes."""

import argparse
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from appliance.cli.arguments import add_config, describe, number
from appliance.cli.output import progress_bar, report, table
from appliance.cli.reading import add_reading, read
from appliance.decoding.decoder import Decoder, ProfileDecoder
from appliance.decoding.flicker.decision import DECODERS, replay_flicker
from appliance.decoding.profile import ProfileStore
from appliance.decoding.replay import replay
from appliance.decoding.rules import selection_rule
from appliance.decoding.unsupervised import UnsupervisedDecoder
from appliance.errors import InputError
from appliance.settings.reading import load_settings


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "replay run2.bdf --profile profile", "replay ssvep.npz --frequencies 13,17,21")
    parser.add_argument("recording", type=Path, metavar="RECORDING")
    parser.add_argument("--profile", type=Path, metavar="DIR", help="from `beckon train`, or the station's own")
    parser.add_argument("--force", action="store_true", help="take the best candidate after all flashes")
    add = parser.add_argument_group("flicker").add_argument
    add("--frequencies", type=_frequencies, metavar="HZ,HZ", help="decode a flicker at each onset, or rest")
    add("--window", type=number(0.25, 60), metavar="SECONDS", help="force a choice after this long")
    add("--delay", type=number(0, 60), default=0.0, metavar="SECONDS", help="from each onset to its flicker")
    add("--decoder", choices=DECODERS, default=DECODERS[0])
    add_config(parser)
    add_reading(parser)


def _frequencies(text: str) -> list[float]:
    frequencies = [number(3, 90)(each) for each in text.split(",")]
    if len(set(frequencies)) < len(frequencies) or len(frequencies) > 60:
        raise argparse.ArgumentTypeError("give up to 60 frequencies, each once")
    return frequencies


def _flicker(arguments: argparse.Namespace) -> None:
    if arguments.profile or arguments.force:
        raise InputError("--profile and --force are for flashes. With --frequencies, --window forces a choice.")
    recording = read(arguments.recording, arguments)
    with progress_bar("Decoding") as progress:
        selections = replay_flicker(
            recording, arguments.frequencies, arguments.window, arguments.decoder, arguments.delay, progress
        )
    rows = [(each.trial, f"{each.choice:g} Hz" if each.choice else "rest", each.seconds) for each in selections]
    report(
        arguments, {"selections": [asdict(each) for each in selections]}, table(("trial", "choice", "seconds"), rows)
    )


def run(arguments: argparse.Namespace) -> None:
    if arguments.frequencies:
        return _flicker(arguments)
    if arguments.window:
        raise InputError("--window needs --frequencies.")
    rule = selection_rule(load_settings(arguments.config).selection.certainty)
    store = ProfileStore(arguments.profile) if arguments.profile else None
    recording = read(arguments.recording, arguments, store.channels() if store else ())
    decoder: Decoder = (
        ProfileDecoder(store.load(recording.profile)) if store else UnsupervisedDecoder(recording.channels)
    )
    with progress_bar("Decoding") as progress:
        result = replay(recording, decoder, rule, arguments.force, progress)
    warnings = list(recording.warnings)
    if result.unusable > len(result.scores) / 2:
        warnings.append(
            f"{result.unusable} of the {len(result.scores)} flashes have lost or disturbed EEG, and do not count."
        )
        print(warnings[-1], file=sys.stderr)
    facts: dict[str, Any] = {"scores": [round(score, 5) for score in result.scores], "warnings": warnings}
    text = f"{len(result.scores)} flashes scored; --json lists the scores."
    if result.selections is not None:
        facts["selections"] = [asdict(each) for each in result.selections]
        rows = [
            (x.trial, "nothing" if x.choice is None else x.choice, x.flashes, x.label or "") for x in result.selections
        ]
        text += "\n" + table(("trial", "choice", "flashes", "label"), rows)
    report(arguments, facts, text)
