"""`disklp.solve`: the pipeline, for a caller in Python."""

from typing import Any

from disklp.common.keywords import boundary
from disklp.common.options import Options
from disklp.common.progress import PythonProgress
from disklp.io.models import Given
from disklp.pipeline.monitor import Callback
from disklp.pipeline.run import solve_with
from disklp.results.result import Result


@boundary
def solve(model: Given, *, callback: Callback | None = None, **options: Any) -> Result:
    """Solve the linear program in an MPS or LP file, a store or a `GeneratedModel`.

    Every option of `disklp solve` is a keyword: `core="256M"`, `record_size=20` and so on.
    `callback` gets a `Snapshot` several times a second, and stops the solve by returning True.

    It prints nothing. Warnings about the model are Python warnings, and notices go to the logger
    `disklp`. A limit or Ctrl-C gives a `Result` with that status; a refusal raises an `Error`.
    """
    progress = PythonProgress(model, options)
    return solve_with(model, Options.checked(**options), progress, callback, keep_names=True)
