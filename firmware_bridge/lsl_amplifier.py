"""EEG from a Lab Streaming Layer outlet, for the many amplifiers that have no BrainFlow driver."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from firmware_bridge.amplifier import Amplifier, Samples
from firmware_bridge.boards import LSL, Board
from firmware_bridge.counters import Counter
from firmware_bridge.errors import DeviceError

_SEARCH_S, _ANSWER_S = 1.0, 3.0
_MICROVOLTS = {"": 1.0, "uv": 1.0, "µv": 1.0, "μv": 1.0, "microvolt": 1.0, "-6": 1.0, "nv": 1e-3, "nanovolt": 1e-3}
_MICROVOLTS |= {"mv": 1e3, "millivolt": 1e3, "-3": 1e3, "v": 1e6, "volt": 1e6, "0": 1e6}


class LslAmplifier(Amplifier):
    """Channels are found by their labels, or taken in order where the stream has none.

    Samples are numbered by their stamps, with LSL's correction for the sender's clock. Many senders stamp a whole
    chunk as it leaves, so a stamp that comes late is a gap only if it is later than any has recently come early.
    """

    _silence = "The EEG stream has stopped. Check the amplifier, the program that sends it, and the network."

    def __init__(self, stream: str, rate_hz: float, channels: Sequence[str], clock: Callable[[], float]) -> None:
        board = Board(LSL, 0, rate_hz, tuple(range(len(channels))), (), 0, 0, 0, 0, partial(Counter, 1, 2**32), False)
        super().__init__(board, [number for number, name in enumerate(channels) if name != "-"], clock)
        self._name, self._channels = stream, channels
        self._inlet: Any = None

    def _connect(self) -> None:
        try:
            import pylsl
        except ImportError:
            raise DeviceError(
                "An LSL stream needs pylsl. Install Beckon with its extra: pip install '.[lsl]'"
            ) from None
        except (RuntimeError, OSError):  # its wheel for ARM comes without the library
            raise DeviceError("An LSL stream needs the library liblsl. To build it, see docs/boards.md.") from None
        self._lsl, found = pylsl, pylsl.resolve_streams(_SEARCH_S)
        wanted = [x for x in found if (x.name() == self._name if self._name else x.type().upper() == "EEG")]
        if len(wanted) != 1:
            names = ", ".join(sorted(f'"{each.name()[:60]}"' for each in found)[:8]) or "none"
            problem = "Several EEG streams fit" if wanted else "The EEG stream is not there"
            raise DeviceError(f"{problem} (found: {names}). Start its program, and check amplifier.stream.")
        try:
            self._inlet = pylsl.StreamInlet(wanted[0], 30, recover=False, processing_flags=pylsl.proc_clocksync)
            self._describe(self._inlet.info(_ANSWER_S))
            self._inlet.time_correction(_ANSWER_S)  # the first takes most of a second
            self._inlet.open_stream(_ANSWER_S)
        except RuntimeError:
            raise DeviceError(self._silence) from None
        self._count, self._stamp_s = 0, np.nan
        self._early_s: deque[float] = deque(maxlen=500)

    def _describe(self, info: Any) -> None:
        rate_hz, count = info.nominal_srate(), info.channel_count()
        if (
            abs(rate_hz - self.board.rate_hz) > 0.01 * self.board.rate_hz
            or info.channel_format() == self._lsl.cf_string
        ):
            raise DeviceError(
                f"The stream has {rate_hz:g} samples a second. Check that it is EEG, and set amplifier.rate_hz."
            )
        labels, units, channel = [], [], info.desc().child("channels").child("channel")
        for _ in range(count):
            labels.append(channel.child_value("label").strip().lower())
            units.append(channel.child_value("unit").strip().lower().removesuffix("s"))
            channel = channel.next_sibling("channel")
        self._rows = list(self.inputs)
        if any(labels):
            if missing := [self._channels[x] for x in self.inputs if self._channels[x].lower() not in labels]:
                found = ", ".join(labels)[:400]
                raise DeviceError(f"The stream lacks {', '.join(missing)}. It has: {found}. Check amplifier.channels.")
            self._rows = [labels.index(self._channels[each].lower()) for each in self.inputs]
        if max(self._rows) >= count:
            raise DeviceError(f"The stream has only {count} channels. Check amplifier.channels.")
        if unknown := [units[row] for row in self._rows if units[row] not in _MICROVOLTS]:
            raise DeviceError(
                f'The stream\'s unit "{unknown[0][:20]}" is no voltage. Have its program send microvolts.'
            )
        self._scale = np.array([[_MICROVOLTS[units[row]]] for row in self._rows])

    def _fetch(self) -> Samples | None:
        try:
            values, stamps_s = self._inlet.pull_chunk(0.0, 4096)
        except RuntimeError:
            raise DeviceError(self._silence) from None
        if not len(stamps_s):
            return None
        period_s = 1 / self.board.rate_hz
        late_s = np.nan_to_num(np.diff(stamps_s, prepend=self._stamp_s) - period_s)
        self._early_s.append(max(0.0, -float(late_s.min())))
        is_gap = late_s > 0.5 * period_s + 2 * max(self._early_s)
        is_gap &= self._count > self.board.rate_hz  # until then the jitter is not known
        counts = self._count + np.cumsum(1 + is_gap * np.round(late_s / period_s))
        self._count, self._stamp_s = int(counts[-1]), stamps_s[-1]
        taken_s = self._clock() + min(0.0, stamps_s[-1] - self._lsl.local_clock())
        return np.array(values, float).T[self._rows] * self._scale, counts, taken_s

    def _disconnect(self) -> None:
        self._inlet = None
