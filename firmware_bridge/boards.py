"""What BrainFlow knows about each board."""

from dataclasses import dataclass
from functools import cache

from brainflow.board_shim import BoardIds, BoardShim

CYTON_UV_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)
# (step, wrap) of the boards whose counter is known to count samples. On others, samples are counted as they arrive.
_COUNTERS = {"cyton": (1, 256), "cyton_daisy": (2, 256), "freeeeg32": (1, 256), "synthetic": (1, 256)}


class DeviceError(Exception):
    """A device cannot be used. The message tells a caregiver what to do."""


@dataclass(frozen=True)
class Board:
    id: int
    rate_hz: float
    eeg_rows: tuple[int, ...]
    aux_rows: tuple[int, ...]
    counter_row: int
    time_row: int
    marker_row: int
    rows: int
    counter: tuple[int, int] | None
    is_cyton: bool

    @property
    def rail_uv(self) -> float | None:
        """The largest value that the board can report, where it is known."""
        return CYTON_UV_PER_COUNT * (2**23 - 1) if self.is_cyton else None


@cache
def board_names() -> dict[str, int]:
    """BrainFlow's EEG boards, in lower case and without "_board"."""
    BoardShim.disable_board_logger()
    return {
        board.name.lower().removesuffix("_board"): board.value
        for board in BoardIds
        if board.value >= BoardIds.SYNTHETIC_BOARD and "eeg_channels" in BoardShim.get_board_descr(board.value)
    }


def describe_board(name: str) -> Board:
    board_id = board_names()[name]
    facts = BoardShim.get_board_descr(board_id)
    return Board(
        id=board_id,
        rate_hz=float(facts["sampling_rate"]),
        eeg_rows=tuple(facts["eeg_channels"]),
        aux_rows=tuple(facts.get("analog_channels", ())),
        counter_row=facts["package_num_channel"],
        time_row=facts["timestamp_channel"],
        marker_row=facts["marker_channel"],
        rows=facts["num_rows"],
        counter=_COUNTERS.get(name),
        is_cyton=name in ("cyton", "cyton_daisy"),
    )
