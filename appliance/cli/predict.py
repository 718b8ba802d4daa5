"""What the speller's language model expects after each line of a file, without the patient's own words.
A line is a text so far, and may be empty or end in a space."""

import argparse
import unicodedata
from pathlib import Path

from appliance.cli.arguments import describe
from appliance.cli.output import report, table
from appliance.errors import InputError
from appliance.events import WORD_SLOTS
from appliance.files import read_text
from appliance.language.prediction import Predictor
from appliance.language.vocabulary import vocabulary_of

_MOST_LINES, _LONGEST = 100_000, 1000


def add_language(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--language", default="en", metavar="CODE", help="such as de or fr (default: en)")


def read_lines(path: Path) -> list[str]:
    """With the apostrophes and spaces of a word processor made plain."""
    text = unicodedata.normalize("NFC", read_text(path, limit_mb=10))
    lines = text.translate(str.maketrans("\u2018\u2019\u201c\u201d\xa0\t", "''\"\"  ")).removesuffix("\n").split("\n")
    if len(lines) > _MOST_LINES or max(map(len, lines)) > _LONGEST:
        raise InputError(f"{path} is too long. The limit is {_MOST_LINES} lines, of {_LONGEST} characters each.")
    return lines


def configure(parser: argparse.ArgumentParser) -> None:
    describe(parser, run, __doc__, "predict beginnings.txt --json")
    parser.add_argument("file", type=Path, metavar="FILE")
    add_language(parser)


def run(arguments: argparse.Namespace) -> None:
    lines, predictor = read_lines(arguments.file), Predictor(vocabulary_of(arguments.language), {})
    facts, rows = [], []
    for line in lines:
        prediction = predictor.predict(line)
        letters, words = prediction.letters, list(prediction.words)[:WORD_SLOTS]
        facts.append({"letters": letters, "words": words})
        likeliest = sorted(letters, key=letters.__getitem__, reverse=True)[:3]
        rows.append((f"{line[-40:]}_", " ".join(words), ", ".join(f"{x!r} {letters[x]:.0%}" for x in likeliest)))
    report(arguments, {"predictions": facts}, table(("text", "words", "letters"), rows))
