"""BrainFlow's real drivers, and the Cyton's driver for a machine without them."""

import time

import numpy as np
import pytest

from appliance.eeg.quality import assess
from appliance.selftest.signals import impedance_check
from appliance.station.devices import Devices
from firmware_bridge import requirements
from firmware_bridge.amplifier import _Repeats
from firmware_bridge.boards import describe_board
from firmware_bridge.brainflow_amplifier import BrainFlowAmplifier
from firmware_bridge.cyton_amplifier import CytonAmplifier
from firmware_bridge.emulators.cyton import CytonEmulator, CytonFaults
from firmware_bridge.errors import DeviceError


def read_for(amplifier, seconds, longest_s=0.005):
    chunks, until_s, chance = [], time.monotonic() + seconds, np.random.default_rng(0)
    while time.monotonic() < until_s:
        chunks += filter(None, [amplifier.read()])
        time.sleep(chance.uniform(0.005, longest_s))
    return chunks


@pytest.fixture(params=["brainflow", "pyserial"])
def driver(request, tmp_path):
    made = []

    def make(name, inputs, **options):
        port = str(tmp_path / "port")
        kind, where = (
            (CytonAmplifier, port) if request.param == "pyserial" else (BrainFlowAmplifier, {"serial_port": port})
        )
        made.append(kind(describe_board(name), where, inputs, time.monotonic, **options))
        return made[-1]

    yield make
    for amplifier in made:
        amplifier.close()


@pytest.fixture
def rig(tmp_path, driver):
    cyton = CytonEmulator(
        tmp_path / "port",
        lambda t: 100 * np.sin(7.3 * t + np.arange(8)[:, None]),
        lambda t: 0 * t + 513,
        CytonFaults(loss=0.05),
    )
    amplifier = driver("cyton", [0, 2], aux_input=0)
    cyton.plug()
    yield cyton, amplifier
    amplifier.close()
    cyton.unplug()


def test_samples_keep_their_values_and_their_times_despite_loss(rig):
    _, amplifier = rig
    amplifier.open()
    chunks = read_for(amplifier, 2.5)
    values, lost = np.hstack([chunk.values for chunk in chunks]), np.concatenate([chunk.lost for chunk in chunks])
    expected = 100 * np.sin(7.3 * amplifier.timeline.host_s(np.arange(len(lost))) + 2)
    assert 0.01 < lost.mean() < 0.12 and set(values[2]) == {513}
    assert np.std(values[1] - expected) < 6


def test_an_unplug_is_noticed_and_a_replug_under_a_new_name_works(rig):
    cyton, amplifier = rig
    amplifier.open()
    read_for(amplifier, 0.3)
    cyton.unplug()
    with pytest.raises(DeviceError, match="stopped sending"):
        read_for(amplifier, 8)
    amplifier.close()
    with pytest.raises(DeviceError, match="no amplifier"):
        amplifier.open()
    cyton.plug()
    amplifier.open()
    assert read_for(amplifier, 0.5)


def test_a_stream_that_repeats_old_data_is_a_fault(rig):
    cyton, amplifier = rig
    cyton.faults = CytonFaults(looping=True)
    amplifier.open()
    with pytest.raises(DeviceError, match="repeats"):
        read_for(amplifier, 8)


def test_inputs_that_are_all_railed_are_not_taken_for_old_data():
    repeats, sizes = _Repeats(250), np.random.default_rng(0).integers(1, 9, 3000)
    assert not any(repeats.stuck(np.full((8, size), 187_499.977_648)) for size in sizes)


def test_a_daisy_outlasts_lost_packets(rig, driver):
    amplifier = driver("cyton_daisy", [0])
    amplifier.open()
    chunks = read_for(amplifier, 3)
    amplifier.close()
    values = np.hstack([chunk.values[0] for chunk in chunks])
    expected = 100 * np.sin(7.3 * amplifier.timeline.host_s(np.arange(len(values))))
    assert amplifier.timeline.lost > 10 and np.std(values - expected) < 8


def test_a_daisy_gives_each_input_its_own_microvolts_at_any_gain(tmp_path, driver):
    levels_uv = 1000.0 * (np.arange(16)[:, None] - 8)
    cyton = CytonEmulator(tmp_path / "port", lambda t: levels_uv + 0 * t, lambda t: 0 * t + 700, daisy=True)
    amplifier = driver("cyton_daisy", [1, 7, 8, 15], aux_input=0, commands=["x2030110XxI010110X"])
    cyton.plug()
    amplifier.open()
    values = np.hstack([chunk.values for chunk in read_for(amplifier, 0.5)])[:, -1]
    amplifier.close()
    cyton.unplug()
    assert values == pytest.approx([*(levels_uv + cyton.offsets_uv)[[1, 7, 8, 15], 0], 700], abs=0.3)


def test_the_stream_is_found_again_after_garbage(rig):
    cyton, amplifier = rig
    cyton.faults = CytonFaults()
    amplifier.open()
    read_for(amplifier, 0.2)
    cyton.faults.torn = 0.1
    read_for(amplifier, 0.3)
    cyton.faults.torn = 0
    read_for(amplifier, 0.3)
    chunks = read_for(amplifier, 0.5)
    values = np.hstack([chunk.values[1] for chunk in chunks])
    expected = 100 * np.sin(7.3 * cyton.sample_time_s(chunks[0].first + np.arange(len(values))) + 2)
    assert amplifier.timeline.lost > 0 and np.std(values - expected) < 1


def test_a_board_that_is_off_and_a_command_that_it_refuses_are_told(rig, driver):
    cyton, amplifier = rig
    with pytest.raises(DeviceError, match="refused the command"):
        driver("cyton", [0], commands=["x1030110V"]).open()
    cyton.faults.switched_off = True
    with pytest.raises(DeviceError, match="Switch it on"):
        amplifier.open()


def test_the_impedance_check_fails_when_no_current_flows(rig):
    cyton, amplifier = rig
    cyton.faults = CytonFaults(no_test_current=True)
    amplifier.open()
    check = impedance_check(Devices(amplifier, ("Fz", "Pz"), None, None))
    assert (check.status, check.measured) == ("fail", "no test current on Fz, Pz")


def test_a_healthy_board_always_passes_the_impedance_check_and_the_current_is_off_after_it(rig):
    cyton, amplifier = rig
    cyton.faults.loss = 0
    amplifier.open()
    for _ in range(2):
        check = impedance_check(Devices(amplifier, ("Fz", "Pz"), None, None))
        assert check.status == "pass", check
    with pytest.raises(KeyboardInterrupt), amplifier.test_current():
        assert cyton.tested.sum() == 2
        raise KeyboardInterrupt
    assert not cyton.tested.any() and read_for(amplifier, 0.3)


@pytest.mark.parametrize(("commands", "status"), [([], "railed"), (["x1030110X"], "good")])
def test_a_lower_gain_cures_railing(rig, driver, commands, status):
    cyton, _ = rig
    cyton.faults = CytonFaults(offset_uv=300_000)
    amplifier = driver("cyton", [0], commands=commands)
    amplifier.open()
    eeg_uv = np.hstack([chunk.values for chunk in read_for(amplifier, 1.6)])
    amplifier.close()
    eeg_uv += np.random.default_rng(0).normal(0, 8, eeg_uv.shape)
    assert assess(eeg_uv, 250, ["Fz"], amplifier.rails_uv)[0].status == status


@pytest.mark.parametrize(
    ("board", "has_bluez", "words"),
    [
        ("muse_2", False, "apt install bluez"),
        ("muse_2", True, "no adapter"),
        ("unicorn", True, "apt install libbluetooth3"),
        ("brainbit", True, "no Linux driver"),
        ("ganglion", True, "Plug its dongle in"),
    ],
)
def test_what_a_board_lacks_is_named(board, has_bluez, words, tmp_path, monkeypatch):
    monkeypatch.setattr(requirements, "_BLUEZ", [tmp_path if has_bluez else tmp_path / "absent"])
    monkeypatch.setattr(requirements, "_ADAPTERS", tmp_path)
    monkeypatch.setattr(requirements, "_LIBRARIES", {("unicorn",): ("libabsent.so.3", "libbluetooth3")})
    with pytest.raises(DeviceError, match=words) as error:
        requirements.check_requirements(board, str(tmp_path / "port"))
    assert "battery" not in str(error.value)


def test_on_arm_the_advice_names_what_a_source_build_lacks(monkeypatch):
    monkeypatch.setattr(requirements.platform, "machine", lambda: "aarch64")
    assert "--ble" in requirements.advice_for("muse_2", "GENERAL_ERROR")
    assert "--ble" not in requirements.advice_for("muse_2_bled", "GENERAL_ERROR")
    with pytest.raises(DeviceError, match="on this processor"):
        requirements.check_requirements("unicorn", "")


def test_a_dongle_with_its_switch_wrong_does_not_hang_the_start(rig):
    cyton, amplifier = rig
    cyton.faults.mute = True
    with pytest.raises(DeviceError, match="GPIO 6"):
        amplifier.open()


def test_another_board():
    amplifier = BrainFlowAmplifier(
        describe_board("synthetic"), {"serial_port": "/dev/absent"}, range(16), time.monotonic
    )
    amplifier.open()
    chunks = read_for(amplifier, 1.5)
    amplifier.close()
    assert len(chunks[0].values) == 16 and amplifier.timeline.lost == 0
