"""Whether the EEG is fit to choose by."""

from collections import deque
from collections.abc import Sequence
from typing import Any

from appliance.care.health import UNKNOWN
from appliance.eeg.quality import ChannelQuality

_MOST_BAD = 0.25
_LIVING_UV = 2.0  # electrodes that touch each other through their gel are quieter than any head


class SignalWatch:
    """Judges the signal from the electrodes' quality and from how many flashes the decoder had to discard."""

    def __init__(self) -> None:
        self.channels: Sequence[ChannelQuality] = ()
        self._weights: deque[float] = deque(maxlen=20)

    def weigh(self, weight: float) -> None:
        """From the decision thread."""
        self._weights.append(weight)

    def forget(self) -> None:
        self._weights.clear()

    def take(self, channels: Sequence[ChannelQuality], is_in_use: bool) -> None:
        self.channels = channels
        if self.dead or not is_in_use:
            self.forget()

    def _bad(self, *statuses: str) -> list[ChannelQuality]:
        return [channel for channel in self.channels if channel.status in statuses]

    @property
    def dead(self) -> bool:
        """So many electrodes are off that there is no point in flashing."""
        return len(self._bad("flat", "railed")) > _MOST_BAD * len(self.channels)

    @property
    def is_on_a_head(self) -> bool:
        living = [x for x in self.channels if x.status == "good" and x.rms_uv >= _LIVING_UV]
        return bool(living) and len(living) >= (1 - _MOST_BAD) * len(self.channels)

    def problems(self) -> dict[str, str | None]:
        if not self.channels:
            return {"signal": UNKNOWN, "electrode": UNKNOWN}
        bad = self._bad("flat", "railed", "noisy")
        advice = " ".join(channel.advice for channel in bad[:2]) or None
        if len(bad) > max(2, len(self.channels) / 2):
            advice = "Most electrodes are bad. Check that the cap is on, and the reference and ground leads."
        if len(bad) > _MOST_BAD * len(self.channels):
            return {"signal": advice, "electrode": None}
        if len(weights := tuple(self._weights)) == self._weights.maxlen and sum(weights) < 0.2 * len(weights):
            unlike = "The EEG is much noisier or weaker than at calibration. Check the cap, or calibrate again."
            return {"signal": advice or unlike, "electrode": None}
        return {"signal": None, "electrode": advice}

    def summary(self) -> dict[str, Any]:
        quality = "fair" if any(channel.status != "good" for channel in self.channels) else "good"
        return {
            "quality": "unknown" if not self.channels else "bad" if self.problems()["signal"] else quality,
            "channels": {channel.name: channel.status for channel in self.channels},
        }
