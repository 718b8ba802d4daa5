"""The patient's unfinished draft, and the messages that the speller has learnt from. They stay on the station."""

import logging
import threading
from pathlib import Path

from appliance.errors import InputError
from appliance.files import read_versioned, write_versioned

log = logging.getLogger(__name__)
VERSION = 1
FILE = "notebook.json"
MOST_MESSAGES = 2000


class Notebook:
    """`draft` is the text after each step, and `messages` how often each was sent, the latest last.

    Both are replaced whole, so any thread may read them. A file that cannot be read is left as it is until it is
    erased, and the patient goes on in memory.
    """

    def __init__(self, state_dir: Path | None) -> None:
        self._path, self._lock = state_dir and state_dir / FILE, threading.Lock()
        self.load()

    def load(self) -> None:
        self.draft: tuple[str, ...] = ()
        self.messages: dict[str, int] = {}
        self.problem: str | None = None
        if self._path and self._path.exists():
            try:
                stored = read_versioned(self._path, VERSION)
                self.draft = tuple(map(str, stored["draft"]))
                self.messages = {text: max(1, int(count)) for text, count in stored["messages"].items()}
            except (InputError, OSError, KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
                self.problem = str(error) if isinstance(error, InputError) else f"{self._path} is damaged. Remove it."
                log.error("%s", self.problem)

    def keep(self, draft: tuple[str, ...]) -> None:
        with self._lock:
            self.draft = draft
            self._save()

    def learn(self, message: str) -> None:
        with self._lock:
            others = [each for each in self.messages.items() if each[0] != message][1 - MOST_MESSAGES :]
            self.messages = dict(others) | {message: self.messages.get(message, 0) + 1}
            self._save()

    def erase(self, message: str | None = None) -> None:
        """One message, or all with the draft. Raises InputError if it is still on the disk."""
        with self._lock:
            if message is not None and message not in self.messages:
                raise InputError("There is no such message among the learnt ones.")
            self.messages = {text: count for text, count in self.messages.items() if message not in (None, text)}
            self.draft = self.draft if message is not None else ()
            self.problem = self.problem if message is not None else None
            if not self._save():
                raise InputError("It could not be erased from the disk. Check the storage, and try again.")

    def _save(self) -> bool:
        try:
            if self._path and not self.problem:
                write_versioned(self._path, VERSION, {"draft": self.draft, "messages": self.messages})
        except OSError as error:
            log.error("The patient's draft could not be stored (%s).", error.strerror)
            return False
        return not self.problem
