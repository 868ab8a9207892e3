"""What a user may choose about a factor."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FactorSettings:
    kind: str
    ordering: str
    update: str
    record_size: int
    core: int  # for elements and their buffers; vectors of length m are apart
