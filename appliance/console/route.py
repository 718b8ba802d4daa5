"""A route: who may use it, what it takes, and what its handler is given."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import IO, Any, Literal

from appliance.console.access import Login, Role
from appliance.delivery.bodies import MAX_BYTES

MAX_UPLOAD_BYTES = 40_000_000
Reply = tuple[str, bytes | IO[bytes]] | dict[str, Any] | None  # a type and its content, or JSON


@dataclass
class Call:
    """One request, once it has passed the guards."""

    body: dict[str, Any] = field(default_factory=dict)
    query: dict[str, str] = field(default_factory=dict)
    rest: str = ""  # of a path that ends in {rest}
    content: bytes = b""  # of an upload
    chunks: Iterable[bytes] = ()  # of a file, as they arrive
    login: Login = field(default_factory=Login)
    token: str = ""  # the cookie's. A handler that sets another gives the browser a new cookie.
    address: str = ""
    device: str = ""


@dataclass(frozen=True)
class Route:
    """`handle` runs on a thread of its own, so it may take its time, and lower its priority."""

    method: Literal["GET", "POST"]
    path: str
    role: Role  # the least
    handle: Callable[[Call], Reply]
    most_bytes: int = MAX_BYTES
    takes: Literal["json", "upload", "file"] = "json"
