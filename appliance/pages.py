"""The frame and the charts of a self-contained HTML report."""

from collections.abc import Mapping, Sequence
from html import escape

import numpy as np

_STYLE = """
body { font: 17px/1.5 system-ui, sans-serif; color: #1c2530; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 2rem } table { border-collapse: collapse; width: 100% }
td, th { text-align: left; vertical-align: top; padding: .35rem .7rem; border-bottom: 1px solid #d8dee6 }
.pass, .good { color: #146c3c } .warn { color: #8a5a00 } .fail { color: #b3261e; font-weight: 600 }
.verdict { font-size: 1.25rem } svg { width: 100%; max-width: 28rem; font-size: 13px } .small svg { max-width: 19rem }
"""
_COLOURS = ("#0b62b8", "#8b95a1", "#b3261e")


def page(title: str, body: str) -> bytes:
    """`body` is markup; everything else in this module takes plain text."""
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style><h1>{escape(title)}</h1>{body}</html>"
    ).encode()


def table(header: Sequence[str], rows: Sequence[Sequence[str]], classes: Sequence[str]) -> str:
    head = "".join(f"<th>{escape(cell)}</th>" for cell in header)
    lines = (
        f'<tr class="{escape(kind)}">' + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>"
        for row, kind in zip(rows, classes, strict=True)
    )
    return f"<table><tr>{head}</tr>{''.join(lines)}</table>"


def chart(
    title: str, x_label: str, x: np.ndarray, lines: Mapping[str, np.ndarray], y_range: tuple[float, float]
) -> str:
    def across(value: float) -> float:
        return float(np.interp(value, (x.min(), x.max()), (48, 385)))

    def up(value: float) -> float:
        return float(np.interp(value, y_range, (215, 45)))

    parts = [f'<text x="48" y="16" font-weight="600">{escape(title)}</text>']
    parts.append(f'<text x="216" y="252" text-anchor="middle">{escape(x_label)}</text>')
    for value in np.linspace(*y_range, 5):
        parts.append(f'<path d="M48 {up(value):.1f}H385" stroke="#e3e8ee"/>')
        parts.append(f'<text x="42" y="{up(value) + 4:.1f}" text-anchor="end">{value:.3g}</text>')
    for value in np.linspace(x.min(), x.max(), 5):
        parts.append(f'<text x="{across(value):.1f}" y="233" text-anchor="middle">{value:.3g}</text>')
    for number, (name, y) in enumerate(lines.items()):
        points = " ".join(f"{across(a):.1f},{up(b):.1f}" for a, b in zip(x, y, strict=True))
        parts.append(f'<polyline points="{points}" fill="none" stroke="{_COLOURS[number]}" stroke-width="2"/>')
        parts.append(f'<text x="{48 + 115 * number}" y="35" fill="{_COLOURS[number]}">{escape(name)}</text>')
    return f'<svg viewBox="0 0 400 260" role="img" aria-label="{escape(title)}">{"".join(parts)}</svg>'
