"""The checks of the amplifier and the EEG."""

import time
from collections.abc import Sequence

import numpy as np

from appliance.eeg.filters import StreamFilter, band_pass
from appliance.eeg.quality import FLAT_UV, MAINS_UV, NOISY_UV, RAILED_SHARE, ChannelQuality, assess
from appliance.selftest.check import Check, at_most
from appliance.station.devices import Devices
from firmware_bridge.brainflow_amplifier import BrainFlowAmplifier, impedances_ohm
from firmware_bridge.errors import DeviceError
from firmware_bridge.timeline import Chunk

_LEAST_S = 3.0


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
    return [
        at_most(
            *("amplifier", "rate", 100 * abs(rate_hz / board.rate_hz - 1), "% off", (0.5, 2)),
            f"A {board.rate_hz:g} Hz board is expected. Check amplifier.board and amplifier.commands.",
            f"{rate_hz:.2f} Hz",
        ),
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

    by_size = sorted(channels, key=lambda channel: (channel.status != "railed", channel.rms_uv))
    quietest = next((channel for channel in by_size if channel.status != "railed"), by_size[0])
    loudest, highest = max(channels, key=lambda x: x.rms_uv), max(channels, key=lambda x: x.peak_uv)
    humming = max(channels, key=lambda channel: channel.mains_uv)
    railed = Check("eeg", "railed", "skip", "this board's range is not known")
    if rails_uv is not None:
        shares = np.array([channel.peak_uv for channel in channels]) / rails_uv
        railed = check(
            "railed", channels[int(shares.argmax())], f"{shares.max():.0%} of the range", f"at most {RAILED_SHARE:.0%}"
        )
    filtered = StreamFilter(band_pass(2, 40, board.rate_hz))(eeg_uv)[:, round(board.rate_hz) :]
    common_uv = float(1.4826 * np.median(np.abs(np.median(filtered, axis=0))))
    if sum(channel.status == "railed" for channel in channels) > len(channels) / 2:
        common_uv = highest.peak_uv
    return [
        check("flat", quietest, f"{quietest.rms_uv:.1f} uV", f"at least {FLAT_UV:g} uV"),
        railed,
        check("noisy", loudest, f"{loudest.rms_uv:.1f} uV", f"at most {NOISY_UV:g} uV"),
        check("mains", humming, f"{humming.mains_uv:.1f} uV", f"at most {MAINS_UV:g} uV"),
        at_most(
            "eeg",
            "reference",
            common_uv,
            "uV",
            (30, 45),
            "All channels share one large signal. Fix the reference and ground electrodes.",
            "common to all",
        ),
    ]


def impedance_check(devices: Devices) -> Check:
    """Drives the board's test current, so nothing else may be reading it."""
    amplifier = devices.amplifier
    if not (isinstance(amplifier, BrainFlowAmplifier) and amplifier.board.is_cyton and amplifier.is_open):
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
