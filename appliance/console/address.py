"""The address and the name at which a phone reaches this machine."""

import contextlib
import fcntl
import re
import socket
import struct
from pathlib import Path

ROUTES, AVAHI = Path("/proc/net/route"), Path("/run/avahi-daemon/socket")
_FLAGS, _ADDRESS, _RUNNING = 0x8913, 0x8915, 0x40  # SIOCGIFFLAGS, SIOCGIFADDR, IFF_RUNNING
_AVAHI_S = 0.3


def own_address() -> str | None:
    """That of the interface with the default route, or of any other. None if there is no network.

    A route outlasts its cable, and 169.254 is what a machine gives itself when no router answers.
    """
    with contextlib.suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        routes = [line.split() for line in ROUTES.read_text().splitlines()[1:]]
        for name, *_ in sorted(routes, key=lambda route: (route[1] != "00000000", int(route[6]))):
            with contextlib.suppress(OSError):
                request = struct.pack("256s", name.encode())
                (flags,) = struct.unpack_from("H", fcntl.ioctl(probe, _FLAGS, request), 16)
                address = socket.inet_ntoa(fcntl.ioctl(probe, _ADDRESS, request)[20:24])
                if flags & _RUNNING and not address.startswith("169.254."):
                    return address
    return None


def announced_name(address: str) -> str | None:
    """The .local name that avahi announces for it, if avahi runs.

    It is asked, since the second of two stations with one host name becomes beckon-2.local.
    """
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as avahi:
        avahi.settimeout(_AVAHI_S)
        avahi.connect(str(AVAHI))
        avahi.sendall(f"RESOLVE-ADDRESS {address}\n".encode())
        if found := re.match(rb"\+ \d+ \d+ ([\w-]+\.local)\n", avahi.recv(512)):
            return found[1].decode().lower()
    return None
