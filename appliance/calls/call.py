"""One alert's progress, as it is kept across restarts."""

import secrets
from dataclasses import dataclass, field, fields
from typing import Any

LONG_AGO_S = -1e9


@dataclass
class Call:
    """Times are on the monotonic clock of `boot`."""

    body: dict[str, Any]  # as published
    boot: str = ""
    raised_s: float = LONG_AGO_S
    answered_s: float | None = None  # from then on someone is expected at the bedside
    heard: bool = False  # whether anything took it that could bring it to a person
    escalated: int = 0
    pushes: int = 0
    pushed_s: float = LONG_AGO_S
    token: str = field(default_factory=lambda: secrets.token_urlsafe(16))  # lets a notification answer this call alone

    @classmethod
    def restored(cls, stored: Any, boot: str) -> "Call | None":
        """None if it is damaged. After a reboot its age is unknown, so all that it waits for is overdue."""
        try:
            call = cls(**{spec.name: stored[spec.name] for spec in fields(cls) if spec.name in stored})
            texts = [call.token, *(call.body[key] for key in ("id", "label", "name", "kind", "advice", "state"))]
            sum([call.raised_s, call.answered_s or 0, call.escalated, call.pushes, call.pushed_s, call.body["urgent"]])
        except (TypeError, KeyError):
            return None
        if call.boot != boot:
            call.boot, call.raised_s, call.pushed_s = boot, LONG_AGO_S, LONG_AGO_S
            call.answered_s = None if call.answered_s is None else LONG_AGO_S
        return call if all(isinstance(each, str) for each in texts) else None

    @property
    def id(self) -> str:
        return self.body["id"]

    @property
    def first_id(self) -> str:
        return self.body.get("repeats", self.id)

    @property
    def is_open(self) -> bool:
        return self.answered_s is None

    @property
    def is_need(self) -> bool:
        return self.body["kind"] == "need"

    @property
    def is_test(self) -> bool:
        return self.body["kind"] == "test"

    @property
    def is_urgent(self) -> bool:
        return bool(self.body["urgent"])
