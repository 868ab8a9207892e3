"""What the solve of a tall model needs of the core budget. None of it grows with the rows."""

from disklp.basis import basis_core
from disklp.checkpoint.bases import checkpoint_core
from disklp.options import Options
from disklp.solution import WRITER_CORE
from disklp.tall.answer import ROW, RowAnswer
from disklp.tall.checked import CheckedRows, RowPass
from disklp.tall.dual import dual_core, largest_shape
from disklp.tall.mapping import DualStart, mapping_core
from factor.settings import FactorSettings
from ooc.row_source import RowSource
from simplex.plan import least_plan
from simplex.relaxed import RelaxedSource


def beside_the_dual(model: RowSource, options: Options) -> int:
    """The dual and its passes, the answer and its check, and the files."""
    shape, columns = largest_shape(model), model.columns
    kept = RowAnswer.core(columns) + CheckedRows.core(model) + DualStart.core(shape)
    second_solve = 16 * columns  # the ray, and the costs under which a point is sought
    writing = RowPass.core(model) + shape.block_columns + WRITER_CORE
    needed = dual_core(model) + kept + second_solve + max(mapping_core(shape), writing)
    needed += 2 * RelaxedSource.core(model.transposed.shape)
    if options.read_basis is not None or options.write_basis is not None:
        needed += basis_core(model.transposed, options.write_basis) + ROW.itemsize * columns
    return needed + (0 if options.checkpoint is None else checkpoint_core(shape))


def least_tall_core(model: RowSource, options: Options, factor: FactorSettings) -> int:
    solver = least_plan(largest_shape(model), (factor,)).core()
    return model.cost.nbytes + solver + beside_the_dual(model, options)
