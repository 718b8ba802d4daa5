"""What is plugged into this machine, as udev and the kernel list it. No device is opened."""

import contextlib
import math
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

DEV, SYS = Path("/dev"), Path("/sys")
_EDID_HEADER = b"\x00\xff\xff\xff\xff\xff\xff\x00"
_CM_AN_INCH = 2.54


@dataclass(frozen=True)
class Device:
    path: str  # of its names, the one that best outlasts a replug
    name: str
    aliases: tuple[str, ...]  # the others by which the settings may know it

    def is_at(self, path: str) -> bool:
        return path == self.path or path in self.aliases


def _links_by_node(links: Iterable[Path]) -> dict[Path, list[str]]:
    found: dict[Path, list[str]] = {}
    for link in links:
        if link.exists():
            found.setdefault(Path(os.path.realpath(link)), []).append(str(link))
    return found


def _links(*patterns: str) -> list[Path]:
    return [link for pattern in patterns for link in sorted(DEV.glob(pattern))]


def serial_ports() -> list[Device]:
    """Named as each names itself. udev's "beckon-trigger" is only a guess from the chip, which amplifiers have too."""
    links = _links("serial/by-id/*", "serial/by-path/*", "beckon-amplifier", "beckon-trigger")
    return [
        Device(first, _port_name(Path(first), node), (*others, str(node)))
        for node, (first, *others) in _links_by_node(links).items()
    ]


def _port_name(link: Path, node: Path) -> str:
    own = re.sub(r"^usb-|-if\d+(-port\d+)?$", "", link.name).replace("_", " ")
    return f"{own} ({node.name})" if link.parent.name == "by-id" else node.name


def cameras() -> list[Device]:
    """A camera's further nodes carry no picture, nor do the codecs of a Raspberry Pi, which are on no USB port."""
    links = _links("v4l/by-id/*-video-index0", "v4l/by-path/*usb*-video-index0", "beckon-camera")
    found = []
    for node, (first, *others) in _links_by_node(links).items():
        name = node.name
        with contextlib.suppress(OSError):
            stated = (SYS / "class/video4linux" / node.name / "name").read_text(errors="replace")
            name = f"{stated.partition(':')[0].strip()} ({node.name})"
        found.append(Device(first, name, (*others, str(node), node.name.removeprefix("video"))))
    return found


def size_in_edid(edid: bytes) -> dict[str, float] | None:
    """Bytes 21 and 22 are the width and the height in cm. A projector leaves them 0, or gives only their ratio."""
    if len(edid) < 128 or not edid.startswith(_EDID_HEADER) or sum(edid[:128]) % 256:
        return None
    width_cm, height_cm = edid[21:23]
    if width_cm < 10 or height_cm < 5:
        return None
    return {"width_cm": width_cm, "diagonal_in": round(math.hypot(width_cm, height_cm) / _CM_AN_INCH, 1)}


def screen_size() -> dict[str, float] | None:
    """As the largest screen states it: the flash guard is the stricter for that. Some televisions state it wrongly."""
    sizes = []
    for path in SYS.glob("class/drm/*/edid"):
        with contextlib.suppress(OSError):
            sizes.append(size_in_edid(path.read_bytes()))
    return max(filter(None, sizes), key=lambda size: size["width_cm"], default=None)
