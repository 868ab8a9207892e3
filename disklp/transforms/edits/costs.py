"""The costs in which two states of an edited model differ, found without a pass."""

import numpy as np

from disklp.transforms.edits.source import EditedSource
from disklp.transforms.relaxed import RelaxedSource
from ooc.budget import Array
from ooc.lp.source import ColumnSource

_MOST = 4096  # edited columns. A pass takes up more, whose copies would need room in the budget.


def changed_costs(earlier: ColumnSource, later: ColumnSource) -> tuple[Array, Array] | None:
    """Increasing columns and their costs, which include all that have changed since `earlier`.

    None if only a pass can tell: columns have been added, or the edits have gone to another store.
    """
    earlier, later = (
        each.given if isinstance(each, RelaxedSource) else each for each in (earlier, later)
    )
    if not isinstance(later, EditedSource) or not later.keeps_structure:
        return None
    base = earlier.base if isinstance(earlier, EditedSource) else earlier
    columns, costs = later.column_patch.keys, later.column_patch.fields[0]
    if base is not later.base or earlier.shape != later.shape or len(columns) > _MOST:
        return None
    is_set = ~np.isnan(costs)
    return columns[is_set], costs[is_set]
