"""What a solve returns."""

import copy
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from disklp.common.keywords import boundary
from disklp.io.basis import Basis
from disklp.results.names import Names
from disklp.results.summary import aligned, summary
from disklp.results.sums import Blocks, DenseVector
from ooc.budget import Array
from ooc.errors import InputError
from ooc.io.spool import Spool
from ooc.lp.solution import Status
from ooc.lp.source import BLOCK_COLUMNS
from ooc.system.locking import locked
from ooc.workspace import Workspace

_Part = TypeVar("_Part")
_ENTRY = np.dtype([("index", np.int64), ("value", np.float64)])


class Nonzeros:
    """The nonzeros of a vector as long as x: in up to `core` bytes, and on disk beyond."""

    def __init__(self, length: int, core: int, workspace: Workspace) -> None:
        self._length = length
        self._spool = Spool(workspace, "nonzeros", "solution", core)

    def add(self, first: int, values: Array) -> None:
        index = (values != 0.0).nonzero()[0]  # several times as fast as on the doubles
        self.add_sparse(first + index, values[index])

    def add_sparse(self, index: Array, values: Array) -> None:
        entries = np.empty(len(index), _ENTRY)
        entries["index"], entries["value"] = index, values
        self._spool.append(entries)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self._length, *self.sparse())

    def sparse(self) -> tuple[Array, Array]:
        entries = np.empty(self._spool.size // _ENTRY.itemsize, _ENTRY)
        self._spool.read_into(0, entries)
        return entries["index"].copy(), entries["value"].copy()

    def reader(self) -> Callable[[int], Array]:
        """A function that gives the next so many entries, with the zeros."""
        first = address = 0

        def read(count: int) -> Array:
            nonlocal first, address
            entries = np.empty(min(count, (self._spool.size - address) // _ENTRY.itemsize), _ENTRY)
            self._spool.read_into(address, entries)
            entries, values = entries[entries["index"] < first + count], np.zeros(count)
            values[entries["index"] - first] = entries["value"]
            first, address = first + count, address + entries.nbytes
            return values

        return read

    def at(self, index: int) -> float:
        """By bisection, wherever the entries lie."""
        entry = np.empty(1, _ENTRY)
        low, high = 0, self._spool.size // _ENTRY.itemsize
        while low < high:
            middle = (low + high) // 2
            self._spool.read_into(middle * _ENTRY.itemsize, entry)
            found, value = entry.item()
            if found == index:
                return float(value)
            low, high = (middle + 1, high) if found < index else (low, middle)
        return 0.0

    @boundary
    def dense(self) -> Array:
        index, values = self.sparse()
        vector = np.zeros(self._length)
        vector[index] = values
        return vector


def _rebuilt(length: int, index: Array, values: Array) -> Nonzeros:
    """All in core: what has been pickled has been there already."""
    core = 2 * _ENTRY.itemsize * len(index) + 1
    nonzeros = Nonzeros(length, core, Workspace(core))
    nonzeros.add_sparse(index, values)
    return nonzeros


class Result:
    """A checked answer, in the model's own sense, with the statistics of its run.

    `status` is a `Status`, `message` gives its reason, and `stats` is the JSON result.
    `objective` is None unless there is a point to give it: for a verdict of infeasible or
    unbounded there is none. For `infeasible`, `row_duals` is the Farkas certificate.
    """

    def __init__(
        self,
        stats: dict[str, Any],
        row_duals: Array | Callable[[], Array] | None = None,
        point: Nonzeros | None = None,
        ray: Nonzeros | None = None,
        basis: Callable[[], Basis] | None = None,
        names: tuple[Names, Names] | None = None,
        sums: dict[str, DenseVector] | None = None,
    ) -> None:
        self.status = Status(stats["status"])
        self.objective: float | None = stats["objective"]
        self.message: str = stats["message"]
        self.stats = stats
        self._row_duals = row_duals
        self._point = point
        self._ray = ray
        self._basis: Callable[[], Basis] | Basis | None = basis
        self._names = names
        self._sums: dict[str, DenseVector | Array] = {**(sums or {})}
        self._x: Array | None = None
        self._lock = threading.RLock()  # for the parts that are built on first use

    def __getstate__(self) -> dict[str, Any]:
        state = {**self.__dict__, "_basis": self.basis, "_row_duals": self.row_duals, "_x": None}
        del state["_lock"]
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._sums = {}  # which an earlier release has not pickled
        self.__dict__.update(state, _lock=threading.RLock())

    def __repr__(self) -> str:
        return f"Result(status={self.status.value!r}, objective={self.objective!r})"

    def __str__(self) -> str:
        return aligned(summary(self.stats))

    @property
    @locked
    def x(self) -> Array | None:
        """The point as a dense vector, built on first use. None if a limit came before any."""
        if self._x is None and self._point is not None:
            self._x = self._point.dense()
        return self._x

    @property
    @locked
    def row_duals(self) -> Array | None:
        """The objective's change for each unit of a row's bound. None if a limit came first."""
        if callable(self._row_duals):
            self._row_duals = self._row_duals()
        return self._row_duals

    @property
    def ray(self) -> Array | None:
        """For `unbounded`, a direction from x in which the objective improves for ever."""
        return None if self._ray is None else self._ray.dense()

    @property
    @locked
    def basis(self) -> Basis | None:
        """The last basis, built on first use. Give it as `read_basis` to start a solve there."""
        if callable(self._basis):
            self._basis = self._basis()
        return self._basis

    @property
    def reduced_costs(self) -> Array | None:
        """c - A'y, built on first use. None unless there is an objective."""
        return self._whole("reduced costs")

    @property
    def row_activities(self) -> Array | None:
        """Ax, built on first use. None if the model is infeasible, or a limit came first."""
        return self._whole("row activities")

    def reduced_cost_blocks(self) -> Blocks:
        """`reduced_costs` in little memory: pairs of a block's first index and its values."""
        return self._blocks("reduced costs")

    def row_activity_blocks(self) -> Blocks:
        """The same for `row_activities`."""
        return self._blocks("row activities")

    def nonzeros(self) -> tuple[Array, Array]:
        """The indices and values of x's nonzeros, for an x too long for memory."""
        return self._reached(self._point).sparse()

    @property
    def column_names(self) -> list[str]:
        """The columns' names, in the order of `x`. The list is built anew at each use."""
        return self._reached(self._names)[0].all()

    @property
    def row_names(self) -> list[str]:
        """The rows' names, in the order of `row_duals`."""
        return self._reached(self._names)[1].all()

    def value(self, column: str) -> float:
        """The entry of `x` for the column of this name."""
        return self._reached(self._point).at(self._reached(self._names)[0].number(column))

    def dual(self, row: str) -> float:
        """The entry of `row_duals` for the row of this name."""
        return float(self._reached(self.row_duals)[self._reached(self._names)[1].number(row)])

    def to_dict(self) -> dict[str, Any]:
        """The object that `disklp solve --json` prints."""
        return copy.deepcopy(self.stats)

    @boundary
    @locked
    def _whole(self, name: str) -> Array | None:
        if isinstance(vector := self._sums.get(name), DenseVector):
            vector = self._sums[name] = vector.whole()
        return vector

    def _blocks(self, name: str) -> Blocks:
        if (vector := self._sums.get(name)) is None:
            raise InputError(f"this result has no {name}: its status is {self.status}")
        if isinstance(vector, DenseVector):
            return vector.blocks()
        firsts = range(0, len(vector), BLOCK_COLUMNS)
        return ((first, vector[first : first + BLOCK_COLUMNS].copy()) for first in firsts)

    def _reached(self, part: _Part | None) -> _Part:
        if part is None:
            raise InputError(f"there is no point: the solve ended in {self.status} before one")
        return part
