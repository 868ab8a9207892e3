"""A conflict, as its caller gets it."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np

from disklp.analysis.conflicts.subsystem import Subsystem
from disklp.common.keywords import boundary
from disklp.common.options import Options
from disklp.common.progress import Progress, PythonProgress
from disklp.common.resources import new_workspace
from disklp.common.user_input import check_path
from disklp.io.models import Given, check_model_output, write_model
from disklp.results.summary import printable
from ooc.budget import Array
from ooc.io.opening import PathLike
from ooc.names import NamePicker

_MOST_SHOWN = 100  # rows, and as many bounds


class Conflict:
    """Rows and column bounds that no point satisfies together.

    `rows` and `columns` are their indices in the model. `row_bounds` and `column_bounds` have a
    lower and an upper bound for each, infinite where that side takes no part. If it is
    `irreducible`, it becomes feasible without any one of them. Printing it shows them by name.
    """

    def __init__(
        self, system: Subsystem, irreducible: bool, given: Given, options: Options
    ) -> None:
        self.irreducible = irreducible
        self._model, self._given, self._options = system.source, given, options
        sides = [np.column_stack((each.lower, each.upper)) for each in self._model.blocks()]
        bounds = np.concatenate([np.empty((0, 2)), *sides])
        self._bounded = np.flatnonzero((bounds != (-np.inf, np.inf)).any(axis=1))
        self.rows: Array = system.rows
        self.columns: Array = system.columns[self._bounded]
        self.row_bounds: Array = np.column_stack(self._model.row_bounds())
        self.column_bounds: Array = bounds[self._bounded]

    def __repr__(self) -> str:
        sizes = f"rows={len(self.rows)}, columns={len(self.columns)}"
        return f"Conflict({sizes}, irreducible={self.irreducible})"

    def __str__(self) -> str:
        kind = "an irreducible conflict" if self.irreducible else "a conflict, perhaps reducible,"
        lines = [f"{kind} of {_counted(self.rows, 'row')} and {_counted(self.columns, 'bound')}"]
        for label, names, bounds in (
            ("row", self.row_names, self.row_bounds),
            ("column", self.column_names, self.column_bounds),
        ):
            shown = zip(names[:_MOST_SHOWN], bounds.tolist(), strict=False)
            lines += [f"  {label:6} {_inequality(printable(name), *pair)}" for name, pair in shown]
            lines += [f"  and {len(names) - _MOST_SHOWN:,} more {label}s"] * (
                len(names) > _MOST_SHOWN
            )
        return "\n".join(lines)

    @property
    def row_names(self) -> list[str]:
        """The names of `rows`."""
        return _decoded(self._model.row_names())

    @property
    def column_names(self) -> list[str]:
        """The names of `columns`."""
        return _decoded(NamePicker(self._model.column_names()).pick(self._bounded))

    def to_dict(self) -> dict[str, Any]:
        """The object that `disklp conflict --json` prints."""
        bounds = {"row_bounds": self.row_bounds, "column_bounds": self.column_bounds}
        names = {"rows": self.row_names, "columns": self.column_names}
        finite = {key: _without_infinities(each) for key, each in bounds.items()}
        return names | {"irreducible": self.irreducible} | finite

    @boundary
    def write(self, path: PathLike) -> None:
        """Write it as a model without costs: an LP file, an MPS file or a store, by the name."""
        check_path(path)
        write_conflict(self, path, PythonProgress(path))


def write_conflict(conflict: Conflict, path: PathLike, progress: Progress) -> None:
    check_model_output(conflict._given, path)
    with new_workspace(conflict._options, progress) as workspace:
        write_model(conflict._model, path, workspace, progress)


def _decoded(batches: Iterable[bytes]) -> list[str]:
    return list(
        chain.from_iterable(each.decode(errors="replace").split("\n")[:-1] for each in batches)
    )


def _counted(items: Array, noun: str) -> str:
    return f"{len(items):,} {noun}{'s' * (len(items) != 1)}"


def _inequality(name: str, lower: float, upper: float) -> str:
    if lower == -np.inf:
        return f"{name} <= {upper:.12g}"
    return (
        f"{name} >= {lower:.12g}" if upper == np.inf else f"{lower:.12g} <= {name} <= {upper:.12g}"
    )


def _without_infinities(bounds: Array) -> list[list[float | None]]:
    return [[side if np.isfinite(side) else None for side in pair] for pair in bounds.tolist()]
