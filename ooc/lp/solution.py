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


VERDICTS = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)


class BasisStatus(IntEnum):
    """Where a column's value, or a row's activity, stands.

    Solution files hold these numbers.
    """

    BASIC = 0
    LOWER = 1
    UPPER = 2
    FREE = 3  # not basic, and at zero for want of a bound


@dataclass(frozen=True)
class ColumnValues:
    """A solution's part in one block of columns."""

    value: Array
    status: Array  # uint8
    ray: Array  # zero unless the status is `unbounded`


class Solution(Protocol):
    """A point with its duals, or a certificate. Nothing in it has the length of x.

    `infeasible`: `row_duals` is a Farkas certificate, with the signs of a minimization whatever
    the sense: a positive multiplier stands on a row's lower bound, a negative one on its upper.
    `unbounded`: the point is feasible, and the ray improves the objective for ever.

    The solution of a model by rows is transposed, as the model is: `row_duals` is x, with its ray
    in a further vector `row_ray`, and `columns` gives the duals of the model's rows.
    """

    status: Status
    row_duals: Array
    row_statuses: Array  # uint8
    has_basis: bool  # if not, the statuses say only which bounds the values press on

    def columns(self, block: ColumnBlock) -> ColumnValues:
        """Called with the blocks of a pass, in order. The result is valid until the next call."""


def row_ray(solution: Solution) -> Array | None:
    """The ray of a transposed solution. None for any other."""
    return getattr(solution, "row_ray", None)
