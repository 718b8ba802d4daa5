"""EEG from any BrainFlow board."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from firmware_bridge.amplifier import Amplifier, Samples
from firmware_bridge.boards import CYTON_CHANNEL_KEYS, CYTON_RANGE_UV, Board, board_shim, cyton_gains
from firmware_bridge.errors import DeviceError
from firmware_bridge.requirements import advice_for, check_requirements

_LEAD_OFF_AMPERES, _SERIES_OHMS, _LEAD_OFF_HZ = 6e-9, 2200.0, 31.25
_BUFFER_S = 30


class BrainFlowAmplifier(Amplifier):
    """BrainFlow's timestamps are the wall clock at parsing, which bursts and clock steps bend, so they are not used."""

    def __init__(
        self,
        board: Board,
        connection: Mapping[str, str | int],
        inputs: Sequence[int],
        clock: Callable[[], float],
        aux_input: int | None = None,
        commands: Sequence[str] = (),
    ) -> None:
        super().__init__(board, inputs, clock)
        self.shim: Any = None
        self._brainflow, self._connection = board_shim(), connection
        self._rows = [board.eeg_rows[each] for each in inputs]
        self._commands = list(commands)
        if board.is_cyton:
            self.rails_uv = CYTON_RANGE_UV / np.array(cyton_gains(commands))[list(inputs)]
        if aux_input is not None:
            self._rows.append(board.aux_rows[aux_input])
            self._commands += ["/2"] * board.is_cyton

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (self._brainflow.BrainFlowError, UnicodeDecodeError) as error:
            raise DeviceError(advice_for(self.board.name, str(error).split(":")[0])) from None

    def _connect(self) -> None:
        parameters = self._brainflow.BrainFlowInputParams()
        for key, value in self._connection.items():
            setattr(parameters, key, value)
        check_requirements(self.board.name, parameters.serial_port)
        if not Path(parameters.serial_port).exists():
            parameters.serial_port = ""  # a Bluetooth or network board must not be sent to the default port
        self.shim = self._brainflow.BoardShim(self.board.id, parameters)
        with self._explained():
            self.shim.prepare_session()
            self._start(self._commands)

    def _start(self, commands: Sequence[str]) -> None:
        for command in commands:
            with contextlib.suppress(UnicodeDecodeError):  # the last frames of a stream come before the answer
                if self.shim.config_board(command).startswith("Failure"):
                    raise DeviceError(f'The amplifier refused the command "{command}". Check that it is switched on.')
        self.shim.start_stream(int(_BUFFER_S * self.board.rate_hz))

    def _fetch(self) -> Samples | None:
        with contextlib.suppress(self._brainflow.BrainFlowError):
            if count := self.shim.get_board_data_count():
                table = self.shim.get_board_data(count)
                return table[self._rows], table[self.board.counter_row], self._clock()
        return None

    @contextlib.contextmanager
    def test_current(self) -> Iterator[None]:
        """A Cyton's impedance current, on every input in use. It is switched off again whatever happens."""
        try:
            self._switch_current(True)
            yield
        finally:
            self._switch_current(False)

    def _switch_current(self, on: bool) -> None:
        """The firmware would restart its stream and its counter at each command, so the stream is stopped for them."""
        with contextlib.suppress(self._brainflow.BrainFlowError):
            self.shim.stop_stream()
        with self._explained():
            self._start(["".join(f"z{CYTON_CHANNEL_KEYS[each]}0{int(on)}Z" for each in self.inputs)])
        self._begin_stream()

    def _disconnect(self) -> None:
        if self.shim is not None:
            with contextlib.suppress(self._brainflow.BrainFlowError):  # after an unplug; it is released all the same
                self.shim.release_session()
            self.shim = None


def impedances_ohm(eeg_uv: np.ndarray, rate_hz: float) -> np.ndarray:
    """From (channels, samples) recorded under the test current: sqrt(2) * RMS / current, less the series resistor."""
    window = np.hanning(eeg_uv.shape[1])
    power = 2 * np.abs(np.fft.rfft((eeg_uv - eeg_uv.mean(axis=1, keepdims=True)) * window)) ** 2
    near = np.abs(np.fft.rfftfreq(len(window), 1 / rate_hz) - _LEAD_OFF_HZ) <= 2
    rms_v = 1e-6 * np.sqrt(power[:, near].sum(axis=1) / (len(window) * np.sum(window**2)))
    return np.maximum(0, np.sqrt(2) * rms_v / _LEAD_OFF_AMPERES - _SERIES_OHMS)
