"""The basis as a caller in Python holds it."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ooc.budget import Array
from ooc.errors import InputError
from ooc.lp.solution import BasisStatus

_STATUSES: dict[object, int] = {
    key: at for at in BasisStatus for key in (at.name.lower(), at.value)
}
_CHOICES = "'basic', 'lower', 'upper' or 'free', or their numbers 0 to 3"


class Basis:
    """A simplex basis: the status of each column, and of each row's activity.

    A status is `"basic"`, `"lower"`, `"upper"` or `"free"`, or its number: 0, 1, 2 or 3. As many
    are basic as there are rows. A basis never changes, and keeps copies of what it is given.
    Give it as `read_basis` to start a solve from it.
    """

    __slots__ = ("_columns", "_rows")

    def __init__(self, columns: ArrayLike, rows: ArrayLike) -> None:
        self._columns = _statuses(columns, "columns")
        self._rows = _statuses(rows, "rows")
        basic = count_basic(self._columns), count_basic(self._rows)
        if sum(basic) != len(self._rows):
            raise InputError(
                f"the basis has {sum(basic):,} basic variables ({basic[0]:,} in columns, "
                f"{basic[1]:,} in rows): make it {len(self._rows):,}, one for each row"
            )

    @property
    def columns(self) -> Array:
        """The columns' statuses as numbers, in a read-only uint8 array."""
        return self._columns

    @property
    def rows(self) -> Array:
        """The rows' statuses as numbers, in a read-only uint8 array."""
        return self._rows

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Basis):
            return NotImplemented
        return np.array_equal(self.rows, other.rows) and np.array_equal(self.columns, other.columns)

    def __reduce__(self) -> tuple[type, tuple[Array, Array]]:
        return type(self), (self._columns, self._rows)

    def __repr__(self) -> str:
        return f"<Basis of {len(self._columns):,} columns and {len(self._rows):,} rows>"


def count_basic(statuses: Array) -> int:
    return len(statuses) - int(np.count_nonzero(statuses))  # BASIC is zero


def _statuses(given: Any, what: str) -> Array:
    array = given if isinstance(given, np.ndarray) else np.asarray(given, object)
    if array.ndim != 1:
        kind = f"has shape {array.shape}" if array.ndim else f"is {given!r:.60}"
        raise InputError(f"{what} {kind}: give a sequence with a status for each of the {what}")
    is_plain = type(array) is np.ndarray and array.dtype.kind in "iu"
    if is_plain and array.min(initial=0) >= 0 and array.max(initial=0) < len(BasisStatus):
        data = array.astype(np.uint8, copy=False).tobytes()
    else:
        data = bytes(_status(item, what, at) for at, item in enumerate(array.tolist()))
    return np.frombuffer(data, np.uint8)  # over `bytes`, so that no flag makes it writable


def _status(item: Any, what: str, at: int) -> int:
    if isinstance(item, str | numbers.Real) and not isinstance(item, bool):
        if (status := _STATUSES.get(item.lower() if isinstance(item, str) else item)) is not None:
            return status
    raise InputError(f"{what}[{at}] is {item!r:.60}: give {_CHOICES}")
