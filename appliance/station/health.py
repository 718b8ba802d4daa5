"""Which parts are at fault, what the patient is told, and when a fault becomes an alert."""

import logging
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

from appliance.eeg.quality import ChannelQuality
from appliance.events import Banner, Clock
from appliance.outputs.alerts import Alerts
from appliance.settings import Settings

log = logging.getLogger(__name__)
NAMES = {
    "amplifier": "Amplifier fault",
    "signal": "No usable signal",
    "electrode": "Electrode fault",
    "camera": "Camera fault",
    "photodiode": "Light sensor fault",
    "broker": "No connection",
    "audio": "No sound",
    "storage": "Storage fault",
    "profile": "Calibration needed",
    "station": "Station fault",
}
_SILENCING = ("amplifier", "signal", "station")  # the patient has lost their voice, so these may sound the alarm
_REMIND_S = 900.0
_MOST_BAD = 0.25


class SignalWatch:
    """Judges the signal from the electrodes' quality and from how many flashes the decoder had to discard."""

    def __init__(self) -> None:
        self.channels: Sequence[ChannelQuality] = ()
        self.weights: deque[float] = deque(maxlen=20)

    def _bad(self, *statuses: str) -> list[ChannelQuality]:
        return [channel for channel in self.channels if channel.status in statuses]

    @property
    def dead(self) -> bool:
        """So many electrodes are off that there is no point in flashing."""
        return len(self._bad("flat", "railed")) > _MOST_BAD * len(self.channels)

    def problems(self) -> dict[str, str | None]:
        bad = self._bad("flat", "railed", "noisy")
        advice = " ".join(channel.advice for channel in bad[:2]) or None
        if len(bad) > max(2, len(self.channels) / 2):
            advice = "Most electrodes are bad. Check that the cap is on, and the reference and ground leads."
        if len(bad) > _MOST_BAD * len(self.channels):
            return {"signal": advice, "electrode": None}
        if len(self.weights) == self.weights.maxlen and sum(self.weights) < 0.2 * len(self.weights):
            unlike = "The EEG is much noisier or weaker than at calibration. Check the cap, or calibrate again."
            return {"signal": advice or unlike, "electrode": None}
        return {"signal": None, "electrode": advice}

    def summary(self) -> dict[str, Any]:
        quality = "fair" if any(channel.status != "good" for channel in self.channels) else "good"
        return {
            "quality": "unknown" if not self.channels else "bad" if self.problems()["signal"] else quality,
            "channels": {channel.name: channel.status for channel in self.channels},
        }


class Health:
    def __init__(self, settings: Settings, alerts: Alerts, clock: Clock) -> None:
        self.faults: dict[str, str] = {}
        self._settings, self._alerts, self._clock = settings, alerts, clock
        self._parts: tuple[str, ...] = ()
        self._alert_due_s: dict[str, float] = {}
        self._well_s: dict[str, float] = {}

    def update(self, problems: Mapping[str, str | None]) -> None:
        """A fault that comes and goes counts as one: it is over only after a few good seconds."""
        now_s, timing = self._clock(), self._settings.alerts
        self._parts = tuple(problems)
        faults = {part: advice for part, advice in problems.items() if advice}
        for part, advice in problems.items():
            if advice is None:
                if part in self.faults:
                    log.info("The %s is back to normal.", part)
                if now_s - self._well_s.setdefault(part, now_s) >= 3.0:
                    self._alert_due_s.pop(part, None)
                    if part != "station":  # a person should know that the station crashed
                        self._alerts.resolve(part)
                continue
            if part not in self.faults:
                log.warning("%s", advice)
            self._well_s.pop(part, None)
            wait_s = timing.bad_signal_after_s if part in ("signal", "electrode") else timing.fault_after_s
            if now_s >= self._alert_due_s.setdefault(part, now_s + wait_s):
                self._alert_due_s[part] = now_s + _REMIND_S * (1 if part in _SILENCING else 16)
                self._alerts.raise_alert(part, NAMES[part], advice, "fault", urgent=part in _SILENCING)
        self.faults = faults

    def banner(self) -> Banner | None:
        texts = self._settings.texts
        told = {
            "signal": texts.no_signal,
            "broker": texts.no_broker,
            "camera": texts.no_camera,
            "photodiode": texts.no_timing,
        }
        return next((Banner(text) for part, text in told.items() if part in self.faults), None)

    def summary(self) -> dict[str, Any]:
        faults = self.faults
        return {part: {"ok": part not in faults, "advice": faults.get(part, "")} for part in self._parts}
