"""What the solve of a tall model needs of the core budget. None of it grows with the rows."""

from disklp.common.options import Options
from disklp.io.basis import basis_bytes
from disklp.io.checkpoint.bases import checkpoint_bytes
from disklp.io.solution import WRITER_CORE
from disklp.transforms.dual.answer import ROW, RowAnswer
from disklp.transforms.dual.checked import CheckedRows, RowPass
from disklp.transforms.dual.dual import dual_bytes, largest_shape
from disklp.transforms.dual.mapping import DualStart, mapping_bytes
from disklp.transforms.relaxed import RelaxedSource
from factor.settings import FactorSettings
from ooc.lp.row_source import RowSource
from simplex.plan import least_plan


def beside_the_dual(model: RowSource, options: Options) -> int:
    """The dual and its passes, the answer and its check, and the files."""
    shape, columns = largest_shape(model), model.columns
    kept = RowAnswer.core(columns) + CheckedRows.core(model) + DualStart.core(shape)
    second_solve = 16 * columns  # the ray, and the costs under which a point is sought
    writing = RowPass.core(model) + shape.block_columns + WRITER_CORE
    needed = dual_bytes(model) + kept + second_solve + max(mapping_bytes(shape), writing)
    needed += 2 * RelaxedSource.core(model.transposed.shape)
    if options.read_basis is not None or options.write_basis is not None:
        needed += basis_bytes(model.transposed, options.write_basis) + ROW.itemsize * columns
    return needed + (0 if options.checkpoint is None else checkpoint_bytes(shape))


def least_tall_bytes(model: RowSource, options: Options, factor: FactorSettings) -> int:
    solver = least_plan(largest_shape(model), (factor,)).core()
    return model.cost.nbytes + solver + beside_the_dual(model, options)
