"""Who may use the console."""

import contextlib
import hashlib
import hmac
import ipaddress
import secrets
import socket
import threading
import time
from collections import deque
from email.message import Message
from pathlib import Path
from urllib.parse import urlsplit

from appliance.errors import InputError
from appliance.events import Clock
from appliance.files import read_versioned, write_versioned

VERSION = 1
ATTEMPTS, ATTEMPTS_FROM_ALL, ATTEMPT_WINDOW_S = 5, 30, 60.0
SESSION_S = 30 * 86400
_MOST_SESSIONS = 200


class Refusal(Exception):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class Access:
    """Logins outlast a restart, so that no phone is locked out of an open call. A new password ends them all.

    Their age goes by the wall clock, which alone outlasts a reboot. A clock that has stepped back ends none.
    """

    def __init__(self, password: str, clock: Clock, path: Path) -> None:
        self._digest = hashlib.sha256(password.encode()).digest() if password else None
        self._clock = clock
        self._lock = threading.Lock()
        self._path = path
        self._sessions: dict[str, float] = {}
        with contextlib.suppress(InputError, OSError, KeyError, TypeError, ValueError, AttributeError):
            self._sessions = {key: float(at) for key, at in read_versioned(path, VERSION)["logins"].items()}
        self._failures: deque[tuple[float, str]] = deque(maxlen=ATTEMPTS_FROM_ALL)

    def check_site(self, headers: Message, opens_page: bool) -> None:
        """Refuse what another site made the browser send. A link from elsewhere may open the page, and no more."""
        host = headers.get("Host", "")
        try:
            name, origin = urlsplit(f"//{host}").hostname or "", urlsplit(headers.get("Origin", f"//{host}")).netloc
        except ValueError:
            raise Refusal(400, "The request names no valid host.") from None
        # A site can point its own name at this address. With a password it then still has no session.
        if self._digest is None and not _is_own(name):
            raise Refusal(403, "Open the console by the station's address.")
        if origin != host or (headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin") and not opens_page):
            raise Refusal(403, "Requests from other sites are refused.")

    def _key(self, token: str) -> str:
        """The file gives away neither a token nor the password."""
        return hmac.new(token.encode(), self._digest or b"", "sha256").hexdigest()

    def check_session(self, token: str) -> None:
        with self._lock:
            if self._digest and time.time() - self._sessions.get(self._key(token), -1e18) > SESSION_S:
                raise Refusal(401, "Enter the password.")

    def log_in(self, password: str, address: str) -> str:
        """A new session's token."""
        with self._lock:
            now_s = self._clock()
            recent = [who for at_s, who in self._failures if now_s - at_s < ATTEMPT_WINDOW_S]
            if recent.count(address) >= ATTEMPTS or len(recent) >= ATTEMPTS_FROM_ALL:
                raise Refusal(429, "Too many wrong passwords. Wait a minute.")
            if self._digest and not hmac.compare_digest(
                hashlib.sha256(password.encode(errors="replace")).digest(), self._digest
            ):
                self._failures.append((now_s, address))
                raise Refusal(401, "That is not the password.")
            token = secrets.token_urlsafe(32)
            self._sessions = dict([*list(self._sessions.items())[-_MOST_SESSIONS:], (self._key(token), time.time())])
            with contextlib.suppress(OSError):  # a full disk must not lock anyone out
                write_versioned(self._path, VERSION, {"logins": self._sessions})
            return token


def _is_own(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return name in ("localhost", socket.gethostname().lower())
    return True
