"""What a file may leave open. The command line has an option for each."""

from dataclasses import dataclass

UNITS_UV = {"v": 1e6, "mv": 1e3, "uv": 1.0, "µv": 1.0, "μv": 1.0, "nv": 1e-3, "volts": 1e6, "millivolts": 1e3}
UNITS_UV |= {"volt": 1e6, "millivolt": 1e3, "microvolt": 1.0, "microvolts": 1.0}


@dataclass(frozen=True)
class ReadOptions:
    rate_hz: float | None = None
    channels: tuple[str, ...] = ()
    unit: str | None = None
    board: str | None = None
    stream: str | None = None
    time_column: str | None = None
    marker_column: str | None = None
    photodiode: str | None = None
    target: tuple[str, ...] = ()
    nontarget: tuple[str, ...] = ()
    stimulus: str | None = None
    trial_start: str | None = None
    time_unit: str | None = None
    known_channels: tuple[str, ...] = ()  # a profile's, whose names need not be those of electrodes


def to_microvolts(unit: str) -> float:
    return UNITS_UV.get(unit.strip().lower(), 1.0)
