"""The address at which a phone reaches this machine."""

import contextlib
import fcntl
import socket
import struct
from pathlib import Path

_ADDRESS_OF_INTERFACE = 0x8915  # SIOCGIFADDR
_ROUTES = Path("/proc/net/route")


def own_address() -> str:
    """That of the interface with the default route, or of any other. Few home networks can look a host's name up."""
    with contextlib.suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        routes = [line.split() for line in _ROUTES.read_text().splitlines()[1:]]
        for name, *_ in sorted(routes, key=lambda route: (route[1] != "00000000", int(route[6]))):
            with contextlib.suppress(OSError):
                return socket.inet_ntoa(
                    fcntl.ioctl(probe, _ADDRESS_OF_INTERFACE, struct.pack("256s", name.encode()))[20:24]
                )
    return socket.gethostname()
