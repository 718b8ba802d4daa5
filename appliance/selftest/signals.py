"""The checks of the amplifier and the EEG."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from appliance.eeg.filters import StreamFilter, band_pass
from appliance.eeg.quality import FLAT_UV, MAINS_UV, NOISY_UV, RAILED_SHARE, ChannelQuality, assess
from appliance.selftest.check import Check, at_most
from appliance.station.devices import Devices
from firmware_bridge.commanded_amplifier import CommandedAmplifier
from firmware_bridge.errors import DeviceError
from firmware_bridge.impedance import impedances_ohm
from firmware_bridge.timeline import Chunk

_LEAST_S = 3.0
_DEAD = ("flat", "railed")
_NO_SIGNAL, _MEND_FIRST = "no usable signal", "Mend the electrodes first."


def signal_checks(devices: Devices, chunks: Sequence[Chunk], problem: str | None) -> list[Check]:
    board = devices.amplifier.board
    sizes = np.array([len(chunk.lost) for chunk in chunks])
    if problem or sizes.sum() < _LEAST_S * board.rate_hz:
        advice = problem or "The amplifier sends too little. Check its battery and its dongle."
        failed = Check("amplifier", "stream", "fail", f"{sizes.sum():.0f} samples", "a steady stream", advice)
        return [failed, Check("eeg", "electrodes", "skip", "no EEG", advice="Mend the amplifier first.")]
    lost = np.concatenate([chunk.lost for chunk in chunks])
    rate_hz = board.rate_hz / (1 + devices.amplifier.timeline.clock.drift)
    lump_ms = 1000 * float(np.median(np.repeat(sizes, sizes))) / board.rate_hz
    eeg_uv = np.hstack([chunk.values for chunk in chunks])[: len(devices.channels)]
    loss = at_most(
        "amplifier",
        "loss",
        100 * lost.mean(),
        "%",
        (1.5, 4),
        "Move the dongle nearer, on an extension lead, and charge the battery.",
    )
    rate = at_most(
        *("amplifier", "rate", 100 * abs(rate_hz / board.rate_hz - 1), "% off", (0.5, 2)),
        f"A {board.rate_hz:g} Hz board is expected. Check amplifier.board and amplifier.commands.",
        f"{rate_hz:.2f} Hz",
    )
    return [
        rate if devices.amplifier.timeline.clock.has_drift else Check("amplifier", "rate", "skip", "too little EEG"),
        loss if board.counter else Check("amplifier", "loss", "skip", "this board's counter is not known"),
        at_most(
            *("amplifier", "bursts", lump_ms, "ms", (60, 150)),
            "USB delivers the EEG in lumps. Run `beckon install` to set the FTDI latency, and replug the dongle.",
        ),
        *_electrodes(eeg_uv, devices),
    ]


def _electrodes(eeg_uv: np.ndarray, devices: Devices) -> list[Check]:
    board, rails_uv = devices.amplifier.board, devices.amplifier.rails_uv
    channels = assess(eeg_uv, board.rate_hz, devices.channels, rails_uv)

    def check(status: str, worst: ChannelQuality, figure: str, limit: str) -> Check:
        bad = [channel for channel in channels if channel.status == status]
        advice = " ".join(channel.advice for channel in bad[:2]) + (
            f" Also: {', '.join(x.name for x in bad[2:])}." * (len(bad) > 2)
        )
        return Check("eeg", status, "fail" if bad else "pass", f"{figure} on {worst.name}", limit, advice)

    def among(status: str, hidden_by: Sequence[str], size_uv: Callable[[ChannelQuality], float], limit: str) -> Check:
        """A channel with a graver fault says nothing about this one."""
        if not (judged := [channel for channel in channels if channel.status not in hidden_by]):
            return Check("eeg", status, "skip", _NO_SIGNAL, advice=_MEND_FIRST)
        worst = (min if status == "flat" else max)(judged, key=size_uv)
        return check(status, worst, f"{size_uv(worst):.1f} uV", limit)

    railed = Check("eeg", "railed", "skip", "this board's range is not known")
    if rails_uv is not None:
        shares = np.array([channel.peak_uv for channel in channels]) / rails_uv
        railed = check(
            "railed", channels[int(shares.argmax())], f"{shares.max():.0%} of the range", f"at most {RAILED_SHARE:.0%}"
        )
    return [
        among("flat", ["railed"], lambda x: x.rms_uv, f"at least {FLAT_UV:g} uV"),
        railed,
        among("noisy", _DEAD, lambda x: x.rms_uv, f"at most {NOISY_UV:g} uV"),
        among("mains", [*_DEAD, "noisy"], lambda x: x.mains_uv, f"at most {MAINS_UV:g} uV"),
        _reference(eeg_uv, channels, board.rate_hz),
    ]


def _reference(eeg_uv: np.ndarray, channels: Sequence[ChannelQuality], rate_hz: float) -> Check:
    if sum(channel.status == "railed" for channel in channels) > len(channels) / 2:
        common_uv = max(channel.peak_uv for channel in channels)
    elif live := [row for row, channel in enumerate(channels) if channel.status not in _DEAD]:
        filtered = StreamFilter(band_pass(2, 40, rate_hz))(eeg_uv[live])[:, round(rate_hz) :]
        common_uv = float(1.4826 * np.median(np.abs(np.median(filtered, axis=0))))
    else:
        return Check("eeg", "reference", "skip", _NO_SIGNAL, advice=_MEND_FIRST)
    advice = "All channels share one large signal. Fix the reference and ground electrodes."
    return at_most("eeg", "reference", common_uv, "uV", (30, 45), advice, "common to all")


def impedance_check(devices: Devices) -> Check:
    """Drives the board's test current, so nothing else may be reading it."""
    amplifier = devices.amplifier
    if not (isinstance(amplifier, CommandedAmplifier) and amplifier.board.is_cyton and amplifier.is_open):
        return Check("eeg", "impedance", "skip", "it is measured on a working Cyton only")
    chunks = []
    try:
        with amplifier.test_current():
            while amplifier.timeline.count < 2 * amplifier.board.rate_hz:
                time.sleep(0.02)
                if chunk := amplifier.read():
                    chunks.append(chunk.values[: len(devices.channels)])
    except DeviceError as error:
        return Check("eeg", "impedance", "fail", "no EEG", advice=str(error))
    kilohms = impedances_ohm(np.hstack(chunks)[:, -round(amplifier.board.rate_hz) :], amplifier.board.rate_hz) / 1000
    if unknown := [name for name, each in zip(devices.channels, kilohms, strict=True) if np.isnan(each)]:
        advice = "The test current does not show in the EEG. Check those leads, and switch the amplifier off and on."
        return Check("eeg", "impedance", "fail", f"no test current on {', '.join(unknown)}", advice=advice)
    worst = devices.channels[int(np.argmax(kilohms))]
    return at_most(
        "eeg",
        "impedance",
        float(kilohms.max()),
        "kOhm",
        (30, 200),
        f"Part the hair under {worst}, and add gel.",
        f"on {worst}",
    )
