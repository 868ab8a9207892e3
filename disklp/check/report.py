"""What a check finds."""

import enum
import math
from dataclasses import dataclass

from ooc.lp.solution import Status


class Doubt(enum.Flag):
    """What a check has had to forgive, beyond what an answer of ordinary accuracy needs."""

    NONE = 0
    ROUNDING = enum.auto()  # sums that are taken for zero, and would matter over a long way
    WRONG_SIGN = enum.auto()  # a small reduced cost that points at no bound, and is not rounding
    VIOLATION = enum.auto()  # a broken bound that is within the tolerance, and yet matters


@dataclass(frozen=True)
class CheckReport:
    """What the check found of the claim `status`.

    `reason` is one line. If there is an `offender`, its kind and index, the line starts with
    them. `dual` and `gap` are zero for a certificate, and `primal` is for one of infeasibility.

    `doubt` is for a claim that holds. `plausible` says that an optimum that does not hold is
    feasible and has duals that are nearly right: it may be optimal, though they do not prove it.
    `excused` is the largest violation that passes only because of the size of its row's terms.
    `miss` is for a Farkas certificate: if every row's bound b gave way by this times 1 + |b|,
    its contradiction would be gone. It is `fragile` if a violation below the tolerance
    could be worth much, by the size of its coefficients or costs.
    """

    status: Status
    holds: bool
    reason: str
    offender: tuple[str, int] | None
    objective: float
    primal: float
    dual: float
    gap: float
    doubt: Doubt = Doubt.NONE
    plausible: bool = False
    excused: float = 0.0
    miss: float = math.inf
    fragile: bool = False
