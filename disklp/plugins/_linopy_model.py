"""From a linopy model to slices of its rows, in the units of its `scaling`.

`model.matrices` is not used, since it copies the whole matrix. Nor is linopy's own sanitizing: it
drops every row of zeros, whether or not zero satisfies it, and changes the caller's model for good.
"""

import warnings
from collections.abc import Iterator
from typing import Any

import linopy
import numpy as np
from scipy import sparse

from disklp.common.user_input import checked_vectors
from disklp.generated.sliced_model import Columns, Rows, SlicedModel
from ooc.budget import Array
from ooc.errors import InputError

_NEAR_ZERO = 1e-10  # as in linopy's `sanitize_zeros`
_SLICE = 8192  # terms: enough to hide the cost of a slice's calls, and half a megabyte of budget


class LinearForm:
    """A linopy model as a `model` in slices. `unlimited` are the labels of rows with no limit."""

    def __init__(self, model: Any, sanitizes: bool) -> None:
        self._model, self._sanitizes = model, sanitizes
        self._index = model.variables.label_index
        self._absent: dict[str, int] = {}  # by constraint, the unmet rows that are left out
        self.unlimited: list[Array] = []
        self._scales = self._by_column("scaling")
        self.model = SlicedModel(self._columns(), self._slices, model.sense == "max")
        for name, count in self._absent.items():
            warnings.warn(
                f"constraint {name!r} has no variable in {count:,} of its rows, which zero does "
                "not satisfy. linopy leaves them out: mask them if that is meant",
                stacklevel=3,
            )

    def _columns(self) -> Columns:
        objective, scales = self._model.objective, self._scales
        labels, terms = np.ravel(objective.expression.vars), np.ravel(objective.expression.coeffs)
        is_term = (labels != -1) & (terms != 0)
        positions = self._positions(labels[is_term], "the objective")
        sums = np.bincount(positions, terms[is_term], len(scales))
        cost = sums * getattr(objective, "scaling", 1.0) / scales
        bounds = (self._by_column(side) * scales for side in ("lower", "upper"))
        return Columns(*checked_vectors(len(scales), cost, *bounds), self._index.vlabels)

    def _by_column(self, field: str) -> Array:
        parts = [np.empty(0)]
        for _, variable in self._model.variables.items():
            labels = variable.labels
            parts.append(_field(variable, field, labels)[labels.values != -1])
        return np.concatenate(parts)

    def _positions(self, labels: Array, owner: str) -> Array:
        positions: Array = self._index.label_to_pos[labels]
        if len(positions) and positions.min() < 0:
            raise InputError(
                f"{owner} has the variable of label {labels[positions.argmin()]}, which is no "
                "longer in the model: build it again without that variable"
            )
        return positions

    def _slices(self) -> Iterator[Rows]:
        self._absent, self.unlimited = {}, []
        for name, constraint in self._model.constraints.items():
            is_frozen = not isinstance(constraint, linopy.Constraint)
            scales = _field(constraint, "scaling", constraint.labels)
            pieces = self._frozen(constraint) if is_frozen else self._mutable(name, constraint)
            for matrix, labels, side, sign in pieces:
                factors = scales.flat[labels - constraint.range[0]]
                rows = self._rows(matrix, labels, side * factors, sign, factors)
                if np.isnan(side).any() or not np.isfinite(rows.matrix.data).all():
                    raise InputError(
                        f"constraint {name!r} has an infinite coefficient, or a right side that "
                        "is NaN: give numbers, or mask those rows"
                    )
                self.unlimited.append(labels[np.isinf(side)])
                yield rows

    def _frozen(self, constraint: Any) -> Iterator[tuple[Any, Array, Array, Array]]:
        for piece in constraint.iterate_slices(_SLICE):
            matrix, labels, side, sign = piece.to_matrix_with_rhs(self._index)
            yield sparse.csr_array(matrix, dtype=np.float64, copy=True), labels, side, sign

    def _mutable(self, name: str, constraint: Any) -> Iterator[tuple[Any, Array, Array, Array]]:
        """As `to_matrix_with_rhs`, with the rows that have no variable and that zero does not meet.

        Under the legacy semantics, a row of masked variables has none either, and counts as absent.
        It is told from a row of zeros by its coefficients.
        """
        grid, term = constraint.labels, constraint.term_dim
        # A leading axis gives a scalar constraint one too. These are views of linopy's arrays.
        by_row = [_field(constraint, each, grid)[None] for each in ("labels", "rhs", "sign")]
        by_term = [
            each.transpose(*grid.dims, term).values[None]
            for each in (constraint.vars, constraint.coeffs)
        ]
        step = max(_SLICE // (constraint.nterm + 1), 1)
        for first in range(0, grid.size, step):
            at = np.unravel_index(np.arange(first, min(first + step, grid.size)), by_row[0].shape)
            labels, side, sign, variables, values = (each[at] for each in (*by_row, *by_term))
            sign, is_term = sign.astype("U1"), variables != -1
            has_terms = is_term.any(axis=1)
            is_unmet = ((side > 0) & (sign != "<")) | ((side < 0) & (sign != ">"))
            is_unmet &= (labels != -1) & ~has_terms
            is_present = (values == 0).all(axis=1) | _masks_absent_rows()
            if count := int((is_unmet & ~is_present).sum()):
                self._absent[name] = self._absent.get(name, 0) + count
            is_row = ((labels != -1) & has_terms) | (is_unmet & is_present)
            is_term &= is_row[:, None] & (values != 0)
            start = np.append(0, is_term.sum(axis=1)[is_row].cumsum())
            columns = self._positions(variables[is_term], f"constraint {name!r}")
            parts = values[is_term].astype(np.float64, copy=False), columns, start
            matrix = sparse.csr_array(parts, shape=(len(start) - 1, len(self._scales)))
            yield matrix, labels[is_row], side[is_row], sign[is_row]

    def _rows(self, matrix: Any, labels: Array, side: Array, sign: Array, scales: Array) -> Rows:
        lower, upper = np.where(sign == "<", -np.inf, side), np.where(sign == ">", np.inf, side)
        matrix = without_gaps(matrix)
        matrix.sum_duplicates()
        matrix.data *= np.repeat(scales, np.diff(matrix.indptr))
        matrix.data /= self._scales[matrix.indices]
        matrix.eliminate_zeros()
        if self._sanitizes:
            matrix = _without_residue(matrix, (lower > 0) | (upper < 0))
        return Rows(matrix, lower, upper, labels)


def _field(item: Any, name: str, labels: Any) -> Array:
    """A field of a variable or a constraint, shaped as its labels. An old linopy has no scaling."""
    if name == "scaling" and not hasattr(type(item), name):
        return np.broadcast_to(1.0, labels.shape)
    return np.asarray(getattr(item, name).transpose(*labels.dims).values)


def without_gaps(matrix: Any) -> Any:
    """The matrix without its NaNs, which are linopy's mark for no term."""
    return _without(matrix, np.isnan(matrix.data))


def _without_residue(matrix: Any, needs_terms: Array) -> Any:
    """Drop coefficients near zero, unless they are all that a row which `needs_terms` has."""
    is_tiny = abs(matrix.data) <= _NEAR_ZERO
    is_spared = needs_terms & (np.diff(_without(matrix, is_tiny).indptr) == 0)
    return _without(matrix, is_tiny & ~np.repeat(is_spared, np.diff(matrix.indptr)))


def _without(matrix: Any, dropped: Array) -> Any:
    if dropped.any():
        matrix = matrix.copy()
        matrix.data[dropped] = 0.0
        matrix.eliminate_zeros()
    return matrix


def _masks_absent_rows() -> bool:
    try:
        return bool(linopy.options["semantics"] != "legacy")
    except KeyError:  # this linopy has no others
        return False
