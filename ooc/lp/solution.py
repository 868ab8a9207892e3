"""What a solve claims, in the terms of the model as given: unscaled, and in its own sense."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum
from typing import Protocol

from ooc.budget import Array
from ooc.lp.source import ColumnBlock


class Status(StrEnum):
    """How a solve ended. Each compares equal to its string."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_TROUBLE = "numerical_trouble"


class BasisStatus(IntEnum):
    """Where a column's value, or a row's activity, stands. Solution files hold these numbers."""

    BASIC = 0
    LOWER = 1
    UPPER = 2
    FREE = 3  # not basic, and at zero for want of a bound


@dataclass(frozen=True)
class ColumnValues:
    """The answer's part in one block of columns."""

    value: Array
    place: Array  # uint8
    ray: Array  # zero unless the status is `unbounded`


class Solution(Protocol):
    """A point with its duals, or a certificate. Nothing in it has the length of x.

    `infeasible`: `row_duals` is a Farkas certificate, with the signs of a minimization whatever
    the sense: a positive multiplier stands on a row's lower bound, a negative one on its upper.
    `unbounded`: the point is feasible, and the ray improves the objective for ever.
    """

    status: Status
    row_duals: Array
    row_places: Array  # uint8
    has_basis: bool  # if not, the places say only which bounds the values press on

    def columns(self, block: ColumnBlock) -> ColumnValues:
        """Called with the blocks of a pass, in order. The result is valid until the next call."""
