"""Arguments that several commands share."""

import argparse
import math
import signal
from collections.abc import Callable
from pathlib import Path
from typing import Any

from appliance.settings.reading import load_settings

Run = Callable[[argparse.Namespace], int | None]


def describe(parser: argparse.ArgumentParser, run: Run | None, description: str | None, *examples: str) -> None:
    parser.description = description
    parser.epilog = "example:\n" + "\n".join(f"  beckon {example}" for example in examples)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--json", action="store_true", default=argparse.SUPPRESS, help="print one JSON object")
    if run:
        parser.set_defaults(run=run)


def add_config(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help="settings (default: /etc/beckon/beckon.toml, if there)"
    )


def add_objects(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--objects", type=Path, metavar="DIR", help="the taught objects (default: the station's own)")
    add_config(parser)


def objects_dir(arguments: argparse.Namespace) -> Path:
    return arguments.objects or load_settings(arguments.config).objects_dir


def number(low: float, high: float, kind: type = float) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(
                f'"{text}" is not a {"whole " * (kind is int)}number from {low:g} to {high:g}'
            )
        return value

    return parse


SEED = number(0, 2**31, int)


def address(text: str) -> tuple[str, int]:
    host, colon, port = text.rpartition(":") if not text.endswith("]") else ("", "", "")
    host, port = (host, port) if colon else (text, "1883")
    if not host or not port.isdecimal() or not 0 < int(port) < 65536:
        raise argparse.ArgumentTypeError(f'"{text}" is not HOST:PORT, such as 127.0.0.1:1883')
    return host.strip("[]"), int(port)


def on_termination(stop: Callable[[], None]) -> None:
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda *_: stop())
