"""How commands print."""

import argparse
import contextlib
import json
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from tqdm import tqdm


def report(arguments: argparse.Namespace, facts: dict[str, Any], text: str) -> None:
    print(json.dumps(facts, allow_nan=False) if arguments.json else text, flush=True)


def fail(arguments: argparse.Namespace, message: str, code: int, facts: dict[str, Any] | None = None) -> int:
    print(f"beckon: {message}", file=sys.stderr)
    if arguments.json:
        print(json.dumps({**(facts or {}), "error": message}))
    return code


def plain(text: object) -> str:
    """Other people's text, with nothing in it that a terminal would obey."""
    return "".join(each if each.isprintable() else " " for each in str(text))


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [[plain(cell) for cell in row] for row in (header, *rows)]
    widths = [max(len(row[column]) for row in cells) for column in range(len(header))]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Any]:
    """Gives a function that takes the share done. Quick jobs show nothing."""
    form = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    interval_s = 0.1 if sys.stderr.isatty() else 5.0
    with tqdm(
        desc=title, total=1000, bar_format=form, delay=0.7, leave=False, mininterval=interval_s, miniters=1
    ) as bar:
        yield lambda share: bar.update(min(1000, int(share * 1000)) - bar.n)
