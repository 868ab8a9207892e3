"""One pass over a model, for the kinds of its bounds and the ranges of its values."""

import math
from collections import Counter
from typing import Any

import numpy as np

from disklp.common.progress import Progress
from ooc.budget import Array, CoreBudget
from ooc.lp.row_source import Model, RowSource, stored

_AT_ONCE = 4096  # NumPy's temporaries are then too small to count
# By 1 for a lower bound, 2 for an upper, and 1 more if they are equal.
_ROW_KINDS = ("free", "at_least", "at_most", "ranged", "equal")
_COLUMN_KINDS = ("free", "lower", "upper", "boxed", "fixed")


class _Range:
    """Of the magnitudes that are neither zero nor infinite."""

    def __init__(self) -> None:
        self.low, self.high = math.inf, 0.0

    def add(self, values: Array) -> None:
        for first in range(0, len(values), _AT_ONCE):
            sizes = abs(values[first : first + _AT_ONCE])
            sizes = sizes[(sizes > 0.0) & (sizes < math.inf)]
            self.low = float(sizes.min(initial=self.low))
            self.high = float(sizes.max(initial=self.high))

    def figures(self) -> list[float] | None:
        return [self.low, self.high] if self.high else None


class _Bounds:
    def __init__(self, kinds: tuple[str, ...]) -> None:
        self.range = _Range()
        self.counts = Counter(dict.fromkeys(kinds, 0))

    def add(self, lowers: Array, uppers: Array) -> None:
        for first in range(0, len(lowers), _AT_ONCE):
            lower, upper = lowers[first : first + _AT_ONCE], uppers[first : first + _AT_ONCE]
            kind = np.where(lower == upper, 4, (lower > -math.inf) + 2 * (upper < math.inf))
            counts = np.bincount(kind, minlength=len(self.counts)).tolist()
            self.counts.update(dict(zip(self.counts, counts, strict=True)))
            self.range.add(lower)
            self.range.add(upper)


def survey(model: Model, budget: CoreBudget, progress: Progress) -> dict[str, Any]:
    source, rows, columns = stored(model), _Bounds(_ROW_KINDS), _Bounds(_COLUMN_KINDS)
    short, long = (rows, columns) if source is model else (columns, rows)
    matrix, cost = _Range(), _Range()
    short.add(*source.row_bounds())
    across = budget.take(source.shape.rows, np.int64, "the lengths of the rows")
    for block in source.blocks():
        progress.update("surveying", f"{block.first / source.shape.columns:.0%}")
        long.add(block.lower, block.upper)
        matrix.add(block.value)
        cost.add(block.cost)
        np.add.at(across, block.row, 1)
    longest = [source.shape.longest_column, int(across.max(initial=0))]
    if isinstance(model, RowSource):
        cost.add(model.cost)
        longest.reverse()
    ranges = {"matrix": matrix, "cost": cost, "bounds": columns.range, "sides": rows.range}
    return {
        "longest_column": longest[0],
        "longest_row": longest[1],
        "row_kinds": dict(rows.counts),
        "column_kinds": dict(columns.counts),
        "ranges": {name: each.figures() for name, each in ranges.items()},
    }
