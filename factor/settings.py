"""What a user may choose about a factor."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FactorSettings:
    kind: str
    ordering: str
    update: str
    record_size: int
    core: int  # for elements and their buffers; vectors of length m are apart
    # Then a reinversion and the solves take turns with their vectors, and a pattern has less room.
    is_lean: bool = False
