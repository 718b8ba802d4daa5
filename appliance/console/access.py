"""Who may use the console, and as what."""

import contextlib
import hashlib
import hmac
import ipaddress
import secrets
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from appliance.errors import InputError
from appliance.events import Clock
from appliance.files import read_versioned, write_versioned
from appliance.settings.reading import MIN_PASSWORD_LENGTH

VERSION = 2  # of the logins. Version 1 has only the time at which each began, and all are caregivers.
PASSWORD_FILE, PASSWORD_VERSION = "password.json", 1
ATTEMPTS, ATTEMPTS_FROM_ALL, ATTEMPT_WINDOW_S = 5, 30, 60.0
SESSION_S, INVITATION_S = 30 * 86400, 86400
_MOST_SESSIONS = 200
_CODE_LETTERS = "ACDEFHJKLMNPRTUVWXY3479"  # none that looks like another
_UNREADABLE = (InputError, OSError, KeyError, TypeError, ValueError, AttributeError)


class Role(IntEnum):
    """Each may do what those before it may."""

    BEARER = 0  # of a notification's token, which is the permission, from whatever app or site
    ANYONE = 1
    VISITOR = 2
    CAREGIVER = 3


@dataclass(frozen=True)
class Login:
    """One phone's. With no password everyone is a caregiver, and nothing began."""

    id: str = ""
    name: str = ""
    role: Role = Role.CAREGIVER
    began_s: float | None = None
    device: str = ""
    is_invited: bool = False  # it does not know the password, and renews itself
    is_waiting: bool = False  # an invitation that no phone has opened yet

    @property
    def left_s(self) -> float | None:
        lasts_s = INVITATION_S if self.is_waiting else SESSION_S
        return None if self.began_s is None else self.began_s + lasts_s - time.time()

    @property
    def has_expired(self) -> bool:
        return (self.left_s or 0) < 0

    def told(self) -> dict[str, Any]:
        return {**vars(self), "role": self.role.name.lower()}


def _stored_login(key: str, stored: Any) -> Login:
    if not isinstance(stored, dict):
        return Login(hashlib.sha256(key.encode()).hexdigest()[:16], began_s=float(stored))
    return Login(**stored | {"role": Role[stored["role"].upper()], "began_s": float(stored["began_s"])})


class Refusal(Exception):
    def __init__(self, status: int, message: str, **facts: object) -> None:
        super().__init__(message)
        self.status, self.facts = status, facts


class Access:
    """Each phone has its own login: a caregiver's from the password, or any from an invitation, which opens once.
    Logins outlast a restart, so that no phone is locked out of an open call. A new password ends them all.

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
                stored = read_versioned(self._chosen, PASSWORD_VERSION)
                self._salt, self._digest = bytes.fromhex(stored["salt"]), bytes.fromhex(stored["scrypt"])
        self._clock = clock
        self._lock = threading.Lock()
        self._path = path
        self._logins: dict[str, Login] = {}  # replaced whole, so that reading takes no lock
        self._era = ""
        with contextlib.suppress(*_UNREADABLE):
            stored = read_versioned(path, VERSION)
            if not (era := stored.get("era")) or era == self._era_now(era.partition(":")[0]):
                self._logins = {key: _stored_login(key, each) for key, each in stored["logins"].items()}
                self._era = era or ""
        self._failures: deque[tuple[float, str]] = deque(maxlen=ATTEMPTS_FROM_ALL)

    @property
    def code(self) -> str:
        return self._code if self._pairing and self._digest is None else ""

    def check_site(self, headers: Mapping[str, str], opens_page: bool, announced: str | None = None) -> None:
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

    def _era_now(self, salt: str) -> str:
        """Tells that the settings' password has changed, so that the logins that it ended are not listed."""
        return f"{salt}:{hashlib.pbkdf2_hmac('sha256', self._digest or b'', salt.encode(), 50_000, 2).hex()}"

    def login_of(self, token: str) -> Login:
        """Raises Refusal unless it holds."""
        if self.code:
            raise Refusal(401, "Choose a password.", pairing=True)
        if not self._digest:
            return Login(f"open-{self._key(token)[:16]}")
        login = self._logins.get(self._key(token))
        if login is None or login.is_waiting or login.has_expired:
            raise Refusal(401, "Enter the password.", expired=login is not None and login.has_expired)
        return login

    def listed(self) -> list[dict[str, Any]]:
        return [each.told() for each in self._logins.values() if self._digest and not each.has_expired]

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

    def log_in(self, password: str, address: str, name: str = "", device: str = "", earlier: str = "") -> str:
        """A new login's token. It takes the place of this phone's `earlier` one."""
        with self._lock:
            self._attempt(lambda: self._is_password(password), address, "That is not the password.")
            before = self._logins.get(self._key(earlier), Login(secrets.token_hex(8)))
            return self._begin(Login(before.id, name or before.name, device=device))

    def choose(self, password: str, proof: str, address: str, name: str = "", device: str = "") -> str:
        """`proof` is the code on the screen, or the password so far. Returns a new login's token."""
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
            write_versioned(self._chosen, PASSWORD_VERSION, {"salt": salt.hex(), "scrypt": digest.hex()})
            self._salt, self._digest, self._logins, self._era = salt, digest, {}, ""
            return self._begin(Login(secrets.token_hex(8), name, device=device))

    def invite(self, name: str, role: Role) -> str:
        """What `join` takes."""
        if not self._digest:
            raise InputError("Choose a password first. Until then everyone is a caregiver.")
        with self._lock:
            return self._begin(Login(secrets.token_hex(8), name, role, is_invited=True, is_waiting=True))

    def join(self, invitation: str, address: str, device: str = "", earlier: str = "") -> str:
        """A new login's token. A phone that has a login already does not use up another's invitation."""
        with self._lock:
            login, own = self._logins.get(self._key(invitation), Login()), self._logins.get(self._key(earlier))
            if own and not (own.has_expired or own.is_waiting) and (own.role >= login.role or not login.is_waiting):
                raise Refusal(409, "This phone is logged in already. The invitation is for another.")
            refusal = "This invitation has been used, or is too old. Ask for a new one."
            self._attempt(lambda: login.is_waiting and not login.has_expired, address, refusal)
            self._logins = {key: each for key, each in self._logins.items() if each is not own}
            return self._begin(replace(login, device=device, is_waiting=False))

    def renew(self, token: str) -> str:
        with self._lock:
            if not (login := self.login_of(token)).is_invited:
                raise Refusal(403, "Enter the password.")
            return self._begin(login)

    def rename(self, login_id: str, name: str) -> None:
        with self._lock:
            self._keep({key: replace(x, name=name) if x.id == login_id else x for key, x in self._logins.items()})

    def end(self, login_id: str) -> None:
        """It ends at once. Raises OSError if a restart would bring it back."""
        with self._lock:
            if all(each.id != login_id for each in self._logins.values()):
                raise InputError("That login has ended already.")
            self._keep({key: each for key, each in self._logins.items() if each.id != login_id})

    def _begin(self, login: Login) -> str:
        token = secrets.token_urlsafe(32)
        others = [each for each in self._logins.items() if each[1].id != login.id][-_MOST_SESSIONS:]
        with contextlib.suppress(OSError):  # a full disk must not lock anyone out
            self._keep(dict([*others, (self._key(token), replace(login, began_s=time.time()))]))
        return token

    def _keep(self, logins: dict[str, Login]) -> None:
        self._logins, self._era = logins, self._era or self._era_now(secrets.token_hex(8))
        write_versioned(self._path, VERSION, {"era": self._era, "logins": {key: x.told() for key, x in logins.items()}})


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
