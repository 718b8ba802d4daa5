"""At each boot of the image: its name, and the Wi-Fi and the SSH keys from beckon.txt. docs/image.md has the format."""

import base64
import binascii
import contextlib
import re
import socket
import struct
import sys
from dataclasses import dataclass
from pathlib import Path

from appliance.errors import InputError, nearest
from appliance.files import read_text, write_atomically

FILE, PROBLEM = "beckon.txt", "problem.txt"
_KEYS = ("wifi_name", "wifi_password", "ssh_key")
_WIFI, _AUTHORISED = "etc/NetworkManager/system-connections/beckon.nmconnection", "root/.ssh/authorized_keys"
_QUOTES = ('""', "''", "“”", "„“", "\u2018\u2019")


@dataclass(frozen=True)
class Network:
    wifi_name: str = ""
    wifi_password: str = ""
    ssh_keys: tuple[str, ...] = ()


def _ssh_key(text: str) -> str:
    """Its kind and its body. Options before them, and the comment after, are left out."""
    if found := re.search(r"(?:^| )((?:ssh|ecdsa|sk)-[\w.@-]+) +([\w+/]+=*)(?: |$)", text):
        with contextlib.suppress(binascii.Error, struct.error, ValueError):
            body, parts = base64.b64decode(found[2], validate=True), []
            while body:  # each part follows its length, so one that was cut short does not come out even
                parts.append(struct.unpack_from(f">I{struct.unpack_from('>I', body)[0]}s", body)[1])
                body = body[4 + len(parts[-1]) :]
            if len(parts) > 1 and parts[0] == found[1].encode():
                return f"{found[1]} {found[2]}"
    raise InputError("ssh_key must be a whole public key on one line, as in the file id_ed25519.pub.")


def parse_network(text: str) -> Network:
    """No message quotes a line, which may be a password."""
    values, keys = dict[str, str](), list[str]()
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        try:
            if not line or line.startswith("#"):
                continue
            if not (found := re.fullmatch(r"([A-Za-z][\w -]{0,30}?)\s*[=:]\s*(.*)", line)):
                raise InputError("each line must be a name, then =, then its value.")
            key, value = re.sub("[ -]", "_", found[1].lower()).replace("wi_fi", "wifi"), found[2]
            value = value[1:-1] if len(value) > 1 and value[0] + value[-1] in _QUOTES else value
            if key not in _KEYS:
                raise InputError(f"that setting is unknown. {nearest(key, _KEYS)}")
            if key == "ssh_key":
                keys += [_ssh_key(value)] if value else []
            elif value and values.setdefault(key, value) != value:
                raise InputError(f"{key} stands twice. Keep one.")
        except InputError as error:
            raise InputError(f"{FILE}, line {number}: {error}") from None
    name, password = values.get("wifi_name", ""), values.get("wifi_password", "")
    if len(name.encode()) > 32 or (password and not name):
        raise InputError(f"{FILE}: wifi_name must be the network's name, of at most 32 letters.")
    is_phrase = 8 <= len(password.encode()) <= 63 and password.isprintable()
    if password and not (is_phrase or re.fullmatch("[0-9a-fA-F]{64}", password)):
        raise InputError(f"{FILE}: wifi_password must have 8 to 63 characters, or none for an open network.")
    return Network(name, password, tuple(keys))


def _connection(network: Network) -> str:
    """NetworkManager's key file. It never gives up on the network, and does not doze between packets."""
    name = "".join(f"{byte};" for byte in network.wifi_name.encode())
    password = network.wifi_password.replace("\\", "\\\\").replace(" ", "\\s")
    security = f"[wifi-security]\nkey-mgmt=wpa-psk\npsk={password}\n" * bool(password)
    return f"[connection]\nid=beckon\ntype=wifi\nautoconnect-retries=0\n[wifi]\nssid={name}\npowersave=2\n{security}"


def _keep(path: Path, text: str, mode: int = 0o600) -> None:
    if not text:
        path.unlink(missing_ok=True)
    elif not path.exists() or path.read_bytes() != text.encode():
        write_atomically(path, text.encode(), mode)


def set_up(stick: Path, root: Path) -> None:
    """A file with a mistake changes nothing, and PROBLEM beside it says what that is."""
    files = [path for name in (f"{FILE}.txt", FILE) if (path := stick / name).exists()]  # Notepad may add the ending
    try:
        has_text = files and files[0].stat().st_size
        network = parse_network(read_text(files[0], limit_mb=0.1) if has_text else "")
    except InputError as error:
        (stick / PROBLEM).write_text(f"{error}\n".replace(f"{stick}/", ""), "utf-8-sig", newline="\r\n")
        raise
    if files:
        _keep(root / _WIFI, _connection(network) if network.wifi_name else "")
        _keep(root / _AUTHORISED, "".join(f"{key}\n" for key in network.ssh_keys))
    if (stick / PROBLEM).exists():
        (stick / PROBLEM).unlink()


def _name_this_machine() -> None:
    """Each copy of the image needs a name of its own, or two on one network would share their .local name."""
    if not (path := Path("/etc/hostname")).exists():
        socket.sethostname(name := f"beckon-{Path('/etc/machine-id').read_text()[:4]}")
        _keep(path, f"{name}\n", 0o644)


if __name__ == "__main__":
    try:
        _name_this_machine()
        set_up(Path(sys.argv[1]), Path("/"))
    except (InputError, OSError) as failure:
        sys.exit(str(failure))
