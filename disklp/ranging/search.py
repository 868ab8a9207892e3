"""The passes of ranging. In core are the basis, its factor, and a few vectors as long."""

import dataclasses
from collections.abc import Iterator
from contextlib import closing

import numpy as np

from disklp.common.progress import Progress
from disklp.ranging.ranges import Pivots, Ranges, leavers
from disklp.ranging.tableau import PURPOSE, Tableau
from disklp.ranging.variables import NONE, PIECE, VARIABLE, Optimum, rooms
from factor.kinds import KINDS, checked_settings
from ooc.budget import Array
from ooc.errors import InputError
from ooc.io.spool import Spool
from ooc.lp.row_source import size_of, stored
from ooc.lp.source import ColumnBlock
from ooc.workspace import Workspace
from simplex.limits import Limits
from simplex.loading import ScaledModel

# For more positions than this, one solve for each column beats a product with each row of B⁻¹.
_FEW_ROWS = 256
_FOR_A_ROW = 160  # bytes of the scaling, the row bounds, and NumPy's vectors by positions
_FOR_A_PIECE = 4 * VARIABLE.itemsize  # for each of its variables
_LEAST_PIECE = 64

_Piece = tuple[ColumnBlock, Array, Array, Array]  # with the numbers and the rooms, flat


def find_ranges(
    optimum: Optimum,
    columns: Array | None,
    rows: Array | None,
    workspace: Workspace,
    home: Workspace,
    progress: Progress,
) -> Ranges:
    """The ranges of these columns and rows, or of all. They are kept in the workspace `home`."""
    source, budget, size = stored(optimum.model), workspace.budget, size_of(optimum.model)
    shape, settings = source.shape, checked_settings("lu")
    elements = shape.rows + shape.basis_elements
    lasting = Tableau.layout(shape).bytes + source.pass_bytes() + settings.core
    lasting += KINDS["lu"].vector_bytes(settings, shape.rows, elements, shape.rows, elements)
    passing = _FOR_A_ROW * shape.rows
    piece = max((budget.available - lasting - passing) // _FOR_A_PIECE, _LEAST_PIECE)
    piece = min(piece, PIECE, max(shape.rows, shape.columns, 1))
    passing += _FOR_A_PIECE * piece
    budget.require(lasting + passing, PURPOSE)
    spare = budget.available - lasting - passing
    settings = dataclasses.replace(settings, core=settings.core + spare // 2)
    limits = Limits(tick=lambda: progress.update(PURPOSE, "scaling"))
    row_scale = ScaledModel(source, limits, budget).scaling.row
    tableau = Tableau(shape, row_scale, 1.0 if optimum.by_rows else -1.0, workspace)
    spools = [Spool(home, "ranges", "solution", home.budget.available // 8) for _ in range(2)]
    with closing(tableau), budget.hold(passing - 24 * shape.rows, PURPOSE):
        search = _Search(optimum, tableau, (columns, rows), piece, progress)
        search.load()
        if not tableau.factorize(settings, workspace):
            raise InputError("the optimal basis is singular in doubles, so it has no ranges")
        search.test_chosen(spools)
        at_once = min(spare // 4 // (8 * shape.rows + 1), _FEW_ROWS)
        with budget.hold(8 * shape.rows * at_once, PURPOSE):
            search.test_inside(at_once)
        pivots = search.pivots()
    figures = optimum.objective, optimum.sense, size["columns"]
    return Ranges(spools, (columns, rows), pivots, *figures)


class _Search:
    """Call its methods in their order. `chosen` are the columns and the rows, or None for all."""

    def __init__(
        self,
        optimum: Optimum,
        tableau: Tableau,
        chosen: tuple[Array | None, Array | None],
        piece: int,
        progress: Progress,
    ) -> None:
        self._piece = piece
        self._optimum, self._tableau, self._progress = optimum, tableau, progress
        size = size_of(optimum.model)
        self._columns, self._total = size["columns"], size["columns"] + size["rows"]
        self._chosen = [None if each is None else np.unique(each) for each in chosen]
        self._is_all = chosen[0] is None and chosen[1] is None
        self._is_wanted = np.zeros(tableau.matrix.rows, bool)  # the positions to test
        self._is_chosen = self._is_wanted.copy()
        self._span = np.full(tableau.matrix.rows, np.inf)  # between a nonbasic variable's bounds

    def load(self) -> None:
        for block, variables, number, room in self._pieces("loading the basis"):
            inside = np.flatnonzero(self._optimum.is_inside(variables))
            if self._optimum.by_rows:
                spans = (variables["upper"] - variables["lower"])[inside]
                self._span[self._tableau.matrix.count :][: len(spans)] = spans
            self._tableau.add_inside(block, inside, number, room)

    def test_chosen(self, spools: list[Spool]) -> None:
        """Test the chosen variables outside, and write all chosen ones: columns, and rows."""
        numbers = np.asarray(self._tableau.number)
        for block, variables, number, room in self._pieces("testing"):
            is_row = int(number[0] >= self._columns)
            is_chosen = _among(number - is_row * self._columns, self._chosen[is_row])
            is_inside = self._optimum.is_inside(variables)
            outside = np.flatnonzero(is_chosen & ~is_inside)
            step, blocker = self._tableau.test_columns(block, outside, number, room, self._is_all)
            variables["step"][outside], variables["blocker"][outside] = step, blocker
            positions = numbers.searchsorted(number[is_chosen & is_inside])
            variables["position"][is_chosen & is_inside] = positions
            self._is_chosen[positions] = self._is_wanted[positions] = True
            self._is_wanted[blocker[blocker != NONE] // 2] = True
            spools[is_row].append(variables[is_chosen])

    def test_inside(self, at_once: int) -> None:
        """Test the chosen variables inside, and those that block the others."""
        tableau, positions = self._tableau, np.flatnonzero(self._is_wanted)
        if self._is_all or not len(positions):
            return
        if len(positions) > _FEW_ROWS or not at_once:
            for block, outside, number, room in self._outside("testing the basis"):
                tableau.test_columns(block, outside, number, room, True)
            return
        for first in range(0, len(positions), at_once):
            some = positions[first : first + at_once]
            inverse = np.empty((tableau.matrix.rows, len(some)))
            for k, position in enumerate(some):
                tableau.find_row(position, inverse[:, k])
            for piece in self._outside("testing the basis"):
                tableau.test_rows(*piece, some, inverse)
            del inverse

    def pivots(self) -> Pivots:
        """Test the variables that block the chosen ones inside, to find each pivot's other half."""
        tableau = self._tableau
        step, blocker = (
            np.reshape(each, (-1, 2)).copy() for each in (tableau.step, tableau.blocker)
        )
        inside = np.array(tableau.number)
        wanted = np.unique(blocker[self._is_chosen] // 2)
        wanted = wanted[wanted != NONE]
        partner = np.where(self._span[:, None] < step, inside[:, None], blocker // 2)
        pivots = Pivots(inside, step, blocker, partner, wanted, np.full((len(wanted), 2), NONE))
        if not len(wanted):
            return pivots
        for block, variables, number, room in self._pieces("finding the pivots"):
            found = np.flatnonzero(_among(number, wanted))
            steps, blockers = tableau.test_columns(block, found, number, room, False)
            others = leavers(variables[found], steps, pivots.numbered(blockers))
            pivots.partner[wanted.searchsorted(number[found])] = others
        return pivots

    def _pieces(self, detail: str) -> Iterator[_Piece]:
        for block, variables in self._optimum.pieces(self._piece):
            number = variables["number"].copy()
            self._progress.update(PURPOSE, f"{detail}, {number[0] / self._total:.0%}")
            yield block, variables, number, rooms(variables, self._optimum.sense).ravel()

    def _outside(self, detail: str) -> Iterator[_Piece]:
        for block, variables, number, room in self._pieces(detail):
            yield block, np.flatnonzero(~self._optimum.is_inside(variables)), number, room


def _among(numbers: Array, chosen: Array | None) -> Array:
    if chosen is None:
        return np.ones(len(numbers), bool)
    return np.asarray(chosen.searchsorted(numbers, "right") > chosen.searchsorted(numbers))
