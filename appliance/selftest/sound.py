"""Measure the delay of the words' output, with a sensor on the trigger box or on the amplifier's analog input."""

import time
from collections.abc import Sequence

import numpy as np

from appliance.audio.speaker import RATE_HZ, Speaker
from appliance.audio.stream import LEAD, Stream
from appliance.audio.talkers import PEAK
from appliance.eeg.onsets import SETTLED_S
from appliance.eeg.photodiode import EdgeMatcher
from appliance.events import Stimulus
from appliance.selftest.check import Check, at_most
from appliance.settings.schema import Settings
from appliance.station.eeg_loop import EegLoop
from firmware_bridge.errors import DeviceError

_BEEPS, _BEEP_S, _APART_S, _BEEP_HZ = 10, 0.1, 0.45, 1000
_LONGEST_S = 12.0
_CLOSE_MS = 5


def _beep(speaker: Speaker, eeg: EegLoop, volume: float) -> list[tuple[float, bool]]:
    """As the words are played. Gives each beep's delay after the device took it, and whether it was heard."""
    stream, placed, results = Stream(speaker, time.monotonic), list[tuple[int, int]](), list[tuple[float, bool]]()
    tone = volume * PEAK * np.sin(2 * np.pi * _BEEP_HZ * np.arange(_BEEP_S * RATE_HZ) / RATE_HZ)
    stream.continuous, eeg.onsets.tap, eeg.onsets.matcher = True, results.append, EdgeMatcher(0.0)
    until_s, due, count = time.monotonic() + _LONGEST_S, 0, 0
    while (count < _BEEPS or placed) and time.monotonic() < until_s:
        if stream.is_steady and count < _BEEPS and due < stream.taken + LEAD:
            placed.append(stream.place(tone, due))
            due, count = placed[-1][0] + round(_APART_S * RATE_HZ), count + 1
        stream.feed()
        if placed and placed[0][0] < stream.taken and (beep := placed.pop(0))[1] == stream.breaks:
            eeg.stimuli.append(Stimulus(count, 0, stream.taken_s(beep[0])))
        time.sleep(0.0037)
    stream.place(np.zeros(round(2 * SETTLED_S * RATE_HZ)))
    stream.continuous = False
    stream.feed()
    time.sleep(2 * SETTLED_S)
    eeg.onsets.tap = None
    return results


def _judged(beeps: Sequence[tuple[float, bool]], assumed_ms: float) -> list[Check]:
    delays_ms = np.array([1000 * delay_s for delay_s, heard in beeps if heard])
    measured = f"{len(delays_ms)} of {_BEEPS}"
    if len(delays_ms) < 0.8 * _BEEPS:
        advice = "The sensor misses beeps. Hold it to the speaker, and turn that up. Bluetooth may be too late to use."
        return [Check("audio", "beeps heard", "fail", measured, "at least 80%", advice)]
    delay_ms = float(np.median(delays_ms))
    advice = f"Set listen.delay_ms = {delay_ms:.0f}. Then calibrate by ear again." * (
        abs(delay_ms - assumed_ms) > _CLOSE_MS
    )
    limit = f"within 5 ms of the setting, {assumed_ms:g} ms"
    return [
        Check("audio", "beeps heard", "pass", measured, "at least 80%"),
        Check("audio", "delay", "warn" if advice else "pass", f"{delay_ms:.1f} ms", limit, advice),
        at_most("audio", "jitter", float(delays_ms.std()), "ms", (3, 20), "The delay varies. Use a wired speaker."),
    ]


def delay_checks(settings: Settings, eeg: EegLoop, speaker: Speaker | None) -> list[Check]:
    """`eeg` must be running, since it reads the sensor."""
    assumed_ms = settings.listen.delay_ms
    if settings.onsets.source == "flip":
        advice = "The words' delay is assumed. Fit a sound sensor, and set onsets.source (docs/listen.md)."
        return [Check("audio", "delay", "warn", f"none; {assumed_ms:g} ms is assumed", "a sensor", advice)]
    if not eeg.ready:
        return [Check("audio", "delay", "skip", "no EEG", advice="Mend the amplifier first.")]
    speaker = speaker or Speaker(settings.listen.output or settings.speech.output)
    try:
        speaker.open()
        return _judged(_beep(speaker, eeg, settings.listen.volume), assumed_ms)
    except DeviceError as error:
        return [Check("audio", "delay", "fail", "no output", "a sensor", str(error))]
    finally:
        speaker.close()
