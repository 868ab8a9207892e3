"""The families by name, and writing one to a store."""

import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from disklp.common.progress import Progress
from disklp.generated.families import energy, models, regression
from disklp.generated.families.draws import Draws
from ooc.errors import OptionError
from ooc.lp.source import BLOCK_ELEMENTS, MOST_ROWS
from ooc.store.writer import StoreWriter, writing_bytes
from ooc.workspace import Workspace

_BATCH_BYTES = 256 * models.BATCH  # NumPy's temporaries for one batch of columns
_ENTRY_BYTES = 64  # the same for each entry of a column that is a batch by itself
_MOST_COLUMNS = 2**62


@dataclass(frozen=True)
class Family:
    """A kind of generated model: the names of its sizes, and its formula."""

    sizes: tuple[str, ...]
    least: tuple[int, ...]  # of each size
    formula: Callable[..., models.Formula]


FAMILIES = {
    "transport": Family(("K",), (1,), models.Transport),
    "cover": Family(("M", "N"), (8, 1), models.Cover),
    "multicommodity": Family(("NODES", "GOODS"), (3, 1), models.Multicommodity),
    "staircase": Family(("PERIODS", "GOODS"), (1, 1), models.Staircase),
    "energy": Family(("SITES", "HOURS"), (1, 1), energy.Energy),
    "minimax": Family(("N", "P"), (1, 1), regression.Minimax),
    "quantile": Family(("N", "P"), (1, 1), regression.Quantile),
}


def write_family(
    family: str,
    sizes: Sequence[int],
    seed: int,
    writer: StoreWriter,
    workspace: Workspace,
    progress: Progress,
) -> None:
    """Add a whole model to an empty writer, which the caller finishes."""
    model = family_formula(family, sizes)
    if not isinstance(seed, numbers.Integral):
        raise OptionError(f"the seed is {seed!r}: give a whole number")
    across, along = ("columns", "rows") if model.by_rows else ("rows", "columns")
    budget, purpose = workspace.budget, f"generating {model.rows:,} {across}"
    batch = max(_BATCH_BYTES, _ENTRY_BYTES * model.dense)
    writing = writing_bytes(elements=max(BLOCK_ELEMENTS, model.dense))
    budget.require(batch + writing + model.layout().bytes + model.temporary_bytes, purpose)
    with budget.hold(batch, purpose):
        model.draws = Draws(int(seed))
        with budget.hold(model.temporary_bytes, purpose):
            model.prepare(model.layout().allocate(budget))
        writer.name = "-".join([family, *map(str, sizes)])
        writer.cost = model.cost
        for row in models.batches(model.rows):
            writer.add_rows(*model.bounds_at(row))
        for column in model.column_batches():
            _add_columns(model.columns_at(column), writer)
            progress.update("generating", f"{writer.columns:,} of {model.columns:,} {along}")


def family_formula(name: str, sizes: Sequence[int]) -> models.Formula:
    if name not in FAMILIES:
        raise OptionError(f"there is no family {name!r}: choose from {', '.join(FAMILIES)}")
    family = FAMILIES[name]
    if len(sizes) != len(family.sizes):
        raise OptionError(f"wrong number of sizes: write {name} {' '.join(family.sizes)}")
    for label, size, least in zip(family.sizes, sizes, family.least, strict=True):
        if not isinstance(size, numbers.Integral) or size < least:
            raise OptionError(f"{name}'s {label} is {size}: give a whole number, {least} or more")
    model = family.formula(*map(int, sizes))
    rows, columns = model.shape
    if max(rows, model.rows) > MOST_ROWS or columns > _MOST_COLUMNS:
        raise OptionError(
            f"that {name} has {rows:,} rows and {columns:,} columns, and the limits "
            "are 2³¹ - 1 and 2⁶²: give smaller sizes"
        )
    return model


def _add_columns(columns: models.Columns, writer: StoreWriter) -> None:
    cost, row, value, upper, lower = columns
    count, width = row.shape
    start = np.arange(0, row.size + 1, width)
    value = np.full(row.shape, value)
    if not value.all():
        kept = value != 0
        np.cumsum(kept.sum(axis=1), out=start[1:])
        row, value = row[kept], value[kept]
    bounds = np.full(count, lower), np.full(count, upper)
    writer.add_columns(cost, *bounds, start, row.ravel(), value.ravel())
