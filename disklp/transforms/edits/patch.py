"""New values for a few of very many items."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ooc.budget import Array


@dataclass(frozen=True)
class Patch:
    """Item `keys[k]` has `fields[f][k]` as its field f, unless that is NaN. The keys increase."""

    keys: Array
    fields: tuple[Array, ...]

    @classmethod
    def empty(cls, fields: int) -> Self:
        return cls(np.empty(0, np.int64), (np.empty(0),) * fields)

    @classmethod
    def of(cls, keys: Array, fields: Sequence[Array | None]) -> Self:
        """From keys in any order: of equal ones, the last counts. None leaves a field as it is.

        If the keys increase already, it refers to the arrays given, and copies nothing.
        """
        order: Array | slice = slice(None)
        if not (keys[1:] > keys[:-1]).all():
            order = np.argsort(keys, kind="stable")
            ordered = keys[order]
            order = order[np.append(ordered[1:] != ordered[:-1], True)]
        keys = keys[order]
        unset = np.broadcast_to(np.nan, len(keys))
        return cls(keys, tuple(unset if each is None else each[order] for each in fields))

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def held_bytes(self) -> int:
        return 8 * len(self.keys) * (1 + len(self.fields))

    def updated(self, later: "Patch") -> "Patch":
        """Both patches in one, in arrays of its own."""
        places = self.keys.searchsorted(later.keys)
        is_new = self.keys.searchsorted(later.keys, "right") == places
        new_places = places[is_new]
        places += np.cumsum(is_new) - is_new
        keys = np.insert(self.keys, new_places, later.keys[is_new])
        fields = tuple(np.insert(each, new_places, np.nan) for each in self.fields)
        for field, values in zip(fields, later.fields, strict=True):
            is_set = ~np.isnan(values)
            field[places[is_set]] = values[is_set]
        return Patch(keys, fields)

    def between(self, first: int, end: int) -> "Patch":
        span = slice(*self.keys.searchsorted((first, end)))
        return Patch(self.keys[span], tuple(each[span] for each in self.fields))

    def apply(self, first: int, vectors: Sequence[Array]) -> None:
        """Write into one vector for each field. They begin with item `first`, and hold all keys."""
        for vector, values in zip(vectors, self.fields, strict=True):
            is_set = ~np.isnan(values)
            vector[self.keys[is_set] - first] = values[is_set]
