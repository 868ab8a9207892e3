"""A model by rows: the form of a tall one, whose columns are too long for core."""

from dataclasses import dataclass

from ooc.budget import Array
from ooc.lp.source import ColumnSource, Objective

# A model is tall if it has more rows than this for each column, and than the least.
_TALL, _LEAST_TALL = 16, 30_000


def is_tall(rows: int, columns: int) -> bool:
    return rows > max(_TALL * columns, _LEAST_TALL)


@dataclass
class RowSource:
    """`transposed` holds Aᵀ, so nothing here takes core in proportion to the number of rows.

    Its columns are the model's rows, with their bounds and names and a cost of zero. Its rows are
    the model's columns, with theirs. Its name and objective are the model's.
    """

    transposed: ColumnSource
    cost: Array

    @property
    def name(self) -> str:
        return self.transposed.name

    @property
    def objective(self) -> Objective:
        return self.transposed.objective

    @property
    def rows(self) -> int:
        return self.transposed.shape.columns

    @property
    def columns(self) -> int:
        return self.transposed.shape.rows


Model = ColumnSource | RowSource


def stored(model: Model) -> ColumnSource:
    """The column source that holds a model's matrix, or its transpose."""
    return model.transposed if isinstance(model, RowSource) else model


def size_of(model: Model) -> dict[str, int]:
    """Its `rows`, `columns` and `nonzeros`."""
    size = model if isinstance(model, RowSource) else model.shape
    return {"rows": size.rows, "columns": size.columns, "nonzeros": stored(model).shape.nonzeros}
