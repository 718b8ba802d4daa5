"""Pushes changes to the open pages, as server-sent events. Each event is an object of the keys that have changed."""

import asyncio
import json
import logging
import time
from collections.abc import AsyncIterator, Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

log = logging.getLogger(__name__)
MAX_STREAMS = 32
MOST_A_BROWSER = 3  # it has six connections for all its tabs, and needs some to answer a call
LOOK_S, PULSE_S = 0.25, 2.0
_BACKLOG = 40
Parts = Mapping[str, Mapping[str, Any]]  # by audience. A value is replaced when it changes, and never altered.


def event(values: Mapping[str, Any]) -> bytes:
    return f"data:{json.dumps(values, separators=(',', ':'))}\n\n".encode()


@dataclass(eq=False)
class _Page:
    browser: Hashable
    audiences: Sequence[str]
    waiting: asyncio.Queue[bytes | None] = field(default_factory=asyncio.Queue)


class Feed:
    """However many pages are open, it looks once and encodes each change once. With none open it does nothing.

    It runs on the server's thread, so `look` must not wait.
    """

    def __init__(self, look: Callable[[], Parts]) -> None:
        self._look = look
        self._parts: Parts = {}
        self._pages: set[_Page] = set()
        self._looking: asyncio.Task[None] | None = None

    def count(self) -> int:
        return len(self._pages)

    def has_room_for(self, browser: Hashable) -> bool:
        return len(self._pages) < MAX_STREAMS and sum(x.browser == browser for x in self._pages) < MOST_A_BROWSER

    async def stream(
        self, browser: Hashable, audiences: Sequence[str], pulse: Callable[[], Mapping[str, Any] | None]
    ) -> AsyncIterator[bytes]:
        """Everything at first. `pulse` is asked before each event, and ends the stream with None.

        What it gives is sent every PULSE_S, so that a page can tell a quiet station from a lost one.
        """
        self._push()
        self._pages.add(page := _Page(browser, audiences))
        if not self._looking or self._looking.done():
            self._looking = asyncio.create_task(self._keep_looking())
        whole = {key: value for name in audiences for key, value in self._parts.get(name, {}).items()}
        try:
            yield event({**whole, **(pulse() or {})})
            due_s = time.monotonic() + PULSE_S
            while (news := await page.waiting.get()) is not None and (own := pulse()) is not None:
                if time.monotonic() >= due_s:
                    news, due_s = news + event(own), time.monotonic() + PULSE_S
                if news:
                    yield news
        finally:
            self._pages.discard(page)

    async def _keep_looking(self) -> None:
        try:
            while self._pages:
                for is_beat in (False, False, False, True):
                    await asyncio.sleep(LOOK_S)
                    self._push(is_beat)
        except Exception:  # a page must not go on showing what is no longer followed
            log.exception("The pages cannot be kept up to date.")
            self.end()

    def _push(self, is_beat: bool = False) -> None:
        before, self._parts, news = self._parts, self._look(), {}
        for name in {name for page in self._pages for name in page.audiences}:
            old, new = before.get(name, {}), self._parts.get(name, {})
            changed = {key: value for key, value in new.items() if key not in old or old[key] != value}
            if changed := changed | dict.fromkeys(old.keys() - new.keys()):
                news[name] = changed
        encoded: dict[tuple[str, ...], bytes] = {(): b""}
        for page in list(self._pages):
            if (names := tuple(name for name in page.audiences if name in news)) not in encoded:
                encoded[names] = event({key: value for name in names for key, value in news[name].items()})
            if page.waiting.qsize() >= _BACKLOG:  # it begins anew when it is back
                self._end(page)
            elif names or is_beat:
                page.waiting.put_nowait(encoded[names])

    def _end(self, page: _Page) -> None:
        self._pages.discard(page)
        page.waiting.put_nowait(None)

    def end(self) -> None:
        for page in list(self._pages):
            self._end(page)
