"""The linear-programming solver that stays inside the memory you give it.

The public names are those of `__all__`. Every submodule is private but the four plug-ins.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ooc.errors import BudgetError, ClusterError, DiskError, Error, InputError, OptionError

if TYPE_CHECKING:
    from disklp.basis import Basis
    from disklp.generated import GeneratedModel
    from disklp.model_writer import ModelWriter
    from disklp.monitor import Snapshot
    from disklp.result import Result
    from disklp.scipy_style import linprog
    from disklp.solving import solve
    from disklp.tuning import Tuning, tune
    from simplex.answer import Status

__version__ = "0.1.0"
__all__ = [
    "Basis",
    "BudgetError",
    "ClusterError",
    "DiskError",
    "Error",
    "GeneratedModel",
    "InputError",
    "ModelWriter",
    "OptionError",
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
    "Basis": "disklp.basis",
    "GeneratedModel": "disklp.generated",
    "ModelWriter": "disklp.model_writer",
    "Result": "disklp.result",
    "Snapshot": "disklp.monitor",
    "Status": "simplex.answer",
    "Tuning": "disklp.tuning",
    "linprog": "disklp.scipy_style",
    "solve": "disklp.solving",
    "tune": "disklp.tuning",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'disklp' has no attribute {name!r}")
    from ooc.blas import load_numpy, load_scipy_optimize

    load_numpy()
    if name == "linprog":  # it returns SciPy's result
        load_scipy_optimize()
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
