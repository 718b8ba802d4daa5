"""One check's result, and the report of them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Literal

from appliance.pages import page, table

Status = Literal["pass", "warn", "fail", "skip"]
HEADER = ("Part", "Check", "Status", "Measured", "Limit", "What to do")


@dataclass(frozen=True)
class Check:
    part: str
    name: str
    status: Status
    measured: str
    limit: str = ""
    advice: str = ""

    @property
    def cells(self) -> tuple[str, ...]:
        return self.part, self.name, self.status, self.measured, self.limit, self.advice


def at_most(
    part: str, name: str, value: float, unit: str, limits: tuple[float, float], advice: str, note: str = ""
) -> Check:
    """Passes up to the first limit, warns up to the second, and fails beyond."""
    status: Status = "pass" if value <= limits[0] else "warn" if value <= limits[1] else "fail"
    measured = f"{value:.{1 if value >= 1 else 2}f} {unit}{note and f' ({note})'}"
    return Check(part, name, status, measured, f"at most {limits[0]:g} {unit}", "" if status == "pass" else advice)


def witnessed(part: str, name: str, answer: bool | None, how: str, advice: str) -> Check:
    """What only a person can tell. `how` is "heard" or "seen"."""
    if answer is None:
        return Check(part, name, "warn", "nobody was asked", how, f"Run the test in a terminal. {advice}")
    return Check(
        part, name, "pass" if answer else "fail", f"it was {'' if answer else 'not '}{how}", how, advice * (not answer)
    )


def verdict(checks: Sequence[Check]) -> str:
    counts = {status: sum(check.status == status for check in checks) for status in ("pass", "warn", "fail", "skip")}
    opening = "The station is not ready." if counts["fail"] else "No check failed."
    return f"{opening} {', '.join(f'{status}: {count}' for status, count in counts.items()).capitalize()}."


def html_report(checks: Sequence[Check], subject: str) -> bytes:
    kind = "fail" if any(check.status == "fail" for check in checks) else "pass"
    body = f'<p>{escape(subject)}</p><p class="verdict {kind}">{verdict(checks)}</p>'
    classes = [check.status if check.status != "pass" else "" for check in checks]
    return page("Self-test", body + table(HEADER, [check.cells for check in checks], classes))
