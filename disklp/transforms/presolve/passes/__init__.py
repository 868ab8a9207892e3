"""Presolve by passes, for a model that is too large for the presolve in core.

Only the bounds, costs and counts of the variables are in core. The matrix is read by rows and by
columns in turn, and each line is examined as it goes by. The decisions and the steps of the undo
stack are those of the presolve in core, so the same code undoes them.
"""

from disklp.transforms.presolve.passes.presolved import StreamedPresolved
from disklp.transforms.presolve.passes.rounds import presolve_by_passes
from disklp.transforms.presolve.passes.sizing import (
    postsolving_bytes,
    presolving_bytes,
    solution_bytes,
)

__all__ = [
    "StreamedPresolved",
    "postsolving_bytes",
    "presolve_by_passes",
    "presolving_bytes",
    "solution_bytes",
]
