"""`ldl`, `splu`, `analyze` and `load`: their options, and the workspace that each result owns."""

import dataclasses
import numbers
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from factor.direct import saving
from factor.direct.factorizations import (
    LUFactorization,
    SymmetricFactorization,
    boundary,
    checked_path,
)
from factor.direct.files.reading import is_stored, read_matrix
from factor.direct.numeric import NumericSolver, prepared
from factor.direct.planning import orders
from factor.direct.problem import Kind, Settings
from factor.direct.sources import Compressed, Matrix
from factor.direct.symmetry import asymmetry
from factor.ordering.analysis import ORDERINGS
from ooc.errors import OptionError
from ooc.io.opening import PathLike
from ooc.system.processors import default_threads
from ooc.workspace import Workspace


@dataclass(frozen=True)
class Analysis:
    """What a factorization would take: `kind` is `lu` or `ldl`, and `ordering` the one chosen.

    `least_core` is a budget in which it works, and `disk_bytes` the most that its factor then takes
    on disk. That budget may allow only an order with more `elements` and `multiply_adds`.
    """

    kind: str
    ordering: str
    elements: int
    multiply_adds: float
    least_core: int
    disk_bytes: int


@boundary
def ldl(
    matrix: Any,
    core: int | str | None = None,
    *,
    ordering: str = "auto",
    scratch: PathLike | None = None,
    keep_scratch: bool = False,
    signs: Any = None,
    threads: int | None = None,
    direct_io: bool = False,
    indefinite: bool = False,
    triangle: str | None = None,
    permutation: Any = None,
) -> SymmetricFactorization:
    """Factorize a symmetric matrix: sparse, dense, or in a file.

    It must be positive definite; or quasi-definite, with the sign of each row's pivot in `signs`;
    or `indefinite`, which is any. With `triangle="lower"` or `"upper"`, only that one is read.
    """
    kind = _symmetric_kind(signs, indefinite)
    settings = _settings(kind, ordering, threads, triangle, signs, permutation)
    with _new_workspace(core, scratch, keep_scratch, direct_io) as workspace:
        return SymmetricFactorization(NumericSolver(matrix, settings, workspace))


@boundary
def splu(
    matrix: Any,
    core: int | str | None = None,
    *,
    ordering: str = "auto",
    permutation: Any = None,
    threads: int | None = None,
    scratch: PathLike | None = None,
    keep_scratch: bool = False,
    direct_io: bool = False,
) -> LUFactorization:
    """Factorize any square real matrix: sparse, dense, or in a file.

    `permutation` lists the columns in the order of their elimination, in place of an `ordering`.
    """
    settings = _settings(Kind.LU, ordering, threads, None, None, permutation)
    with _new_workspace(core, scratch, keep_scratch, direct_io) as workspace:
        return LUFactorization(NumericSolver(matrix, settings, workspace))


@boundary
def analyze(
    matrix: Any,
    core: int | str | None = None,
    *,
    kind: str = "auto",
    ordering: str = "auto",
    permutation: Any = None,
    indefinite: bool = False,
    signs: Any = None,
    triangle: str | None = None,
    scratch: PathLike | None = None,
    direct_io: bool = False,
) -> Analysis:
    """The size and the needs of a factorization with these options, without its arithmetic.

    `kind` is `lu` for `splu`, or `ldl`. `auto` takes `ldl` for a symmetric matrix, and takes that
    as indefinite unless its diagonal is positive.
    """
    if kind not in ("auto", "lu", "ldl"):
        raise OptionError(f"kind is {kind!r:.60}: give 'auto', 'lu' or 'ldl'")
    is_symmetric = indefinite or signs is not None or triangle is not None
    if kind == "lu" and is_symmetric:
        raise OptionError("indefinite, signs and triangle are for kind='ldl': drop them")
    own = Kind.LU if kind == "lu" else _symmetric_kind(signs, indefinite)
    settings = _settings(own, ordering, 1, triangle, signs, permutation)
    with _new_workspace(core, scratch, False, direct_io) as workspace, workspace:
        if kind == "auto" and not is_symmetric:
            settings = dataclasses.replace(settings, kind=_likely_kind(matrix, workspace))
        with closing(prepared(matrix, settings, workspace)) as problem:
            found = []
            for ordered in orders(problem, settings, workspace):
                found.append((ordered.figures, ordered.planner.least_disk_bytes()))
                del ordered
    figures, least = found[0][0], found[-1][0]["least_core"]
    name = "lu" if settings.kind == Kind.LU else "ldl"
    sizes = figures["elements"], figures["multiply_adds"], least, max(disk for _, disk in found)
    return Analysis(name, figures["ordering"], *sizes)


@boundary
def load(
    path: PathLike,
    core: int | str | None = None,
    *,
    threads: int | None = None,
    scratch: PathLike | None = None,
    direct_io: bool = False,
) -> LUFactorization | SymmetricFactorization:
    """Open a factor that `save` has written. It is checked whole, and then solved from in place."""
    threads = _checked_threads(threads)
    with _new_workspace(core, scratch, False, direct_io) as workspace:
        solver, spectrum = saving.load(checked_path(path), workspace, threads)
        return (LUFactorization if solver.kind == Kind.LU else SymmetricFactorization)(
            solver, spectrum
        )


def _symmetric_kind(signs: Any, indefinite: Any) -> Kind:
    if indefinite and signs is not None:
        raise OptionError("signs and indefinite=True are two ways to find the pivots: drop one")
    return Kind.INDEFINITE if indefinite else Kind.DEFINITE if signs is None else Kind.SIGNED


def _settings(
    kind: Kind, ordering: Any, threads: Any, triangle: Any, signs: Any, permutation: Any
) -> Settings:
    if not isinstance(ordering, str) or ordering not in ORDERINGS:
        raise OptionError(f"the ordering {ordering!r:.60} is not one of {', '.join(ORDERINGS)}")
    if permutation is not None and ordering != "auto":
        raise OptionError("ordering and permutation both give the order: drop one")
    if triangle is not None and (
        not isinstance(triangle, str) or triangle not in ("lower", "upper")
    ):
        raise OptionError(f"triangle is {triangle!r:.60}: give 'lower' or 'upper'")
    return Settings(kind, ordering, _checked_threads(threads), triangle, signs, permutation)


def _checked_threads(threads: Any) -> int:
    if threads is not None and not (isinstance(threads, numbers.Integral) and int(threads) >= 1):
        raise OptionError(f"--threads: {threads!r:.60} is not a whole number of 1 or more")
    return int(threads or default_threads())


@contextmanager
def _new_workspace(core: Any, scratch: Any, keep: bool, direct_io: bool) -> Iterator[Workspace]:
    """It stays open after the block, unless that fails."""
    warn = boundary.warner(scratch)
    workspace = Workspace(core, scratch, keep, direct_io, warn, warn)
    try:
        yield workspace
    except BaseException:
        workspace.abandon()
        raise


def _likely_kind(given: Any, workspace: Workspace) -> Kind:
    with workspace.part() as own:
        matrix: Matrix = read_matrix(given, own) if is_stored(given) else Compressed(given)
        if asymmetry(matrix, own) is not None:
            return Kind.LU
        positive = sum(
            int((value[row == column] > 0).sum()) for row, column, value in matrix.blocks()
        )
    return Kind.DEFINITE if positive == matrix.size else Kind.INDEFINITE
