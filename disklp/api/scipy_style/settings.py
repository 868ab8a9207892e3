"""From `linprog`'s `method` and `options` to the keywords of a solve."""

import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from disklp.api.matrix_solving import SOLVE_KEYWORDS
from disklp.results.result import Result
from ooc.errors import OptionError
from ooc.lp.solution import Status

_METHODS = {
    "highs": "auto",
    "highs-ds": "dual",
    "highs-ipm": "interior",
    "simplex": "primal",
    "revised simplex": "primal",
    "interior-point": "interior",
    **{own: own for own in ("auto", "primal", "dual", "network", "interior")},
}
_RENAMED = {"maxiter": "iteration_limit", "time_limit": "time_limit", "presolve": "presolve"}
# The solver's tolerances are fixed, so these are compared with the solution's residuals.
_RESIDUALS = {
    "primal_feasibility_tolerance": "primal",
    "dual_feasibility_tolerance": "dual",
    "ipm_optimality_tolerance": "gap",
}
_EDGE_WEIGHTS = ("dantzig", "devex", "steepest", "steepest-devex")


def _is_flag(value: Any) -> bool:
    return isinstance(value, numbers.Integral | np.bool_) and value in (0, 1)


def _is_amount(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and float(value) >= 0


def _is_count(value: Any) -> bool:
    return _is_amount(value) and float(value).is_integer()


_SCIPY_OPTIONS: dict[str, Callable[[Any], bool]] = {
    "maxiter": _is_count,
    "time_limit": _is_amount,
    "presolve": _is_flag,
    "disp": _is_flag,
    **dict.fromkeys(_RESIDUALS, _is_amount),
    # These three change nothing in the optimum of a linear program.
    "simplex_dual_edge_weight_strategy": lambda value: str(value) in _EDGE_WEIGHTS,
    "mip_rel_gap": _is_amount,
    "mip_max_nodes": _is_count,
}


class Settings:
    """The `options` of a solve, from `linprog`'s `method` and `options`.

    As in SciPy, an unknown option or a bad value of one of SciPy's only adds to `warnings`.
    disklp's own options go to the solve as they are, and prevail over SciPy's names for them.
    """

    def __init__(self, method: str, options: Mapping[str, Any] | None) -> None:
        if not isinstance(method, str) or method.lower() not in _METHODS:
            raise OptionError(f"method {method!r} is not one of {', '.join(_METHODS)}")
        if not isinstance(options, Mapping | None):
            raise OptionError(f"options is {options!r:.60}: give a dict")
        self.warnings: list[str] = []
        self._from_scipy: dict[str, Any] = {}
        own, unknown = {}, {}
        for name, value in (options or {}).items():
            if name not in _SCIPY_OPTIONS and name not in SOLVE_KEYWORDS:
                unknown[name] = value
            elif value is None:
                continue
            elif name not in _SCIPY_OPTIONS:
                own[name] = value
            elif _SCIPY_OPTIONS[name](value):
                self._from_scipy[name] = value
            else:
                self.warnings.append(f"option {name!r} cannot be {value!r}: its default is used")
        if unknown:
            self.warnings.append(f"Unrecognized options detected: {unknown}. They are ignored.")
        renamed = {
            new: self._from_scipy[old] for old, new in _RENAMED.items() if old in self._from_scipy
        }
        self.options: dict[str, Any] = {"method": _METHODS[method.lower()], **renamed, **own}
        self.verbose = bool(self._from_scipy.get("disp"))

    def missed_tolerances(self, result: Result) -> list[str]:
        if result.status != Status.OPTIMAL:
            return []
        residuals = result.stats["residuals"]
        return [
            f"{name} is {self._from_scipy[name]:g}, but the solution's {residual} residual is "
            f"{residuals[residual]:.2g}: disklp's tolerances are fixed"
            for name, residual in _RESIDUALS.items()
            if name in self._from_scipy and residuals[residual] > self._from_scipy[name]
        ]
