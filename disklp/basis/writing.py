"""Writing an answer's basis in the MPS basis format, in one pass over the model."""

from disklp.basis.places import count_basic
from disklp.basis.records import Printer
from disklp.formats.text.output import create_text
from disklp.progress import Progress
from ooc.errors import InputError
from ooc.opening import PathLike
from ooc.source import ColumnSource
from ooc.workspace import Workspace
from simplex.answer import Answer

_LONGEST_TITLE = 60


def write_basis(
    path: PathLike, source: ColumnSource, answer: Answer, workspace: Workspace, progress: Progress
) -> None:
    """XU and XL say at which bound a row's activity stands. The format has FREE as LOWER."""
    shape = source.shape
    title = "_".join(source.name.split())[:_LONGEST_TITLE]
    basic = count_basic(answer.row_places)
    with create_text(path, workspace, "solution", source.pass_core()) as output:
        output.write(f"NAME          {title}".rstrip().encode() + b"\n")
        printer = Printer(output, source, answer.row_places, workspace.budget)
        for block in source.blocks():
            progress.update("writing the basis", f"column {block.first:,} of {shape.columns:,}")
            places = answer.columns(block).place
            basic += count_basic(places)
            printer.add(places)
        if basic != shape.rows:
            raise InputError(
                f"cannot write {path}: the solve ended in {answer.status} with {basic:,} basic "
                f"variables for {shape.rows:,} rows, which is no basis; solve without writing one"
            )
        printer.flush()
        output.write(b"ENDATA\n")
