"""The ranges that a setting's type can carry."""

from dataclasses import dataclass
from typing import Annotated


@dataclass(frozen=True)
class Between:
    """Limits of a number, or of the length of a text or list."""

    low: float
    high: float


Name = Annotated[str, Between(1, 60)]
Sentence = Annotated[str, Between(1, 200)]
Topic = Annotated[str, Between(1, 200)]
Urls = Annotated[tuple[Annotated[str, Between(1, 2000)], ...], Between(0, 8)]
Share = Annotated[float, Between(0, 1)]
Port = Annotated[int, Between(0, 65535)]
