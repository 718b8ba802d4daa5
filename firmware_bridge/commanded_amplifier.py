"""What the drivers of boards that take commands share: the set-up, and a Cyton's gains and test current."""

import contextlib
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from firmware_bridge.amplifier import Amplifier
from firmware_bridge.boards import CYTON_CHANNEL_KEYS, CYTON_RANGE_UV, Board, cyton_gains
from firmware_bridge.errors import DeviceError


class CommandedAmplifier(Amplifier):
    def __init__(
        self,
        board: Board,
        inputs: Sequence[int],
        clock: Callable[[], float],
        aux_input: int | None,
        commands: Sequence[str],
    ) -> None:
        super().__init__(board, inputs, clock)
        self._commands = [*commands, *["/2"] * (board.is_cyton and aux_input is not None)]
        if board.is_cyton:
            self.rails_uv = CYTON_RANGE_UV / np.array(cyton_gains(commands))[list(inputs)]

    @abstractmethod
    def _ask(self, command: str) -> str:
        """The board's answer, which may be empty."""

    @abstractmethod
    def _start_stream(self) -> None: ...

    @abstractmethod
    def _stop_stream(self) -> None: ...

    def _start(self, commands: Sequence[str]) -> None:
        for command in commands:
            if "Failure" in self._ask(command):
                raise DeviceError(f'The amplifier refused the command "{command}". Check that it is switched on.')
        self._start_stream()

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
        self._stop_stream()
        self._start(["".join(f"z{CYTON_CHANNEL_KEYS[each]}0{int(on)}Z" for each in self.inputs)])
        self._begin_stream()
