import base64
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.errors import InputError
from appliance.install.network import Network, parse_network, set_up

KEY = "ssh-ed25519 " + base64.b64encode(struct.pack(">I11sI32s", 11, b"ssh-ed25519", 32, bytes(range(32)))).decode()
TEXT = f"# a note\nwifi_name = Küche #2\nwifi_password = p=ss: word\nssh_key = {KEY} sam@laptop\n"
WIFI, KEYS = "etc/NetworkManager/system-connections/beckon.nmconnection", "root/.ssh/authorized_keys"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("name", ["beckon.txt", "beckon.txt.txt"])
def test_a_file_from_notepad_reads_like_a_clean_one(tmp_path, encoding, name):
    (tmp_path / name).write_text(TEXT, encoding, newline="\r\n")
    set_up(tmp_path, tmp_path)
    assert "ssid=75;195;188;99;104;101;32;35;50;\n" in (wifi := (tmp_path / WIFI).read_text())
    assert "psk=p=ss:\\sword\n" in wifi and (tmp_path / KEYS).read_text() == f"{KEY}\n"
    assert (tmp_path / WIFI).stat().st_mode & 0o077 == 0


def test_it_takes_what_people_type():
    text = f'Wi-Fi name: “Home”\nWIFI_PASSWORD=" edge case "\nssh_key =\nssh_key = command="x" {KEY}'
    assert parse_network(text) == Network("Home", " edge case ", (KEY,))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TEXT.encode("cp1252"), "Save the file as UTF-8"),
        (TEXT.replace("p=ss: word", "s3cret").encode(), "8 to 63"),
        (TEXT.replace("wifi_password", "wifi_pasword").encode(), 'Did you mean "wifi_password"'),
        (TEXT.replace(KEY, KEY[:-8]).encode(), "line 4: ssh_key must be a whole public key"),
        (b"wifi_name = Home\ns3cret-password", "line 2"),
        (b"wifi_name = Home\nwifi_name = Other", "twice"),
    ],
)
def test_a_mistake_changes_nothing_and_is_explained_beside_the_file(tmp_path, content, words):
    (tmp_path / "beckon.txt").write_text(TEXT)
    set_up(tmp_path, tmp_path)
    before = (tmp_path / WIFI).read_text()
    (tmp_path / "beckon.txt").write_bytes(content)
    with pytest.raises(InputError):
        set_up(tmp_path, tmp_path)
    problem = (tmp_path / "problem.txt").read_text()
    assert words in problem and "s3cret" not in problem and (tmp_path / WIFI).read_text() == before
    (tmp_path / "beckon.txt").write_text("wifi_name =\nssh_key =")
    set_up(tmp_path, tmp_path)
    assert not any((tmp_path / each).exists() for each in ("problem.txt", WIFI, KEYS))


@given(st.sampled_from(["", "wifi_name = ", "wifi_name = a\nwifi_password = ", "ssh_key = ssh-rsa "]), st.text())
def test_any_text_is_read_or_refused(start, text):
    try:
        network = parse_network(start + text)
    except InputError:
        return
    assert "\n" not in network.wifi_password + "".join(network.ssh_keys)
