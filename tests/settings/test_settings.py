from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.errors import InputError
from appliance.files import bundled
from appliance.settings.reading import convert, load_settings
from appliance.settings.schema import Settings
from tests.eeg.test_cases import CASES


def load(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "beckon.toml").write_bytes(text.encode(encoding))
    return load_settings(path)


def test_the_example_shows_the_defaults():
    assert load_settings(bundled("config/beckon.toml")) == Settings()


@pytest.mark.parametrize("path", sorted(bundled("config").glob("*.toml")), ids=lambda path: path.name)
def test_the_examples_pass_the_check(beckon, path):
    assert beckon("config", "check", path)[0] == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[mqtt]\nhots = 'a'", ["mqtt.hots", '"host"']),
        ("[displya]\nfullscreen = true", ["displya", '"display"']),
        ("[amplifier]\nboard = 'cyten'", ["amplifier.board", '"cyton"']),
        ("[onsets]\nsource = 'triger'", ["onsets.source", '"trigger_box"']),
        ("[selection]\nmax_rounds = 900", ["selection.max_rounds", "nearest valid value is 60"]),
        ("[selection]\ncertainty = nan", ["selection.certainty"]),
        ("[mqtt]\nport = true", ["mqtt.port", "whole number"]),
        ("[[regions]]\nlabel = 'a'", ["regions[1].box", "missing"]),
        ("[[regions]]\nlabel = 'a'\nbox = [0.5, 0, 0.1, 1]", ["left, top"]),
        ("[[actions]]\nlabel = 'a'\npublish = [{topic = 'a/#'}]", ["a/#"]),
        ("[console]\nhost = '0.0.0.0'", ["password"]),
        ("[amplifier]\nchannels = ['Cz', 'cz']", ["2 times"]),
        ("version = 2", ["version"]),
        ("[mqtt", ["not valid TOML", "bracket"]),
        ("[station]\nname = Anna", ["line 2", "quotes"]),
        ("[station]\n[mqtt]\n[station]", ["line 3", "twice"]),
        ('[station]\nstate_dir = "C:\\Users"', ["backslash"]),
        ('[station]\nname = "Anna\n', ["quotation mark"]),
        ("[selection]\ncertainty = 0,9", ["Decimals take a point"]),
        ("[mqtt]\nboard = 'cyton'", ["belongs under [amplifier]"]),
        ("port = 1", ["[mqtt] or [console]"]),
        ("[station]\nversion = 1", ["at the top"]),
        ("[station.mqtt]", ["a section of its own, [mqtt]"]),
        ("[MQTT]", ['"mqtt"']),
        ("[mqtt]\nxyzzy = 1", ["The choices are: ", "host"]),
        ("[regions]\nlabel = 'a'", ["[[regions]]"]),
        ("[[mqtt]]", ["[mqtt], in single"]),
        ("[station]\nstate_dir = '~nobody-at-all/x'", ["no such user"]),
        ("a = " + "[" * 5000, ["nested too deeply"]),
        ("a = " + "{a=" * 5000, ["nested too deeply"]),
        ("a." * 200_000 + "a = 1", ["nested too deeply"]),
        ("[onsets]\nsource = " + "[" * 300 + "]" * 300, ["cannot be a list"]),
        ("[mqtt]\nport = " + "9" * 5000, ["too many digits"]),
        ("[selection]\ncertainty = 0x" + "f" * 5000, ["too many digits"]),
    ],
    ids=lambda each: str(each)[:40],
)
def test_a_mistake_is_named(tmp_path, text, words):
    with pytest.raises(InputError) as caught:
        load(tmp_path, text)
    assert all(word in str(caught.value) for word in words)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_a_file_from_windows_reads_like_a_clean_one(tmp_path, encoding):
    assert load(tmp_path, "[station]\r\nname = 'Büro'\r\n", encoding).station.name == "Büro"


def test_a_board_in_capitals_is_that_board():
    assert load_settings(CASES / "board_upper.toml").amplifier.board == "cyton"


def test_a_key_outside_its_section_is_pointed_there(beckon):
    assert "belongs under [station]" in beckon("config", "check", CASES / "key_outside_section.toml")[1]["error"]


def test_a_password_is_never_shown(tmp_path):
    assert "hunter22" not in repr(load(tmp_path, "[mqtt]\nusername = 'a'\npassword = 'hunter22'"))
    with pytest.raises(InputError) as caught:
        load(tmp_path, "[mqtt]\npassword = 12345678")
    assert "12345678" not in str(caught.value)


def test_help_cannot_be_configured_away():
    tiles = replace(Settings(), needs=()).tiles
    assert [(need.label, need.alert) for need in tiles] == [("help", True)]


KEYS = st.sampled_from(["mqtt", "port", "needs", "label", "name", "vision", "rename", "source", "display", "font"])
VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda x: st.lists(x, max_size=2) | st.dictionaries(KEYS, x, max_size=2),
)


@given(st.dictionaries(KEYS, VALUES, max_size=2))
def test_any_table_is_accepted_or_refused_with_a_message(table):
    try:
        assert isinstance(convert(Settings, table, "", bundled("config")), Settings)
    except InputError as error:
        assert any(key in str(error) for key in table)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[home_assistant]\nurl = 'http://home'", "both its address and a token"),
        ("[home_assistant]\nurl = 'http://me:s3cret@home'\ntoken = 'a'", "must be like"),
        ("[home_assistant]\nurl = 'http://home'\ntoken = ['s3cret']", "home_assistant.token must be text"),
        ("[home_assistant]\nurl = 'http://home'\ntoken_file = 'gone'", "There is no file"),
        ("[[people]]\nname = 'Ada'\nnotify = 's3cret'", "people[1].notify is not a URL"),
        ("[[actions]]\nlabel = 'a'\ndevice = 'Bedside lamp'", "light.bedside"),
        ("[[actions]]\nlabel = 'a'\ndevice = 'light.a'\npublish = [{topic = 'a'}]", "either device or publish"),
    ],
)
def test_a_mistake_about_the_home_is_named_and_no_secret_is(beckon, tmp_path, text, cause):
    (path := tmp_path / "beckon.toml").write_text(text)
    code, facts = beckon("config", "check", path)
    assert code == 2 and cause in facts["error"] and "s3cret" not in facts["error"]
