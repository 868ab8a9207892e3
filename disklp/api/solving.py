"""`disklp.solve`: a `Model` that is opened for one solve."""

from typing import Any

from disklp.api.model import Model
from disklp.common.keywords import boundary
from disklp.io.models import Given
from disklp.pipeline.monitor import Callback
from disklp.pipeline.open_model import solve_with
from disklp.results.result import Result

__all__ = ["solve", "solve_with"]


class _SolvedOnce(Model):
    """Its one solve reads it, under the same limits, and closes it."""

    _is_solved_once = True


@boundary
def solve(model: Given, *, callback: Callback | None = None, **options: Any) -> Result:
    """Solve the linear program in an MPS or LP file, a store or a `GeneratedModel`.

    Every option of `disklp solve` is a keyword: `core="256M"`, `record_size=20` and so on.
    `callback` gets a `Snapshot` several times a second, and stops the solve by returning True.

    It prints nothing. Warnings about the model are Python warnings, and notices go to the logger
    `disklp`. A limit or Ctrl-C gives a `Result` with that status; a refusal raises an `Error`.
    """
    return _SolvedOnce(model, **options).solve(callback=callback)
