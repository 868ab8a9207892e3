"""What a solve needs of the core budget, by the model's shape."""

import dataclasses

from disklp.common.options import Options
from disklp.generated import GeneratedSource
from disklp.io.basis import basis_bytes
from disklp.io.checkpoint.bases import checkpoint_bytes
from disklp.io.solution import solution_bytes
from disklp.methods.interior.run import InteriorMethod
from disklp.methods.interior.sizing import kept_bytes, peak_bytes
from disklp.methods.network import NetworkMethod
from disklp.methods.registry import method_named
from disklp.methods.simplex.choices import leaves_method_open
from disklp.methods.simplex.run import SimplexMethod
from disklp.transforms.dual import DualizedByRows, largest_shape
from disklp.transforms.presolve import passes, presolve_bytes
from disklp.transforms.relaxed import RelaxedSource
from factor.settings import FactorSettings
from ooc.lp.row_source import Model, RowSource, stored
from ooc.lp.source import ColumnSource, Shape
from ooc.lp.spooled_source import spooled_pass_bytes
from ooc.sizes import MIB
from ooc.store.reader import Store
from simplex.plan import Plan, idle_bytes

# A budget that lacks no more than this for the simplex is refused, with the one that would do. It
# is little beside Python's own memory, and buys a basis and the simplex's remedies.
WORTH_A_BASIS = 4 * MIB
_AMPLE, _AMPLE_FOR_A_LINE, _AMPLE_FOR_A_NONZERO = 256 * MIB, 4096, 1024


def is_ample(model: Model, factor: FactorSettings, available: int) -> bool:
    """Whether so many bytes surely hold presolve and any method, without the cost of a plan."""
    if not isinstance(model, Store):
        return False
    shape = model.shape
    by_size = (
        _AMPLE_FOR_A_LINE * (shape.rows + shape.columns) + _AMPLE_FOR_A_NONZERO * shape.nonzeros
    )
    return available >= _AMPLE + by_size + 4 * factor.core


def solved_shape(model: Model) -> Shape:
    """The shape that a method is given, at the most: of a tall model, its dual's."""
    return largest_shape(model) if isinstance(model, RowSource) else model.shape


def reserved_bytes(model: Model, options: Options, is_plain: bool = False) -> int:
    """What a method must leave for the transforms, a pass, the check and the output files.

    For `is_plain`, see `check_bytes`.
    """
    source = stored(model)
    needed = solution_bytes(model, is_plain) + RelaxedSource.most_bytes(source.shape)
    if isinstance(model, RowSource):  # its solution's x, ray and reduced costs are kept in core
        needed += DualizedByRows.most_bytes(model) + 56 * model.columns + 2
    else:
        needed += source.pass_bytes()
    if options.read_basis is not None or options.write_basis is not None:
        needed += basis_bytes(source, options.write_basis)
    return needed + (0 if options.checkpoint is None else checkpoint_bytes(solved_shape(model)))


def lent_bytes(source: ColumnSource, solved: Shape) -> int:
    """What a simplex on this shape may have of `reserved_bytes`: it takes turns with the check."""
    return min(solution_bytes(source), idle_bytes(solved))


def least_method_bytes(
    shape: Shape, options: Options, factor: FactorSettings, is_alone: bool
) -> int:
    """What the methods hold beside `reserved_bytes`: the interior point's only if it `is_alone`."""
    if is_alone and shape.rows > 0:
        return InteriorMethod.least_bytes(shape, factor)
    chosen, least = method_named(options.method), SimplexMethod.least_bytes(shape, factor)
    if chosen is NetworkMethod:
        return chosen.least_bytes(shape, factor)
    return least if chosen is SimplexMethod else max(least, chosen.least_bytes(shape, factor))


def core_with_simplex(model: Model, options: Options, factor: FactorSettings) -> int:
    """The least budget for a solve that can end in a basis, beyond the workspace's fixed part."""
    if isinstance(model, RowSource):  # the dual's true shape is not known yet
        method_named(options.method)
        needed = model.cost.nbytes + SimplexMethod.least_bytes(solved_shape(model), factor)
        return needed + reserved_bytes(model, options)
    needed = least_method_bytes(model.shape, options, factor, False) + made_bytes(model)
    needed += reserved_bytes(model, options) - lent_bytes(model, model.shape)
    if options.method == "interior":
        return max(needed, core_for_interior(model, options))
    return needed


def core_for_interior(source: ColumnSource, options: Options) -> int:
    """The same for the interior point alone. Its iterations and the check take turns."""
    shape = source.shape
    checking = kept_bytes(shape) + reserved_bytes(source, options)
    iterating = peak_bytes(shape) + source.pass_bytes() + 2 * RelaxedSource.most_bytes(shape)
    return max(checking, iterating) + made_bytes(source)


def made_bytes(source: ColumnSource) -> int:
    """What a model that is made by code holds between passes."""
    return source.kept_bytes() if isinstance(source, GeneratedSource) else 0


def least_core(model: Model, options: Options, factor: FactorSettings) -> int:
    """The least budget for the whole solve, beyond the workspace's fixed part."""
    with_simplex = core_with_simplex(model, options, factor)
    if isinstance(model, RowSource) or not model.shape.rows:
        return with_simplex
    if options.no_crossover:
        return core_for_interior(model, options)
    if leaves_method_open(options) and options.basis_user is None and with_simplex > WORTH_A_BASIS:
        if (alone := core_for_interior(model, options)) + WORTH_A_BASIS < with_simplex:
            return alone
    return with_simplex


def bytes_with_presolve(
    source: ColumnSource, options: Options, factor: FactorSettings, is_alone: bool = False
) -> int:
    """What presolve in core takes, beside the simplex on every column, since it keeps its core.

    If the interior point `is_alone`, it is beside that.
    """
    shape = source.shape
    if is_alone:
        method = max(peak_bytes(shape), kept_bytes(shape))
    else:
        lean = dataclasses.replace(factor, is_lean=True)
        method = Plan(shape, shape.columns, shape.nonzeros, (lean,)).most_bytes
    return presolve_bytes(shape) + method + reserved_bytes(source, options)


def bytes_for_streamed_postsolve(source: ColumnSource, options: Options) -> int:
    """What a method must leave, beside `reserved_bytes`, after a presolve that streams.

    Postsolve works in the room of the check that follows it, and then holds only its solution.
    """
    shape = source.shape
    working = passes.postsolving_bytes(shape) + relaxed_pass_bytes(source)
    return max(
        working - reserved_bytes(source, options),
        passes.solution_bytes(shape),
        spooled_pass_bytes(shape) - source.pass_bytes(),
    )


def relaxed_pass_bytes(source: ColumnSource) -> int:
    """What a pass takes over a source with its bounds relaxed."""
    return source.pass_bytes() + RelaxedSource.most_bytes(source.shape)
