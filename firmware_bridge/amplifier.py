"""EEG from any BrainFlow board."""

import contextlib
import os
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
from brainflow.board_shim import BoardShim, BrainFlowInputParams
from brainflow.exit_codes import BrainFlowError

from firmware_bridge.boards import Board, DeviceError
from firmware_bridge.timeline import Chunk, Timeline

SILENCE_S = 1.6
_FIRST_SAMPLE_S = 4.0
_LEAD_OFF_AMPERES, _SERIES_OHMS, _LEAD_OFF_HZ = 6e-9, 2200.0, 31.25
_CYTON_CHANNEL_KEYS = "12345678QWERTYUI"


class Amplifier:
    """Chunks hold the chosen EEG inputs in microvolts, followed by the analog input if one was asked for.

    BrainFlow's timestamps are the wall clock at parsing, which bursts and clock steps bend, so they are not used.
    """

    def __init__(
        self,
        board: Board,
        connection: Mapping[str, str | int],
        inputs: Sequence[int],
        clock: Callable[[], float],
        aux_input: int | None = None,
        commands: Sequence[str] = (),
    ) -> None:
        self.board, self.inputs = board, inputs
        self.timeline = Timeline(board.rate_hz, board.counter)
        self.shim: BoardShim | None = None
        self._connection, self._clock = connection, clock
        self._rows = [board.eeg_rows[each] for each in inputs]
        self._commands = list(commands)
        if aux_input is not None:
            self._rows.append(board.aux_rows[aux_input])
            self._commands += ["/2"] * board.is_cyton
        self._deadline_s = 0.0
        self._repeats = _Repeats(board.rate_hz)

    def open(self) -> None:
        parameters = BrainFlowInputParams()
        for key, value in self._connection.items():
            setattr(parameters, key, value)
        port = parameters.serial_port
        if self.board.is_cyton and not Path(port).exists():
            raise DeviceError(f"There is no amplifier at {port}. Plug its dongle in, or correct amplifier.serial_port.")
        if self.board.is_cyton and not os.access(port, os.R_OK | os.W_OK):
            raise DeviceError(f"The amplifier at {port} may not be opened. Add this user to the group dialout.")
        if not Path(port).exists():
            parameters.serial_port = ""  # a Bluetooth or network board must not be sent to the default port
        self.shim = BoardShim(self.board.id, parameters)
        try:
            self.shim.prepare_session()
            for command in self._commands:
                if self.shim.config_board(command).startswith("Failure"):
                    raise DeviceError(f'The amplifier refused the command "{command}". Check that it is switched on.')
            self.shim.start_stream(int(30 * self.board.rate_hz))
        except (BrainFlowError, UnicodeDecodeError) as error:
            self.close()
            switch = ", and set the dongle's switch to GPIO 6" * self.board.is_cyton
            reason = str(error).split(":")[0]
            raise DeviceError(
                f"The amplifier does not answer ({reason}). Switch it on, check its battery{switch}."
            ) from None
        except DeviceError:
            self.close()
            raise
        self.timeline = Timeline(self.board.rate_hz, self.board.counter)
        self._repeats = _Repeats(self.board.rate_hz)
        self._deadline_s = self._clock() + _FIRST_SAMPLE_S

    def read(self) -> Chunk | None:
        """What has arrived. An unplugged board raises nothing in BrainFlow, so silence is the fault."""
        assert self.shim is not None
        try:
            count = self.shim.get_board_data_count()
            table = self.shim.get_board_data(count) if count else None
        except BrainFlowError:
            table = None
        now_s = self._clock()
        if table is None:
            if now_s > self._deadline_s:
                raise DeviceError("The amplifier has stopped sending. Check its battery, its switch and its dongle.")
            return None
        self._deadline_s = now_s + SILENCE_S
        values = np.nan_to_num(table[self._rows], posinf=0, neginf=0)
        if self._repeats.stuck(values[: len(self.inputs)]):
            raise DeviceError("The amplifier repeats old data. Switch it off and on.")
        return self.timeline.add(values, table[self.board.counter_row], now_s)

    def drive_test_current(self, on: bool) -> None:
        """Switch a Cyton's impedance current on every input in use."""
        assert self.shim is not None and self.board.is_cyton
        try:
            self.shim.config_board("".join(f"z{_CYTON_CHANNEL_KEYS[each]}0{int(on)}Z" for each in self.inputs))
        except BrainFlowError:
            raise DeviceError("The amplifier does not answer. Check its battery and its dongle.") from None

    def close(self) -> None:
        if self.shim is not None:
            with contextlib.suppress(BrainFlowError):  # it raises after an unplug, and is released all the same
                self.shim.release_session()
            self.shim = None


def impedances_ohm(eeg_uv: np.ndarray, rate_hz: float) -> np.ndarray:
    """From (channels, samples) recorded under the test current: sqrt(2) * RMS / current, less the series resistor."""
    window = np.hanning(eeg_uv.shape[1])
    power = 2 * np.abs(np.fft.rfft((eeg_uv - eeg_uv.mean(axis=1, keepdims=True)) * window)) ** 2
    near = np.abs(np.fft.rfftfreq(len(window), 1 / rate_hz) - _LEAD_OFF_HZ) <= 2
    rms_v = 1e-6 * np.sqrt(power[:, near].sum(axis=1) / (len(window) * np.sum(window**2)))
    return np.maximum(0, np.sqrt(2) * rms_v / _LEAD_OFF_AMPERES - _SERIES_OHMS)


class _Repeats:
    """Notices a stream that loops: a whole second of samples, each of which changes and has been seen before."""

    def __init__(self, rate_hz: float) -> None:
        self._limit = int(rate_hz)
        self._order: deque[tuple[int, ...]] = deque()
        self._seen: set[tuple[int, ...]] = set()
        self._previous = (0, 0)
        self._run = 0

    def stuck(self, eeg_uv: np.ndarray) -> bool:
        # Not a weighted sum: that of equal samples can differ in its last bit, and a railed board would seem to loop.
        for total in map(hash, map(tuple, eeg_uv.T.tolist())):
            key = (*self._previous, total)
            self._run = self._run + (total != key[1]) if key in self._seen else 0
            self._previous = key[1:]
            if key not in self._seen:
                self._seen.add(key)
                self._order.append(key)
                if len(self._order) > 8 * self._limit:
                    self._seen.discard(self._order.popleft())
        return self._run >= self._limit
