"""The files that a solve is asked for: their check beforehand, and those of its statistics."""

import json
import os
from typing import Any

from disklp.common.options import Options, flag
from disklp.io.checkpoint.kept_store import store_beside
from disklp.io.models import Given, is_path, refuse_overwriting
from disklp.io.solution import solution_format
from disklp.report import report_page
from disklp.results.history import History
from disklp.results.saved import saved_run, write_text
from ooc.errors import OptionError
from ooc.io.hdf5 import is_hdf5
from ooc.io.opening import PathLike, check_output

_OUTPUTS = ("solution", "write_basis", "ranging", "stats", "report", "checkpoint")


def check_outputs(model: Given, options: Options) -> None:
    """Refuse now, not after hours of work, a file that could not be made or would replace one.

    Only a basis may be written where one was read.
    """
    if options.solution is not None:
        solution_format(options.solution)
    taken: dict[str, str] = {}
    if isinstance(options.read_basis, str | os.PathLike) and "\0" not in str(options.read_basis):
        taken[os.path.realpath(options.read_basis)] = "read_basis"
    for name in _OUTPUTS:
        if (path := getattr(options, name)) is None:
            continue
        other = taken.get(os.path.realpath(path))
        if other is not None and (other, name) != ("read_basis", "write_basis"):
            raise OptionError(f"{flag(other)} and {flag(name)} are both {path}: name two files")
        taken[os.path.realpath(path)] = name
        refuse_overwriting(model, path)
        check_output(path)
    if options.checkpoint is not None:
        store = store_beside(options.checkpoint)
        if (other := taken.get(os.path.realpath(store))) is not None:
            raise OptionError(f"{flag(other)} is {store}, which --checkpoint uses: name another")


def refuse_sharing(path: PathLike, purpose: str, options: Options) -> None:
    """Refuse, for a further purpose, a file that one of the options names."""
    for name in ("read_basis", *_OUTPUTS):
        other = getattr(options, name)
        if isinstance(other, str | os.PathLike) and os.path.realpath(other) == os.path.realpath(
            path
        ):
            raise OptionError(f"{flag(name)} and {purpose} are both {path}: name two files")


def write_run_files(
    model: Given, name: str, stats: dict[str, Any], history: History, options: Options
) -> None:
    from_text = is_path(model) and not is_hdf5(model)
    name = name or (os.path.basename(model) if is_path(model) else "")
    about = {"name": name, "from_text": from_text, "factor_core": options.factor_core}
    run = saved_run(stats, history, about)
    if options.stats is not None:
        write_text(options.stats, json.dumps(run) + "\n")
    if options.report is not None:
        write_text(options.report, report_page(run))
