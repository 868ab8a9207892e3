"""All that is changed in linopy and PyPSA, which have no hook for a solver from outside."""

import functools
import importlib
import importlib.util
import inspect
import logging
import re
from collections.abc import Callable
from enum import Enum
from typing import Any

import linopy

from disklp.io.basis import Basis

NAME = "disklp"
_VERSIONS = (0, 8), (1, 0)  # from the first, and before the second
_MARK = "_is_disklps"
_Method = Callable[..., Any]


class LastSolve:
    """What stands in `model.solver` after a solve by disklp. It holds no work file.

    With these `options`, and from this `basis` if there is one, the verdict can be found again.
    """

    class _Name(Enum):
        DISKLP = NAME

    solver_name, solver_model = _Name.DISKLP, None

    def __init__(self, options: dict[str, Any], sanitizes: bool, basis: Basis | None) -> None:
        self.options, self.sanitizes, self.basis = options, sanitizes, basis

    def supports(self, feature: object) -> bool:
        return False

    def close(self) -> None:
        self.basis = None


def patch(solve: _Method, conflicting_labels: _Method) -> None:
    """Send a model to these functions if its solver is disklp, and to linopy's own if not."""
    _refuse_misfit()

    def solving(original: _Method) -> _Method:
        names = list(inspect.signature(original).parameters)[1:]

        def method(model: Any, *arguments: Any, **keywords: Any) -> Any:
            given = dict(zip(names, arguments, strict=False))
            if {**keywords, **given}.get("solver_name") != NAME:
                return original(model, *arguments, **keywords)
            return solve(model, **given, **keywords)

        return method

    def explaining(original: _Method) -> _Method:
        def method(model: Any, *arguments: Any, **keywords: Any) -> Any:
            chosen = conflicting_labels if isinstance(model.solver, LastSolve) else original
            return chosen(model, *arguments, **keywords)

        return method

    _wrap(linopy.Model, "solve", solving)
    _wrap(linopy.Model, "compute_infeasibilities", explaining)
    if importlib.util.find_spec("pypsa") is not None:
        _patch_pypsa(importlib.import_module("pypsa.optimization.optimize"))


def _patch_pypsa(module: Any) -> None:
    """PyPSA heeds `compute_infeasibilities=True` only if Gurobi is installed."""

    def optimizing(original: _Method) -> _Method:
        signature = inspect.signature(original)

        def method(accessor: Any, *arguments: Any, **keywords: Any) -> Any:
            outcome = original(accessor, *arguments, **keywords)
            given = signature.bind(accessor, *arguments, **keywords).arguments
            if given.get("compute_infeasibilities") and outcome[1] == "infeasible":
                model = (accessor._n if hasattr(accessor, "_n") else accessor.n).model
                if isinstance(model.solver, LastSolve) and "gurobi" not in linopy.available_solvers:
                    logging.getLogger(module.__name__).info(model.format_infeasibilities())
            return outcome

        return method

    _wrap(module.OptimizationAccessor, "__call__", optimizing)


def _wrap(owner: type, name: str, wrapping: Callable[[_Method], _Method]) -> None:
    original = getattr(owner, name)
    if not hasattr(original, _MARK):
        method = functools.wraps(original)(wrapping(original))
        setattr(method, _MARK, True)
        setattr(owner, name, method)


def _refuse_misfit() -> None:
    if (fault := _misfit()) is not None:
        raise ImportError(
            f"disklp cannot register with linopy {linopy.__version__}: {fault}. "
            "Install one that fits: pip install 'linopy>=0.8,<0.11'"
        )


def _misfit() -> str | None:
    version = tuple(map(int, re.findall(r"\d+", linopy.__version__)[:2]))
    if not _VERSIONS[0] <= version < _VERSIONS[1]:
        return "it takes versions from 0.8 and before 1.0"
    for owner, names in (
        (linopy.Model, ("solve", "assign_result", "reset_solution")),
        (linopy.Model, ("compute_infeasibilities", "format_infeasibilities")),
        (linopy.Variables, ("label_index",)),
        (linopy.Constraint, ("to_matrix_with_rhs", "iterate_slices")),
    ):
        for name in names:
            if not hasattr(owner, name):
                return f"there is no {owner.__name__}.{name}"
    if getattr(getattr(linopy.Model, "solver", None), "fset", None) is None:
        return "Model.solver cannot be set"
    if list(inspect.signature(linopy.Model.solve).parameters)[1:2] != ["solver_name"]:
        return "Model.solve does not begin with solver_name"
    return None
