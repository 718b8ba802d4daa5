"""Delimited text as people and spreadsheets save it."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from appliance.errors import InputError
from appliance.files import read_text

MAX_MB = 400
_NUMBER = re.compile(r"[-+\u2212]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_NUMBER_LIKE = re.compile(r"[-+\u2212(]?[\d.,' \xa0]+([eE][-+]?\d+)?[-)]?")  # to be read or refused, never skipped
_GROUPED = re.compile(r"[-+\u2212]?\d{1,3}(,\d{3})+")
_MISSING = frozenset({"", "nan", "na", "n/a", "#n/a", "null", "none", "-"})


@dataclass(frozen=True)
class Cells:
    path: Path
    comments: list[str]  # the lines above the table
    header: list[str]  # empty if there is none
    rows: list[list[str]]
    lines: list[int]  # for each row, its line in the file

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def texts(self, column: int) -> list[str]:
        return [row[column].strip() for row in self.rows]

    def numbers(self, column: int) -> np.ndarray:
        """An empty cell is not a number. A decimal comma is read as such where it cannot be a thousands mark."""
        texts = self.texts(column)
        try:
            return np.array(texts, float)
        except ValueError:
            pass
        name = f'"{self.header[column]}"' if self.header else column + 1
        with_comma = [text for text in texts if "," in text]
        if with_comma and (
            (all(map(_GROUPED.fullmatch, with_comma)) and not any(re.match(r"-?0,", x) for x in with_comma))
            or any("." in x for x in texts)
        ):
            line = self.lines[texts.index(with_comma[0])]
            raise InputError(
                f'{self.path}, line {line}, column {name}: the comma in "{with_comma[0]}" may mark decimals or '
                "thousands. Save the numbers with a decimal point and no thousands marks."
            )
        for text, line in zip(texts, self.lines, strict=True):
            if text.lower() not in _MISSING and not _NUMBER.fullmatch(text):
                raise InputError(f'{self.path}, line {line}, column {name}: "{text[:40]}" is not a number.')
        return np.array(
            ["nan" if x.lower() in _MISSING else x.replace(",", ".").replace("\u2212", "-") for x in texts], float
        )

    def is_numeric(self, column: int) -> bool:
        filled = [text for text in self.texts(column) if text.lower() not in _MISSING][:200]
        return sum(bool(_NUMBER_LIKE.fullmatch(text)) for text in filled) > len(filled) / 2


def _numbers_in(row: list[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell.strip())) for cell in row)


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        return [line.split() for line in lines]
    return [
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else line.split(delimiter)
        for line in lines
    ]


def read_cells(path: Path) -> Cells:
    """Skips titles, comments, empty rows and a last line that was cut short. Any other odd line is an error."""
    lines = read_text(path, MAX_MB).replace("\0", "").rstrip("\x1a").split("\n")
    numbered = [(number, line) for number, line in enumerate(lines, start=1) if line.strip(' \t,;"|\xa0')]
    remarks = [line.strip('"') for _, line in numbered if line.lstrip(' "')[:1] in ("%", "#")]
    numbered = [(number, line) for number, line in numbered if line.lstrip(' "')[:1] not in ("%", "#")]
    sample = [line for _, line in numbered[len(numbered) // 2 :][:50]]
    try:
        usable = (
            each for each in "\t;|, " if sum(_numbers_in(row) >= 2 for row in _split(sample, each)) > len(sample) / 2
        )
        delimiter = next(usable, None)
        if delimiter is None or len(numbered) < 3:
            raise InputError(
                f"{path} is not a recording that Beckon reads: EDF, BDF, XDF, .npz, or a table of numbers."
            )
        rows = _split([line for _, line in numbered], delimiter)
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as a table: {error}.") from None
    width, numbers = (
        Counter(map(measure, _split(sample, delimiter))).most_common(1)[0][0] for measure in (len, _numbers_in)
    )
    first = next(
        index
        for index, row in enumerate(rows)
        if _numbers_in(row) > numbers / 2 and not re.fullmatch(r"(?i)time.*", row[0].strip())
    )
    headers = [row for row in rows[:first] if sum(bool(cell.strip()) for cell in row) > width / 2]
    header = [cell.strip() for cell in headers[0]] if headers else []
    width = max(width, len(header)) if header and header[-1] else width
    kept, kept_lines = [], []
    for index in range(first, len(rows)):
        row, line = rows[index], numbered[index][0]
        if headers and row == headers[0]:
            continue
        if any(cell.strip() for cell in row[width:]) or len(row) < numbers:
            if index == len(rows) - 1 and len(row) < width:
                break
            raise InputError(f"{path}, line {line}: there are {len(row)} columns, where other lines have {width}.")
        kept.append(row if len(row) == width else (row + [""] * width)[:width])
        kept_lines.append(line)
    if len(kept) < 2:
        raise InputError(f"{path} holds fewer than two samples.")
    titles = [line for _, line in numbered[:first]]
    return Cells(path, remarks + titles, (header + [""] * width)[:width] if header else [], kept, kept_lines)
