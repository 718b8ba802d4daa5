"""The sound card's own volume. Debian leaves it at -20 dB, and a key or a program can mute it."""

import logging
import os
import pwd
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

log = logging.getLogger(__name__)
CARDS = Path("/proc/asound/cards")
STATION_USER = "beckon"
# Those that lie between a program and a speaker. The others feed a microphone or a line back, and would howl.
_CONTROLS = ("Master", "PCM", "Speaker", "Headphone", "Headset", "Front", "Line Out", "Digital", "HDMI", "IEC958")
_IN_SERIES = ("Master", "PCM")  # of the rest, one for each socket, any one may be in use
_FULL_DB = -3.0
_PATIENCE_S = 10.0


@dataclass(frozen=True)
class Level:
    db: float  # below the loudest at which the card does not distort
    is_muted: bool

    @property
    def is_full(self) -> bool:
        return not self.is_muted and self.db >= _FULL_DB

    @property
    def problem(self) -> str | None:
        if self.is_muted:
            return "The sound is muted, so no speech and no alarm. Unmute it with alsamixer."
        return None if self.is_full else "The sound is turned down, so the alarm is quiet. Turn it up with alsamixer."


def _card_of(output: str) -> str | None:
    """SDL's name for an output begins with its card's. With no name it is the first card."""
    try:
        cards = re.findall(r"^ *(\d+) \[.*?\]: .*? - (.*)$", CARDS.read_text(errors="replace"), re.MULTILINE)
    except OSError:
        return None
    return next((number for number, name in cards if not output or output.startswith(name)), None)


def _amixer(card: str, *words: str, commands: str = "") -> str:
    try:
        line = ["amixer", "--card", card, *words]
        return subprocess.run(line, input=commands, capture_output=True, text=True, timeout=_PATIENCE_S).stdout
    except (OSError, ValueError, subprocess.TimeoutExpired):
        return ""


def _levels(card: str) -> dict[tuple[str, str], tuple[Level, bool]]:
    """By name and index, each with whether it counts in dB. The quieter channel stands for both."""
    levels = {}
    for name, index, lines in re.findall(r"control '(.*)',(\d+)\n((?: .*\n?)*)", _amixer(card, "scontents")):
        channels = " ".join(re.findall(r"^ +[\w ]+: (?:Playback )?(?:\d+ )?((?:\[.*?\] ?)+)", lines, re.MULTILINE))
        if name in _CONTROLS and channels:
            dbs = [float(each) for each in re.findall(r"\[(-?[\d.]+)dB\]", channels)]
            shares = [int(each) for each in re.findall(r"\[(\d+)%\]", channels)] or [100]
            db = 0.0 if min(shares) == 100 else min([0.0, *(dbs or [0.4 * (min(shares) - 100)])])
            levels[name, index] = Level(db, "[off]" in channels or min(shares) == 0), bool(dbs)
    return levels


def _overall(levels: dict[tuple[str, str], tuple[Level, bool]]) -> Level:
    series = [level for (name, _), (level, _) in levels.items() if name in _IN_SERIES]
    sockets = [level for (name, _), (level, _) in levels.items() if name not in _IN_SERIES]
    series += sorted(sockets, key=lambda level: (level.is_muted, -level.db))[:1]
    return Level(sum(level.db for level in series), any(level.is_muted for level in series))


def _is_a_station() -> bool:
    try:
        return pwd.getpwuid(os.getuid()).pw_name == STATION_USER
    except KeyError:
        return False


def keep_full(output: str) -> Level | None:
    """Turn that output's card up, and read it again. Only the station's own user does: a demo leaves a desk's volume
    alone. None if there is no mixer to read.
    """
    if not _is_a_station() or (card := _card_of(output)) is None or not (levels := _levels(card)):
        return None
    if low := {control: in_db for control, (level, in_db) in levels.items() if not level.is_full}:
        lines = (f"sset '{name}',{at} {'0dB' if in_db else '100%'} unmute\n" for (name, at), in_db in low.items())
        _amixer(card, "--stdin", commands="".join(lines))
        if (before := levels) != (levels := _levels(card)):
            log.warning("The mixer was %s. It is turned up.", "muted" if _overall(before).is_muted else "turned down")
    return _overall(levels) if levels else None
