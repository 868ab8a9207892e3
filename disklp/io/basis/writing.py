"""Writing an answer's basis in the MPS basis format, in one pass over the model."""

from collections.abc import Iterable, Iterator

from disklp.common.progress import Progress
from disklp.io.basis.places import count_basic
from disklp.io.basis.records import Printer
from disklp.io.basis.syntax import has_blanks
from disklp.io.text.output import create_text
from ooc.budget import Array
from ooc.errors import InputError
from ooc.io.opening import PathLike
from ooc.lp.solution import Solution, Status
from ooc.lp.source import ColumnSource
from ooc.workspace import Workspace

_LONGEST_TITLE = 60


def write_basis(
    path: PathLike, source: ColumnSource, answer: Solution, workspace: Workspace, progress: Progress
) -> None:
    def places() -> Iterator[Array]:
        for block in source.blocks():
            where = f"column {block.first:,} of {source.shape.columns:,}"
            progress.update("writing the basis", where)
            yield answer.columns(block).place

    columns, rows = (source.column_names(), places()), (source.row_names(), answer.row_places)
    print_basis(path, source, answer.status, columns, rows, workspace)


def print_basis(
    path: PathLike,
    stored: ColumnSource,
    status: Status,
    columns: tuple[Iterable[bytes], Iterable[Array]],
    rows: tuple[Iterable[bytes], Array],
    workspace: Workspace,
) -> None:
    """`columns` and `rows` are names and places. `stored` holds the model, or its transpose.

    XU and XL say at which bound a row's activity stands. The format has FREE as LOWER.
    """
    title = "_".join(stored.name.split())[:_LONGEST_TITLE]
    basic, wanted = count_basic(rows[1]), len(rows[1])
    with create_text(path, workspace, "solution", stored.pass_bytes()) as output:
        output.write(f"NAME          {title}".rstrip().encode() + b"\n")
        printer = Printer(output, has_blanks(stored), columns[0], *rows, workspace.budget)
        for places in columns[1]:
            basic += count_basic(places)
            printer.add(places)
        if basic != wanted:
            raise InputError(
                f"cannot write {path}: the solve ended in {status} with {basic:,} basic "
                f"variables for {wanted:,} rows, which is no basis; solve without writing one"
            )
        printer.flush()
        output.write(b"ENDATA\n")
