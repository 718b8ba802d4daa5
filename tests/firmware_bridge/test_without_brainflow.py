"""A machine with no BrainFlow, or with its wheel but no library for the processor."""

import subprocess
import sys

import pytest
from brainflow import board_shim
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.settings.reading import load_settings
from appliance.settings.schema import AmplifierSettings, Settings
from appliance.station.devices import devices_for
from firmware_bridge import boards
from firmware_bridge.cyton_amplifier import CytonAmplifier, CytonParser
from firmware_bridge.errors import DeviceError
from firmware_bridge.lsl_amplifier import LslAmplifier


@pytest.fixture(params=["missing", "no library"])
def no_brainflow(request, monkeypatch):
    def fail():
        raise OSError("wrong ELF class")

    if request.param == "missing":
        monkeypatch.setitem(sys.modules, "brainflow", None)
    else:
        monkeypatch.setattr(board_shim.BoardControllerDLL, "get_instance", fail)
    boards._brainflow_names.cache_clear()


@pytest.mark.parametrize("name", ["cyton", "cyton_daisy"])
def test_the_cytons_are_described_as_brainflow_describes_them(name):
    assert boards.describe_board(name) == boards._described_by_brainflow(name)


@pytest.mark.parametrize(
    ("name", "driver"), [("cyton", CytonAmplifier), ("cyton_daisy", CytonAmplifier), ("lsl", LslAmplifier)]
)
def test_these_boards_need_no_brainflow(no_brainflow, tmp_path, name, driver):
    (tmp_path / "beckon.toml").write_text(f'[amplifier]\nboard = "{name}"')
    assert type(devices_for(load_settings(tmp_path / "beckon.toml"), lambda: 0.0).amplifier) is driver


def test_another_board_says_what_is_missing(no_brainflow):
    with pytest.raises(DeviceError, match=r"BrainFlow is missing.*only cyton, cyton_daisy and lsl"):
        devices_for(Settings(amplifier=AmplifierSettings("muse_2")), lambda: 0.0)


def test_the_station_the_demo_and_the_self_test_import_no_brainflow():
    code = "import sys; sys.modules['brainflow'] = None; from appliance.cli import demo, main, run, selftest"
    subprocess.run([sys.executable, "-c", code], check=True)


FRAMES = st.binary(min_size=31, max_size=31).map(lambda body: b"\xa0" + body + b"\xc0")


@settings(derandomize=True)
@given(st.lists(FRAMES, min_size=2, max_size=8), st.integers(1, 80))
def test_whole_frames_are_found_at_any_chunking_whatever_they_hold(frames, size):
    stream, parser = b"".join(frames), CytonParser()
    assert [x for at in range(0, len(stream), size) for x in parser.feed(stream[at : at + size])] == frames


@settings(derandomize=True)
@given(st.binary(max_size=100))
def test_the_parser_is_in_step_again_after_garbage(garbage):
    frames = [bytes([0xA0, number, *range(30), 0xC0]) for number in range(5)]
    assert CytonParser().feed(garbage + b"".join(frames))[-4:] == frames[1:]
