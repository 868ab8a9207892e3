"""The user's description of a generated model."""

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from disklp.common.user_input import checked_objective, checked_row_bounds, encoded_name
from disklp.generated.pieces import Maker
from ooc.errors import InputError
from ooc.lp.source import with_infinities


class GeneratedModel:
    """The model `row_lower ≤ Ax ≤ row_upper`, whose columns `make` computes anew in every pass.

    `make(i)`, for i in `range(blocks)`, returns `(cost, block)` or `(cost, block, lower, upper)`,
    as `ModelWriter.add_columns` takes them. It must return the same numbers at every call, and
    may use the same arrays for each. `lower` and `upper` bound the columns of the blocks that
    bring no bounds. One row bound may be a scalar. The objective is `cost·x + offset`.
    """

    def __init__(
        self,
        make: Callable[[int], Any],
        *,
        blocks: int,
        row_lower: ArrayLike,
        row_upper: ArrayLike,
        lower: float = 0.0,
        upper: float = math.inf,
        maximize: bool = False,
        offset: float = 0.0,
        name: str = "",
    ) -> None:
        if not callable(make):
            raise InputError(f"make is {make!r:.60}: give a function of a block's number")
        if isinstance(blocks, bool) or not isinstance(blocks, int | np.integer) or blocks < 1:
            raise InputError(f"blocks is {blocks!r:.60}: give a whole number, 1 or more")
        if name != "":
            encoded_name(name, "name")
        self.name = name
        self.blocks = int(blocks)
        self.objective = checked_objective(maximize, offset)
        self.row_bounds = [
            with_infinities(side) for side in checked_row_bounds(row_lower, row_upper)
        ]
        bounds = _scalar_bound(lower, "lower"), _scalar_bound(upper, "upper")
        self.maker = Maker(make, len(self.row_bounds[0]), *bounds)

    def __repr__(self) -> str:
        return f"GeneratedModel(rows={self.maker.rows}, blocks={self.blocks})"


def _scalar_bound(bound: object, what: str) -> float:
    if not isinstance(bound, numbers.Real) or math.isnan(bound):
        raise InputError(
            f"{what} is {bound!r:.60}: give one number or an infinity, or have make return "
            "(cost, block, lower, upper)"
        )
    return float(bound)
