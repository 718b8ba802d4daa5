"""EEG from an OpenBCI Cyton, with or without its Daisy, through pyserial alone."""

import contextlib
import termios
import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import serial

from firmware_bridge.amplifier import Samples
from firmware_bridge.boards import CYTON_RANGE_UV, Board, cyton_gains
from firmware_bridge.commanded_amplifier import CommandedAmplifier
from firmware_bridge.errors import DeviceError
from firmware_bridge.requirements import advice_for, check_requirements

_BAUD = 115_200
_FRAME_BYTES, _START, _ENDS, _ANALOG_END = 33, 0xA0, range(0xC0, 0xC7), 0xC1
_CHANNELS = 8  # in a frame
_END_OF_ANSWER = b"$$$"
_RESET_S, _ANSWER_S, _QUIET_S = 5.0, 1.0, 0.15


class CytonParser:
    """Frames have no checksum, and their marks also occur among the values. So a frame counts only if another begins
    right after it, or if it follows a good one and nothing has come since.
    """

    def __init__(self) -> None:
        self._pending, self._in_step = b"", False

    def feed(self, content: bytes) -> list[bytes]:
        pending, frames, at = self._pending + content, [], 0
        while (end := at + _FRAME_BYTES) + (not self._in_step) <= len(pending):
            is_followed = end == len(pending) or pending[end] == _START
            self._in_step = pending[at] == _START and pending[end - 1] in _ENDS and is_followed
            if self._in_step:
                frames.append(pending[at:end])
            at = end if self._in_step else at + 1
        self._pending = pending[at:]
        return frames


class CytonAmplifier(CommandedAmplifier):
    """It gives what BrainFlow's driver gives, on a machine that has no BrainFlow."""

    def __init__(
        self,
        board: Board,
        port: str,
        inputs: Sequence[int],
        clock: Callable[[], float],
        aux_input: int | None = None,
        commands: Sequence[str] = (),
    ) -> None:
        super().__init__(board, inputs, clock, aux_input, commands)
        self._port, self._aux_input = port, aux_input
        self._uv_per_count = CYTON_RANGE_UV / np.array(cyton_gains(commands))[list(inputs), None] / (2**23 - 1)
        self._frames_a_sample = len(board.eeg_rows) // _CHANNELS
        self._serial = serial.Serial(None, _BAUD, timeout=0, write_timeout=_ANSWER_S, exclusive=True)

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, termios.error):
            raise DeviceError(advice_for(self.board.name, self._port)) from None

    def _connect(self) -> None:
        check_requirements(self.board.name, self._port)
        with self._explained():
            self._serial.port = self._port
            self._serial.open()
        self._stop_stream()  # a station that was killed has left it running
        for command, patience_s in (("v", _RESET_S), ("d", _ANSWER_S)):
            answer = self._ask(command, patience_s)
            if (
                "Failure" in answer or _END_OF_ANSWER.decode() not in answer
            ):  # the dongle answers for a board that is off
                raise DeviceError(advice_for(self.board.name, self._port))
        self._start(self._commands)

    def _ask(self, command: str, patience_s: float = _ANSWER_S) -> str:
        """Some commands have no answer, and several in one text have one each, so it listens until all is quiet."""
        answer, heard_s = b"", time.monotonic()
        until_s = heard_s + patience_s
        with self._explained():
            self._serial.write(command.encode())
            while (now_s := time.monotonic()) < until_s:
                if content := self._received():
                    answer, heard_s = answer + content, now_s
                elif answer.rstrip().endswith(_END_OF_ANSWER) and now_s - heard_s > _QUIET_S:
                    break
                time.sleep(0.01)
        return answer.decode(errors="replace")

    def _received(self) -> bytes:
        return b"".join(iter(lambda: self._serial.read(4096), b""))

    def _start_stream(self) -> None:
        self._parser, self._even = CytonParser(), b""
        with self._explained():
            self._serial.write(b"b")

    def _stop_stream(self) -> None:
        self._ask("s", _QUIET_S)

    def _fetch(self) -> Samples | None:
        try:
            frames = self._parser.feed(self._received())
        except OSError:
            raise DeviceError(self._silence) from None
        if not (content := b"".join(frames if self._frames_a_sample == 1 else self._paired(frames))):
            return None
        table = np.frombuffer(content, np.uint8).reshape(-1, self._frames_a_sample, _FRAME_BYTES).astype(np.int64)
        counts = table[:, :, 2:26].reshape(len(table), -1, 3) @ (2**16, 2**8, 1)
        values = ((counts + 2**23) % 2**24 - 2**23).T[list(self.inputs)] * self._uv_per_count
        if self._aux_input is not None:
            analog = table[:, :, 26 + 2 * self._aux_input :][:, :, :2] @ (2**8, 1)
            values = np.vstack([values, (analog * (table[:, :, -1] == _ANALOG_END)).mean(axis=1)])
        return values, table[:, -1, 1], self._clock()

    def _paired(self, frames: Sequence[bytes]) -> Iterator[bytes]:
        """An even frame has the Daisy's channels, and the next one the Cyton's. Half a sample counts as lost."""
        for frame in frames:
            if self._even and frame[1] == self._even[1] + 1:
                yield frame + self._even
            self._even = b"" if frame[1] % 2 else frame

    def _disconnect(self) -> None:
        with contextlib.suppress(OSError):  # after an unplug, or if it never opened
            self._serial.write(b"s")
        with contextlib.suppress(OSError):
            self._serial.close()
