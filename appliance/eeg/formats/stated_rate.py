"""The sampling rate that a table states: above it, in a column of its own, or in a column's title."""

import re

from appliance.eeg.formats.cells import Cells
from appliance.eeg.formats.channels import is_eeg_name

_NAME = r"sampl(?:e|ing)[ _-]*(?:rate|freq(?:uency)?)|sampling|s_?rate|sfreq|fs|abtastrate"
_NAMED = re.compile(
    rf"(?i)(?<![a-z])(?:{_NAME})(?:[ _]{{0,3}}[(\[]?(?:hz|sps)[)\]]?)?[ =:,;\t\"]++"
    r"(?:[\w.;]{0,60}?eeg_)?(\d{1,6}(?:[.,]\d++(?= ?k?hz|[; \t\"]*$)|\.\d+)?) ?(k?)"
)
_COUNTED = re.compile(r"(?i)(?<![\d.,])(\d{1,6}(?:[.,]\d{1,9})?) ?(k?)(?:samples(?: per |/)s|sps\b)")
# Of three digits or more, since a smaller one would be a flicker's.
_BARE = re.compile(r"(?i)^\W{0,9}(?:rate|frequency)\W{1,9}(?:hz\W{1,9})?([1-9]\d{2,4}(?:\.\d{1,9})?)()")
_IN_TITLE = re.compile(r"(?i)[ _:@(\[]{0,3}(?<![\d.])(\d{1,6}(?:\.\d{1,9})?) ?(k?)hz[)\]]?")
_LEAST_HZ = 100  # beside an electrode's name, less would be a filter's


def _rate_hz(found: re.Match[str]) -> float:
    if re.fullmatch(r"\d\d?,\d{3}", found[1]) and not found[2]:
        return float(found[1].replace(",", ""))
    return float(found[1].replace(",", ".")) * (1000 if found[2] else 1)


def name_and_rate(title: str) -> tuple[str, float | None]:
    """The two parts of a title such as "Cz (256 Hz)". Any other is left whole."""
    found, name = _IN_TITLE.search(title), _IN_TITLE.sub("", title)
    return (name, _rate_hz(found)) if found and _rate_hz(found) >= _LEAST_HZ and is_eeg_name(name) else (title, None)


def stated_rate(cells: Cells, time_column: int | None) -> float | None:
    titles = [title[:200] for title in cells.header]
    found = [pattern.search(line[:5000]) for pattern in (_NAMED, _COUNTED, _BARE) for line in cells.comments[:500]]
    found += [_IN_TITLE.search(title) for column, title in enumerate(titles) if column == time_column]
    found += [_NAMED.fullmatch(f"{x} {cell.strip()}") for x, cell in zip(titles, cells.rows[0], strict=False)]
    rates_hz = [*(_rate_hz(each) for each in found if each), *filter(None, (name_and_rate(x)[1] for x in titles))]
    return next(iter(rates_hz), None) or None
