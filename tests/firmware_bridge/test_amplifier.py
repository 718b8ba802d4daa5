"""BrainFlow's real drivers."""

import time

import numpy as np
import pytest

from firmware_bridge.amplifier import Amplifier
from firmware_bridge.boards import DeviceError, describe_board
from firmware_bridge.emulators.cyton import CytonEmulator, CytonFaults


def read_for(amplifier, seconds, longest_s=0.005):
    chunks, until_s, chance = [], time.monotonic() + seconds, np.random.default_rng(0)
    while time.monotonic() < until_s:
        chunks += filter(None, [amplifier.read()])
        time.sleep(chance.uniform(0.005, longest_s))
    return chunks


@pytest.fixture
def rig(tmp_path):
    cyton = CytonEmulator(
        tmp_path / "port",
        lambda t: 100 * np.sin(7.3 * t + np.arange(8)[:, None]),
        lambda t: 0 * t + 513,
        CytonFaults(loss=0.05),
    )
    amplifier = Amplifier(
        describe_board("cyton"), {"serial_port": str(cyton.port)}, [0, 2], time.monotonic, aux_input=0
    )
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


def test_inputs_that_are_all_railed_are_not_taken_for_old_data(rig):
    cyton, _ = rig
    cyton.faults = CytonFaults(railed=set(range(8)), burst_s=0.004)
    amplifier = Amplifier(describe_board("cyton"), {"serial_port": str(cyton.port)}, range(8), time.monotonic)
    amplifier.open()
    try:
        assert np.ptp(np.hstack([chunk.values for chunk in read_for(amplifier, 7, longest_s=0.035)])) == 0
    finally:
        amplifier.close()


def test_a_dongle_with_its_switch_wrong_does_not_hang_the_start(rig):
    cyton, amplifier = rig
    cyton.faults.mute = True
    with pytest.raises(DeviceError, match="GPIO 6"):
        amplifier.open()


def test_another_board():
    amplifier = Amplifier(describe_board("synthetic"), {"serial_port": "/dev/absent"}, range(16), time.monotonic)
    amplifier.open()
    chunks = read_for(amplifier, 1.5)
    amplifier.close()
    assert len(chunks[0].values) == 16 and amplifier.timeline.lost == 0
