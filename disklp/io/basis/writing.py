"""Writing a solution's basis in the MPS basis format, in one pass over the model."""

from collections.abc import Iterator

import numpy as np

from disklp.common.progress import Progress
from disklp.io.basis.places import count_basic
from disklp.io.basis.records import Printer
from disklp.io.basis.syntax import has_blanks
from disklp.io.text.output import create_text
from ooc.budget import Array
from ooc.errors import InputError
from ooc.io.opening import PathLike
from ooc.lp.row_source import Model, RowSource, stored
from ooc.lp.solution import Solution
from ooc.names import NamePicker
from ooc.workspace import Workspace

_LONGEST_TITLE = 60
_NO_ROWS = np.empty(0, np.int64), np.empty(0, np.uint8)


def write_basis(
    path: PathLike, model: Model, solution: Solution, workspace: Workspace, progress: Progress
) -> None:
    """XU and XL say at which bound a row's activity stands. The format has FREE as LOWER."""
    source = stored(model)

    def blocks() -> Iterator[tuple[int, Array]]:
        for block in source.blocks():
            progress.update("writing the basis", f"{block.first:,} of {source.shape.columns:,}")
            yield block.first, solution.columns(block).status

    if isinstance(model, RowSource):  # the format names no basic row, and the others are few
        listed = [(first + each.nonzero()[0], each[each != 0]) for first, each in blocks()]
        numbers, statuses = (np.concatenate(side) for side in zip(*listed, _NO_ROWS, strict=True))
        columns = source.row_names(), iter([solution.row_statuses])
        rows = NamePicker(source.column_names()).pick(numbers), statuses
    else:
        columns = source.column_names(), (statuses for _, statuses in blocks())
        rows = source.row_names(), solution.row_statuses
    title = "_".join(source.name.split())[:_LONGEST_TITLE]
    basic, wanted = count_basic(rows[1]), len(rows[1])
    with create_text(path, workspace, "solution", source.pass_bytes()) as output:
        output.write(f"NAME          {title}".rstrip().encode() + b"\n")
        printer = Printer(output, has_blanks(source), columns[0], *rows, workspace.budget)
        for statuses in columns[1]:
            basic += count_basic(statuses)
            printer.add(statuses)
        if basic != wanted:
            raise InputError(
                f"cannot write {path}: the solve ended in {solution.status} with {basic:,} basic "
                f"variables for {wanted:,} rows, which is no basis; solve without writing one"
            )
        printer.flush()
        output.write(b"ENDATA\n")
