"""Delimited text as people and spreadsheets save it."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from appliance.eeg.formats.channels import is_eeg_name
from appliance.errors import InputError, counted
from appliance.files import read_text

MAX_MB, MAX_COLUMNS = 400, 2000
_NUMBER = re.compile(r"[-+\u2212]?(\d++[.,]?\d*+|[.,]\d++)([eE][-+]?\d+)?")
_NUMBER_LIKE = re.compile(r"[-+\u2212(]?[\d.,' \xa0]+([eE][-+]?\d+)?[-)]?")  # to be read or refused, never skipped
_UNITS = re.compile(r"(?i)[(\[]?([munµμ]?[vs]|sec|g|%|-|)[)\]]?")
_GROUPED = re.compile(r"[-+\u2212]?\d{1,3}(,\d{3})+")
MISSING = frozenset({"", "nan", "na", "n/a", "#n/a", "null", "none", "-"})
_Lines = list[tuple[int, str]]  # each after its number in the file


@dataclass(frozen=True)
class Cells:
    path: Path
    comments: list[str]  # the lines above the table
    header: list[str]  # empty if there is none
    rows: list[list[str]]
    lines: list[int]  # for each row, its line in the file
    titled: int = 0  # how many columns the header reaches
    warnings: tuple[str, ...] = ()

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def only(self, keep: np.ndarray) -> "Cells":
        rows = np.flatnonzero(keep).tolist()
        return replace(self, rows=[self.rows[x] for x in rows], lines=[self.lines[x] for x in rows])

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
            if text.lower() not in MISSING and not _NUMBER.fullmatch(text):
                raise InputError(f'{self.path}, line {line}, column {name}: "{text[:40]}" is not a number.')
        return np.array(
            ["nan" if x.lower() in MISSING else x.replace(",", ".").replace("\u2212", "-") for x in texts], float
        )

    def is_numeric(self, column: int) -> bool:
        texts = (row[column].strip() for row in self.rows)
        filled = list(itertools.islice((text for text in texts if text.lower() not in MISSING), 200))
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


def _delimiter(path: Path, sample: list[str]) -> str:
    for each in "\t;|, ":
        rows = _split(sample, each)
        if sum(_numbers_in(row) >= 2 or (_numbers_in(row) and ":" in row[0]) for row in rows) > len(sample) / 2:
            return each
    raise InputError(f"{path} is not a recording that Beckon reads: it holds no table of numbers.")


def _header(above: list[list[str]], remarks: list[list[str]], width: int) -> list[str]:
    """Of the lines above the numbers, the one that names most electrodes. A line of units below it joins its titles."""
    rows = [[cell.strip() for cell in row] for row in above]
    full = [row for row in rows if sum(map(bool, row)) > width / 2 or sum(map(is_eeg_name, row)) > 1]
    if not full:  # as numpy writes it, in a comment
        return next(
            ([x.strip() for x in row] for row in remarks[-1:] if len(row) == width and any(map(is_eeg_name, row))), []
        )
    header = max(
        full, key=lambda row: (sum(map(is_eeg_name, row)), not any(":" in x for x in row[1:]), -abs(len(row) - width))
    )
    for units in rows[rows.index(header) + 1 :][:1]:
        if all(map(_UNITS.fullmatch, units)):
            units = [unit.strip("()[]-") for unit in units] + [""] * len(header)
            return [f"{title} ({unit})" if unit else title for title, unit in zip(header, units, strict=False)]
    return header


def _width(rows: list[list[str]], usual: int) -> int:
    """A column may be added part of the way through, and then stays."""
    wide = [index for index, row in enumerate(rows) if len(row) > usual and any(map(str.strip, row[usual:]))]
    is_added = len(wide) > 2 and len(wide) >= 0.9 * (len(rows) - wide[0])
    return Counter(len(rows[index]) for index in wide).most_common(1)[0][0] if is_added else usual


def _kept(
    path: Path, table: list[tuple[int, list[str]]], titles: list[list[str]], width: int, least: int, is_ended: bool
) -> tuple[list[list[str]], list[int], list[str]]:
    """The rows of samples, each `width` long, their lines, and warnings. `table` has each row after its line."""
    kept, lines, warnings, repeated = list[list[str]](), [], [], {tuple(row) for row in titles}
    for index, (line, row) in enumerate(table):
        if repeated and tuple(row) in repeated:
            continue
        is_last = index == len(table) - 1
        is_shorter = is_last and not is_ended and kept and len(row) < len(table[index - 1][1])
        if (is_shorter or (is_last and len(row) < least)) and len(row) < width:
            warnings.append(f"Left out: 1 row that is cut short, on line {line}.")
        elif any(cell.strip() for cell in row[width:]) or len(row) < least:
            raise InputError(f"{path}, line {line}: there are {len(row)} columns, where other lines have {width}.")
        else:
            kept.append(row if len(row) == width else (row + [""] * width)[:width])
            lines.append(line)
    if len(kept) < 2:
        raise InputError(f"{path} holds fewer than two samples.")
    return kept, lines, warnings


def _left_out(
    remarks: _Lines, titles: list[list[str]], header: list[str], least: int, first_line: int
) -> Iterator[str]:
    """Warnings of comments among the samples, and of rows above them that may have been samples."""
    if skipped := sum(number > first_line for number, _ in remarks):
        yield f"Left out: {counted(skipped, 'row', 'rows')} of comments among the samples."
    odd = itertools.takewhile(_numbers_in, reversed(titles if header else []))
    if count := sum(len(row) >= least > 2 and row[0].strip() != header[0] for row in odd):
        yield f"Left out: {counted(count, 'odd row', 'odd rows')} above line {first_line}."


def _remarks_and_others(lines: list[str]) -> tuple[_Lines, _Lines]:
    numbered = [(number, line) for number, line in enumerate(lines, start=1) if line.strip(' \t,;"|\xa0')]
    remarks = [(number, line.strip('"')) for number, line in numbered if line.lstrip(' "')[:1] in ("%", "#")]
    return remarks, [(number, line) for number, line in numbered if line.lstrip(' "')[:1] not in ("%", "#")]


def _parsed(path: Path, numbered: _Lines, remarks: _Lines) -> tuple[list[list[str]], int, list[str], int, int]:
    """The rows, the first that holds samples, the header, and how many cells and numbers a usual row has."""
    if len(numbered) < 3:
        raise InputError(f"{path} is not a recording that Beckon reads: it holds no table of numbers.")
    sample = [line for _, line in numbered[len(numbered) // 2 :][:50]]
    try:
        rows = _split([line for _, line in numbered], delimiter := _delimiter(path, sample))
        width, numbers = (Counter(map(x, _split(sample, delimiter))).most_common(1)[0][0] for x in (len, _numbers_in))
        first = next(index for index, row in enumerate(rows) if _is_data(row, width, numbers, index))
        above = _split([line.lstrip("#% ") for number, line in remarks if number < numbered[first][0]], delimiter)
    except (csv.Error, StopIteration):
        raise InputError(f"{path} cannot be read as a table. Check its quotation marks.") from None
    header = _header(rows[:first][-100:], above, width)
    while len(header) > 1 and not header[-1]:
        header.pop()
    return rows, first, header, width, numbers


def read_cells(path: Path) -> Cells:
    """Skips titles, comments, empty rows and a last line that was cut short. Any other odd line is an error."""
    lines = read_text(path, MAX_MB, legacy=True).replace("\0", "").rstrip("\x1a").split("\n")
    remarks, numbered = _remarks_and_others(lines)
    rows, first, header, usual, numbers = _parsed(path, numbered, remarks)
    width, least = _width(rows[first:], max(usual, len(header))), min(numbers, len(header) or numbers)
    if width > MAX_COLUMNS:
        raise InputError(f"{path} has {width} columns. The limit is {MAX_COLUMNS}. It needs a row for each sample.")
    if width * (len(rows) - first) > 4 * sum(map(len, lines)):  # filling the rows up would take the file's square
        raise InputError(f"{path} has titles for {width} columns, but its rows have far fewer.")
    table = [(line, row) for (line, _), row in zip(numbered, rows, strict=True)][first:]
    kept, kept_lines, warnings = _kept(path, table, rows[:first], width, least, is_ended=not lines[-1])
    warnings += _left_out(remarks, rows[:first], header, least, kept_lines[0])
    comments = [line for _, line in (*remarks, *numbered[:first])]
    titles = (header + [""] * width)[:width] if header else []
    return Cells(path, comments, titles, kept, kept_lines, len(header), tuple(warnings))


def _is_data(row: list[str], width: int, numbers: int, index: int) -> bool:
    """Not a line such as "sample_rate,300", nor columns that are merely numbered."""
    cells = [cell.strip() for cell in row]
    is_count = index == 0 and width > 3 and cells[1:] in ([str(x + n) for n in range(width - 1)] for x in (0, 1))
    is_count = is_count and not _NUMBER.fullmatch(cells[0])
    is_word = re.fullmatch(r"[^\W\d][\w ()=:.-]*", cells[0][:200]) and cells[0].lower() not in MISSING
    is_named = is_word and _numbers_in(row) < numbers
    return _numbers_in(row) > numbers / 2 and not (is_count or is_named or re.fullmatch(r"(?i)time.*", cells[0][:200]))
