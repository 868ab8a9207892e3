"""The linear-programming solver that stays inside the memory you give it.

The public names are those of `__all__`. Every submodule is private but the four plug-ins.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ooc import old_names
from ooc.errors import BudgetError, ClusterError, DiskError, Error, InputError, OptionError

if TYPE_CHECKING:
    from disklp.analysis.conflicts import Conflict
    from disklp.analysis.tuning import Tuning, tune
    from disklp.api.model import Model
    from disklp.api.model_writer import ModelWriter
    from disklp.api.scipy_style import linprog
    from disklp.api.solving import solve
    from disklp.generated import GeneratedModel
    from disklp.io.basis import Basis
    from disklp.pipeline.monitor import Snapshot
    from disklp.ranging import Range, Ranges
    from disklp.results.result import Result
    from ooc.lp.solution import Status

__version__ = "0.1.0"
__all__ = [
    "Basis",
    "BudgetError",
    "ClusterError",
    "Conflict",
    "DiskError",
    "Error",
    "GeneratedModel",
    "InputError",
    "Model",
    "ModelWriter",
    "OptionError",
    "Range",
    "Ranges",
    "Result",
    "Snapshot",
    "Status",
    "Tuning",
    "linprog",
    "solve",
    "tune",
]

# Imported on first use, so that `disklp --help` does not wait for NumPy and HDF5.
_HOMES = {
    "Basis": "disklp.io.basis",
    "Conflict": "disklp.analysis.conflicts",
    "GeneratedModel": "disklp.generated",
    "Model": "disklp.api.model",
    "ModelWriter": "disklp.api.model_writer",
    "Range": "disklp.ranging",
    "Ranges": "disklp.ranging",
    "Result": "disklp.results.result",
    "Snapshot": "disklp.pipeline.monitor",
    "Status": "ooc.lp.solution",
    "Tuning": "disklp.analysis.tuning",
    "linprog": "disklp.api.scipy_style",
    "solve": "disklp.api.solving",
    "tune": "disklp.analysis.tuning",
}


def __getattr__(name: str) -> Any:
    if f"disklp.{name}" in old_names.MODULES:
        return importlib.import_module(f"disklp.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'disklp' has no attribute {name!r}")
    from ooc.system.blas import load_numpy, load_scipy_optimize

    load_numpy()
    if name == "linprog":  # it returns SciPy's result
        load_scipy_optimize()
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
