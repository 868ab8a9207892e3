"""From a caller's matrix to what the factor takes: values, scales, and a pattern to order."""

import enum
from dataclasses import dataclass
from typing import Any

import numpy as np

from factor.direct.files.reading import is_stored, read_matrix
from factor.direct.matching import Matching, matching_bytes, pair_up
from factor.direct.merging import graph_of, merging_bytes
from factor.direct.pairs import Pairs
from factor.direct.scaling import MOST_EXPONENT, PURPOSE, ScaledMatrix, Scaling, norms_of
from factor.direct.sources import Compressed, Matrix, Mirrored, Spooled, Triangle, block_length
from factor.direct.symmetry import asymmetry
from factor.ordering.analysis import Analysis, analyse, analysed_as
from factor.standalone import SingularError
from factor.symmetric.explicit import ExplicitMatrix
from factor.triplets import SymmetricSource
from ooc.budget import Array
from ooc.workspace import Workspace

# Once a matrix is equilibrated, a smaller diagonal element calls for a matching, or for a partner.
_WEAK = 0.05
# Along a chain, a matching's scales grow without end. Beyond this power of two they are dropped.
_WIDEST_SCALES = 100


class Kind(enum.StrEnum):
    DEFINITE = enum.auto()
    SIGNED = enum.auto()
    INDEFINITE = enum.auto()
    LU = enum.auto()

    @property
    def has_free_pivots(self) -> bool:
        return self in (Kind.INDEFINITE, Kind.LU)


@dataclass(frozen=True)
class Settings:
    """The checked options of a factorization. `signs` and `permutation` are as they were given."""

    kind: Kind
    ordering: str
    threads: int
    triangle: str | None = None
    signs: Any = None
    permutation: Any = None


class Problem:
    """One matrix. `values` are what the factor loads: for free pivots, after `scale`.

    The caller's arrays have had to be `copied` for so many bytes. `least_bytes` is the most that
    any step so far has needed of the budget, and `reading_bytes` what a file needs with its spools.
    """

    def __init__(self, given: Any, settings: Settings, workspace: Workspace) -> None:
        self.kind, self._workspace, self._budget = settings.kind, workspace, workspace.budget
        self.copied = self.least_bytes = self.reading_bytes = 0
        self.scaling: Scaling | None = None
        self.is_structurally_singular = False
        self._spooled: list[Spooled] = []
        self._node: Array | None = None
        self._pairs: Pairs | None = None
        self._matrix = self.values = self.pattern = self._opened(given, settings.triangle)
        self.size = self._matrix.size
        if isinstance(self._matrix, ExplicitMatrix):
            self.norms = self.scaled_norms = self._matrix.norm, self._matrix.norm
        else:
            self._needs(24 * self.size)
            self.norms = self.scaled_norms = norms_of(
                self._matrix, self._is_symmetric, self._budget
            )

    @property
    def entries(self) -> int:
        """Of `values`, at the most."""
        return self.values.edges + self.size

    def scale(self, earlier: Scaling | None = None) -> None:
        """Equilibrate, and match if the diagonal is weak. An `earlier` scaling's order stays."""
        budget, size = self._budget, self.size
        if earlier is None:
            scaling = Scaling.unit(size, self._is_symmetric, budget)
        else:
            scaling = earlier.copy(budget)
        self._needs(24 * size)
        is_weak = scaling.equilibrate(self._matrix, budget) < _WEAK
        if earlier is None and is_weak.any():
            self._match(scaling)
        self.scaling, self.values = scaling, ScaledMatrix(self._matrix, scaling, budget)
        self.scaled_norms = norms_of(self.values, self._is_symmetric, budget)

    def find_pattern(self, with_pairs: bool) -> None:
        """Set `pattern`, which is symmetric and holds that of `values`."""
        node, self._node = self._node, None
        if self.kind == Kind.LU:
            self._needs(merging_bytes(self.size))
            self.pattern = self._kept(graph_of(self.values, self._workspace))
        elif node is not None and with_pairs:
            self._needs(merging_bytes(self.size))
            self.pattern = self._pairs = Pairs(self._matrix, node, self._workspace)
            self._kept(self._pairs.graph)

    def analysis(self, ordering: str, position: Array | None) -> Analysis:
        """By this ordering, or with the caller's own `position` for each row."""
        budget, repeats = self._budget, 2 if self.kind == Kind.LU else 1
        if position is not None:
            position = budget.grown(position, self.size, "the permutation")
            return analysed_as(self.pattern, position, "given", 0, budget)
        if self._pairs is None:
            return analyse(self.pattern, self._workspace, ordering, repeats)
        found = analyse(self._pairs.graph, self._workspace, ordering, 8)
        name, dense, position = found.ordering, found.dense, self._pairs.positions(found.position)
        del found
        return analysed_as(self.pattern, position, name, dense, budget)

    def pass_bytes(self) -> int:
        return max(self.values.pass_bytes(), self.pattern.pass_bytes())

    def spill(self) -> None:
        for each in self._spooled:
            each.spill()

    def drop_pattern(self) -> None:
        if self.pattern is not self._matrix:
            self._spooled.pop().discard()
        self.pattern, self._pairs = self._matrix, None

    def close(self) -> None:
        while self._spooled:
            self._spooled.pop().discard()

    @property
    def _is_symmetric(self) -> bool:
        return self.kind != Kind.LU

    def _opened(self, given: Any, triangle: str | None) -> SymmetricSource:
        matrix: Matrix
        if is_stored(given):
            matrix = self._kept(read_matrix(given, self._workspace))
            self.reading_bytes = 5 * (merging_bytes(matrix.size) + 2 * matrix.pass_bytes()) // 4
            self._needs(self.reading_bytes, matrix)
        else:
            matrix = compressed = Compressed(given)
            self.copied = compressed.copied
            if self._is_symmetric and triangle is None:
                start, index, value = compressed.arrays
                return ExplicitMatrix(start, index, value, self._budget)
        if not self._is_symmetric:
            return matrix
        if triangle is None and (fault := asymmetry(matrix, self._workspace)):
            raise fault
        return Triangle(matrix, triangle != "upper")

    def _match(self, scaling: Scaling) -> None:
        budget, size = self._budget, self.size
        scaled: Matrix = ScaledMatrix(self._matrix, scaling, budget)
        scaled = Mirrored(scaled) if self._is_symmetric else scaled
        self._needs(matching_bytes(size, scaled.edges + size), scaled)
        matching = Matching(scaled, scaled.edges + size, self._is_symmetric, budget)
        if matching.unmatched and not self._is_symmetric:
            raise SingularError(
                "the matrix is structurally singular: no order of its rows puts a nonzero on every "
                f"place of the diagonal, and column {matching.first_unmatched} is left without one"
            )
        self.is_structurally_singular = matching.unmatched > 0
        column_of, (down, across) = np.asarray(matching.column_of), matching.exponents()
        del matching
        if self._is_symmetric:
            down = across = (down + across) / 2
        middle = float(down.max() + down.min()) / 2 * (not self._is_symmetric)
        down, across = down - middle, across + middle
        if max(abs(down).max(), abs(across).max()) <= _WIDEST_SCALES:
            sides = ((scaling.down, down), (scaling.across, across))[: 2 - self._is_symmetric]
            for exponents, change in sides:
                exponents[:] = (exponents + change.round()).clip(-MOST_EXPONENT, MOST_EXPONENT)
        del down, across
        if not self._is_symmetric:
            scaling.down[column_of], scaling.place[:] = scaling.down.copy(), column_of
        diagonal = scaling.equilibrate(self._matrix, budget)
        if self._is_symmetric:
            node = budget.take(size, np.int32, PURPOSE)
            count = pair_up(column_of, (diagonal < _WEAK).view(np.uint8), node)
            self._node = node if count < size else None

    def _needs(self, size: int, source: Matrix | None = None) -> None:
        """Refuse a budget without room for a step of this size, and a pass."""
        budget = self._budget
        source = source or self.values
        size += source.pass_bytes() + 16 * block_length(source.size) + self.copied
        if size > budget.available:
            self.spill()
        self.least_bytes = max(self.least_bytes, budget.used - self._spooled_bytes() + size)
        budget.require(size, f"preparing a matrix of {source.size:,} rows")

    def _spooled_bytes(self) -> int:
        return sum(each.held_bytes for each in self._spooled)

    def _kept(self, spooled: Spooled) -> Spooled:
        self._spooled.append(spooled)
        return spooled
