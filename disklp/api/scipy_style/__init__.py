"""`linprog`: SciPy's arguments and result, with disklp as the solver."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning

from disklp.api.matrix_solving import solve_matrix_model
from disklp.api.scipy_style.arguments import linprog_model, refuse_integrality
from disklp.api.scipy_style.fields import optimize_result
from disklp.api.scipy_style.settings import Settings
from disklp.common.keywords import boundary

__all__ = ["linprog"]


@boundary
def linprog(
    c: ArrayLike,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: Any = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> OptimizeResult:
    """Minimize `c @ x` subject to `A_ub @ x <= b_ub`, `A_eq @ x == b_eq` and `bounds`.

    The arguments and the result are those of `scipy.optimize.linprog` with its HiGHS methods, but
    disklp does the work whatever the `method`. `options` also takes every keyword of
    `disklp.solve`, such as `core`. The matrices, dense or sparse, lie outside that budget.
    """
    settings = Settings(method, options)
    if callback is not None:
        raise NotImplementedError(
            "linprog's callback needs x at every iteration, which disklp does not keep: "
            "follow the solve with options={'callback': ...}"
        )
    refuse_integrality(integrality)
    model, inequalities = linprog_model(c, A_ub, b_ub, A_eq, b_eq, bounds)
    if x0 is not None and np.size(x0):
        _warn(["x0 is not used: a warm start needs options={'read_basis': ...}"])
    _warn(settings.warnings)
    result, _, _ = solve_matrix_model(model, settings.options, settings.verbose)
    _warn(settings.missed_tolerances(result))
    return optimize_result(model, inequalities, result)


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, OptimizeWarning, stacklevel=4)
