"""Checking what a caller gives to an edit: rows or columns by index or name, and new ones."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from disklp.common.user_input import column_batches, encoded_names
from disklp.transforms.edits.axis import Axis
from ooc.budget import Array
from ooc.errors import InputError
from ooc.lp.source import ColumnBlock

Selection = int | str | Iterable[int | str] | Array


def indices_of(given: Any, axis: Axis, kind: str) -> Array:
    """The indices of one row or column, or of a sequence of them. `kind` is `row` or `column`."""
    if np.ma.is_masked(given):
        raise InputError(f"{kind}s has masked entries: leave them out")
    if isinstance(given, range):
        _from_items([*given[:1], *given[-1:]], axis, kind)  # before it takes any memory
        given = np.arange(given.start, given.stop, given.step)
    elif isinstance(given, np.ndarray):
        given = np.atleast_1d(given)
    elif isinstance(given, str | bytes) or not isinstance(given, Iterable):
        given = [given]
    if hasattr(given, "__array__") and np.asarray(given).dtype.kind in "iu":
        indices = np.asarray(given)
    else:
        indices = _from_items(list(given), axis, kind)
    if indices.ndim != 1:
        raise InputError(f"{kind}s has shape {indices.shape}: give a sequence of indices or names")
    if len(indices) and not 0 <= indices.min() <= indices.max() < len(axis):
        raise _no_index(indices[(indices < 0) | (indices >= len(axis))][0], axis, kind)
    return indices.astype(np.int64, copy=False)


def _from_items(items: list[Any], axis: Axis, kind: str) -> Array:
    indices, places = np.zeros(len(items), np.int64), []
    for at, item in enumerate(items):
        if isinstance(item, str):
            places.append(at)
        elif isinstance(item, bool) or not isinstance(item, int | np.integer):
            raise InputError(f"{kind}s[{at}] is {item!r:.60}: give an index or a name")
        elif not 0 <= item < len(axis):
            raise _no_index(item, axis, kind)
        else:
            indices[at] = item
    if places:
        indices[places] = axis.find([items[at].encode(errors="backslashreplace") for at in places])
        if indices.min() < 0:
            raise InputError(f"the model has no {kind} {str(items[int(indices.argmin())])!r:.200}")
    return indices


def _no_index(index: Any, axis: Axis, kind: str) -> InputError:
    valid = f"its indices go from 0 to {len(axis) - 1:,}" if len(axis) else f"it has no {kind}s"
    return InputError(f"the model has no {kind} {index}: {valid}")


def new_names(names: Any, count: int, axis: Axis, kind: str) -> list[bytes] | None:
    """The names for so many new rows or columns. None may be in use."""
    if names is None:
        return None
    encoded = encoded_names(names, "names", count)
    if len(taken := np.flatnonzero(axis.find(encoded) >= 0)):
        name = encoded[taken[0]].decode()
        raise InputError(f"names[{taken[0]}] is {name!r:.200}: the model has such a {kind} already")
    return encoded


def checked_blocks(matrix: Any, vectors: Iterable[Array]) -> Iterable[ColumnBlock]:
    """A checked matrix with its cost and bounds, in blocks without zeros."""
    first = 0
    for cost, lower, upper, start, row, value in column_batches(matrix, vectors):
        if not (is_kept := value != 0.0).all():
            start, row, value = (
                np.append(0, np.cumsum(is_kept))[start],
                row[is_kept],
                value[is_kept],
            )
        yield ColumnBlock(first, cost, lower, upper, start, row, value)
        first += len(cost)
