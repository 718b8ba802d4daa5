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
from collections.abc import Callable
from email.message import Message
from pathlib import Path
from urllib.parse import urlsplit

from appliance.errors import InputError
from appliance.events import Clock
from appliance.files import read_versioned, write_versioned
from appliance.settings.reading import MIN_PASSWORD_LENGTH

VERSION = 1
PASSWORD_FILE = "password.json"
ATTEMPTS, ATTEMPTS_FROM_ALL, ATTEMPT_WINDOW_S = 5, 30, 60.0
SESSION_S = 30 * 86400
_MOST_SESSIONS = 200
_CODE_LETTERS = "ACDEFHJKLMNPRTUVWXY3479"  # none that looks like another


class Refusal(Exception):
    def __init__(self, status: int, message: str, **facts: object) -> None:
        super().__init__(message)
        self.status, self.facts = status, facts


class Access:
    """Logins outlast a restart, so that no phone is locked out of an open call. A new password ends them all.

    Their age goes by the wall clock, which alone outlasts a reboot. A clock that has stepped back ends none.

    A `password` from the settings is the only one. Without it one can be chosen here. With `pairing`, nothing is open
    until then, and choosing it takes the code on the station's screen.
    """

    def __init__(self, password: str, clock: Clock, path: Path, pairing: bool = False) -> None:
        self.is_fixed = bool(password)
        self._salt, self._digest = b"", hashlib.sha256(password.encode()).digest() if password else None
        self._chosen, self._code = (
            path.with_name(PASSWORD_FILE),
            "".join(secrets.choice(_CODE_LETTERS) for _ in range(8)),
        )
        self._pairing = pairing or (self._chosen.exists() and not password)  # a damaged file must not leave it open
        with contextlib.suppress(InputError, OSError, KeyError, TypeError, ValueError):
            if not password:
                stored = read_versioned(self._chosen, VERSION)
                self._salt, self._digest = bytes.fromhex(stored["salt"]), bytes.fromhex(stored["scrypt"])
        self._clock = clock
        self._lock = threading.Lock()
        self._path = path
        self._sessions: dict[str, float] = {}
        with contextlib.suppress(InputError, OSError, KeyError, TypeError, ValueError, AttributeError):
            self._sessions = {key: float(at) for key, at in read_versioned(path, VERSION)["logins"].items()}
        self._failures: deque[tuple[float, str]] = deque(maxlen=ATTEMPTS_FROM_ALL)

    @property
    def code(self) -> str:
        return self._code if self._pairing and self._digest is None else ""

    def check_site(self, headers: Message, opens_page: bool, announced: str | None = None) -> None:
        """Refuse what another site made the browser send. A link from elsewhere may open the page, and no more."""
        host = headers.get("Host", "")
        try:
            name, origin = urlsplit(f"//{host}").hostname or "", urlsplit(headers.get("Origin", f"//{host}")).netloc
        except ValueError:
            raise Refusal(400, "The request names no valid host.") from None
        # A site can point its own name at this address. With a password it then still has no session.
        if self._digest is None and not (_is_own(name) or name == announced):
            raise Refusal(403, "Open the console by the station's address.")
        if origin != host or (headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin") and not opens_page):
            raise Refusal(403, "Requests from other sites are refused.")

    def _key(self, token: str) -> str:
        """The file gives away neither a token nor the password."""
        return hmac.new(token.encode(), self._digest or b"", "sha256").hexdigest()

    def check_session(self, token: str) -> float | None:
        """Returns the seconds that it has left, or None if there is no password."""
        with self._lock:
            if self.code:
                raise Refusal(401, "Choose a password.", pairing=True)
            if not self._digest:
                return None
            began_s = self._sessions.get(self._key(token))
            if began_s is None or (left_s := began_s + SESSION_S - time.time()) < 0:
                raise Refusal(401, "Enter the password.", expired=began_s is not None)
            return left_s

    def _attempt(self, is_right: Callable[[], bool], address: str, refusal: str) -> None:
        now_s = self._clock()
        recent = [who for at_s, who in self._failures if now_s - at_s < ATTEMPT_WINDOW_S]
        if recent.count(address) >= ATTEMPTS or len(recent) >= ATTEMPTS_FROM_ALL:
            raise Refusal(429, "Too many wrong passwords. Wait a minute.")
        if not is_right():
            self._failures.append((now_s, address))
            raise Refusal(401, refusal)

    def _is_password(self, password: str) -> bool:
        return not self.code and (not self._digest or hmac.compare_digest(_hashed(password, self._salt), self._digest))

    def log_in(self, password: str, address: str) -> str:
        """A new session's token."""
        with self._lock:
            self._attempt(lambda: self._is_password(password), address, "That is not the password.")
            return self._begin_session()

    def choose(self, password: str, proof: str, address: str) -> str:
        """`proof` is the code on the screen, or the password so far. Returns a new session's token."""
        if self.is_fixed:
            raise Refusal(403, "The password is set in the settings file.")
        with self._lock:
            if code := self.code.encode():
                typed = "".join(filter(str.isalnum, proof.upper())).encode()
                self._attempt(lambda: hmac.compare_digest(typed, code), address, "That is not the code on the screen.")
            else:
                self._attempt(lambda: self._is_password(proof), address, "That is not the password.")
            if len(password) < MIN_PASSWORD_LENGTH:
                raise InputError(f"The password must have at least {MIN_PASSWORD_LENGTH} characters.")
            digest = _hashed(password, salt := secrets.token_bytes(16))
            write_versioned(self._chosen, VERSION, {"salt": salt.hex(), "scrypt": digest.hex()})
            self._salt, self._digest = salt, digest
            return self._begin_session()

    def _begin_session(self) -> str:
        token = secrets.token_urlsafe(32)
        self._sessions = dict([*list(self._sessions.items())[-_MOST_SESSIONS:], (self._key(token), time.time())])
        with contextlib.suppress(OSError):  # a full disk must not lock anyone out
            write_versioned(self._path, VERSION, {"logins": self._sessions})
        return token


def _hashed(password: str, salt: bytes) -> bytes:
    """One that is stored is salted, and slow to guess. One from the settings is only compared."""
    content = password.encode(errors="replace")
    return hashlib.scrypt(content, salt=salt, n=2**14, r=8, p=1) if salt else hashlib.sha256(content).digest()


def _is_own(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        own = socket.gethostname().lower()
        return name.removesuffix(".") in ("localhost", own, f"{own.partition('.')[0]}.local")
    return True
