"""The determinant and the inertia, from the pivots of a factor that has shown itself accurate."""

import math
from typing import NamedTuple

import numpy as np

from factor.direct.problem import Kind
from factor.direct.solver import Solver
from factor.standalone import SingularError
from factor.symmetric.refinement import norms

# The backward errors of a solve without refinement. Beyond the first, stricter pivots are tried.
# Beyond the second, the factor is of another matrix.
_ACCURATE, _USABLE = 1e-13, 1e-9


class Spectrum(NamedTuple):
    """The determinant's `sign` and `logarithm`, and a symmetric matrix's numbers of eigenvalues."""

    sign: float
    logarithm: float
    positive: int
    negative: int
    zero: int


def spectrum_of(solver: Solver) -> Spectrum:
    """Raises SingularError if the factor cannot be made accurate enough to tell."""
    if solver.kind != Kind.DEFINITE and not (error := _probe(solver)) <= _ACCURATE:
        error = _probe(solver) if solver.strengthen() else error
        if not error <= _USABLE:
            advice = "give indefinite=True" if solver.kind == Kind.SIGNED else "give more core"
            raise SingularError(
                f"the factor, with {solver.replaced:,} replaced pivots, is too far from the matrix "
                f"to tell its determinant or its inertia: {advice}"
            )
    pivots, interchanges = solver.factor.pivots()
    negative = int(np.count_nonzero(pivots < 0.0))
    inertia = np.array([len(pivots) - negative, negative, 0])
    sign = -1.0 if (negative + interchanges * (solver.kind == Kind.LU)) % 2 else 1.0
    logarithm = float(np.log(np.abs(pivots, out=pivots), out=pivots).sum())
    for part in (solver.scaling, solver.correction):
        own_sign, own_logarithm = (1.0, 0.0) if part is None else part.determinant()
        sign, logarithm = sign * own_sign, logarithm + own_logarithm
    if solver.correction is not None and solver.kind != Kind.LU:
        inertia += solver.correction.inertia()
    if solver.singular is not None:
        sign, logarithm = 0.0, -math.inf
    return Spectrum(sign + 0.0, logarithm, *map(int, inertia))


def _probe(solver: Solver) -> float:
    """How far the factor is from its matrix and the noted changes, by a random solve."""
    if solver.replaced and not solver.correction:
        return math.inf
    size, budget = solver.factor.size, solver.workspace.budget
    residual, x = budget.take(2 * size, np.float64, "a solve").reshape(2, size, 1)
    x[:] = np.random.default_rng(0).standard_normal(out=residual)
    solver.factor.solve(x)
    with np.errstate(all="ignore"):
        solver.factor.subtract_product(x, residual)
        if solver.correction is not None:
            solver.correction.subtract_changes(x, residual)
        return float(norms(residual)[0] / (solver.scaled_norms[0] * norms(x)[0] + 1.0))
