"""From a linopy model to its arrays.

linopy's own sanitizing is not used: it drops every row of zeros, whether or not zero satisfies it,
and it changes the caller's model for good.
"""

import warnings
from typing import Any

import linopy
import numpy as np
from scipy import sparse

from disklp.generated.matrix_model import MatrixModel
from ooc.budget import Array

_NEAR_ZERO = 1e-10  # as in linopy's `sanitize_zeros`


def matrix_model(model: Any, matrices: Any, sanitizes: bool) -> MatrixModel:
    """The model as arrays: the rows of `matrices`, then those that linopy wrongly leaves out."""
    matrix = sparse.csr_array((0, len(matrices.vlabels))) if matrices.A is None else matrices.A
    row_lower = np.where(matrices.sense == "<", -np.inf, matrices.b)
    row_upper = np.where(matrices.sense == ">", np.inf, matrices.b)
    matrix = without_gaps(sparse.csr_array(matrix))
    if sanitizes:
        matrix = _without_residue(matrix, (row_lower > 0) | (row_upper < 0))
    if len(unmet := _unmet_sides(model)):
        matrix = sparse.vstack([matrix, sparse.csr_array((len(unmet), matrix.shape[1]))], "csr")
    sides = np.append(row_lower, unmet), np.append(row_upper, unmet)
    return MatrixModel(matrices.c, matrix, *sides, matrices.lb, matrices.ub, model.sense == "max")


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


def _unmet_sides(model: Any) -> Array:
    """The right sides of the rows that have no variable, and that zero does not satisfy.

    Under the legacy semantics, a row of masked variables has none either, and counts as absent. It
    is told from a row of zeros by its coefficients.
    """
    sides = [np.empty(0)]
    for name, constraint in model.constraints.items():
        if not isinstance(constraint, linopy.Constraint):
            continue  # a frozen one keeps no trace of such rows
        sign, side, terms = constraint.sign, constraint.rhs, constraint.term_dim
        is_unmet = (constraint.labels != -1) & (constraint.vars == -1).all(terms)
        is_unmet = is_unmet & (((side > 0) & (sign != "<=")) | ((side < 0) & (sign != ">=")))
        if not is_unmet.any():
            continue
        is_present = (constraint.coeffs == 0).all(terms) | _masks_absent_rows()
        found = np.ravel(side.where(is_unmet & is_present))
        sides.append(found[~np.isnan(found)])
        if count := int((is_unmet & ~is_present).sum()):
            warnings.warn(
                f"constraint {name!r} has no variable in {count:,} of its rows, which zero does "
                "not satisfy. linopy leaves them out: mask them if that is meant",
                stacklevel=4,
            )
    return np.concatenate(sides)


def _masks_absent_rows() -> bool:
    try:
        return bool(linopy.options["semantics"] != "legacy")
    except KeyError:  # this linopy has no others
        return False
