"""A sparse LU of a basis in decimal numbers, with updates in product form."""

import heapq
from decimal import Decimal
from typing import NamedTuple

from simplex.precise.allowance import Allowance
from simplex.precise.numbers import TINY, ZERO, Entries, cleaned, product

_THRESHOLD = Decimal("1e-15")  # of a pivot beside its column: there are digits to spare

_Column = dict[int, Decimal]  # of the active submatrix
_Rows = list[set[int]]  # its pattern by rows


class _Step(NamedTuple):
    """One pivot, with its column of L by rows, and its row of U by positions."""

    row: int
    position: int
    pivot: Decimal
    lower: Entries
    upper: Entries


class DecimalLU:
    """The LU factors of any list of columns. They can solve only if the columns are a basis.

    If not, `dependent` lists the positions that got no pivot, and `uncovered` the rows.
    """

    def __init__(self, columns: list[Entries], rows: int, allowance: Allowance) -> None:
        self._rows = rows
        self._allowance = allowance
        self._steps: list[_Step] = []
        self._etas: list[tuple[int, Decimal, Entries]] = []
        self._size = rows + sum(map(len, columns))
        self.dependent: list[int] = []
        allowance.keep("factor", self._size)
        self._eliminate([dict(column) for column in columns])
        self.uncovered = sorted(set(range(rows)) - {step.row for step in self._steps})
        self._fresh_size = self._size

    @property
    def needs_reinversion(self) -> bool:
        """Whether the updates have made a solve much dearer."""
        return self._size > 4 * self._fresh_size

    def solve(self, by_rows: list[Decimal]) -> list[Decimal]:
        """B⁻¹ times a vector, which is overwritten."""
        self._allowance.spend(self._size)
        for row, _, _, lower, _ in self._steps:
            if value := by_rows[row]:
                for i, multiplier in lower:
                    by_rows[i] -= multiplier * value
        x = [ZERO] * self._rows
        for row, position, pivot, _, upper in reversed(self._steps):
            if value := by_rows[row] - product(upper, x):
                x[position] = value / pivot
        for position, pivot, others in self._etas:
            if x[position]:
                x[position] = value = x[position] / pivot
                for k, entry in others:
                    x[k] -= entry * value
        return cleaned(x)

    def solve_transposed(self, by_positions: list[Decimal]) -> list[Decimal]:
        """B⁻ᵀ times a vector, which is overwritten."""
        self._allowance.spend(self._size)
        for position, pivot, others in reversed(self._etas):
            by_positions[position] -= product(others, by_positions)
            by_positions[position] /= pivot
        y = [ZERO] * self._rows
        for row, position, pivot, _, upper in self._steps:
            if by_positions[position]:
                y[row] = value = by_positions[position] / pivot
                for k, entry in upper:
                    by_positions[k] -= entry * value
        for row, _, _, lower, _ in reversed(self._steps):
            y[row] -= product(lower, y)
        return cleaned(y)

    def replace(self, position: int, solved: list[Decimal]) -> None:
        """Replace the column at this position by one that B⁻¹ turns into `solved`."""
        others = [(k, entry) for k, entry in enumerate(solved) if entry and k != position]
        self._etas.append((position, solved[position], others))
        self._size += len(others) + 1
        self._allowance.keep("factor", self._size)

    def _eliminate(self, active: list[_Column]) -> None:
        """Gaussian elimination. Each pivot is in a shortest column, and there in a shortest row."""
        in_row: _Rows = [set() for _ in range(self._rows)]
        for position, column in enumerate(active):
            for i in column:
                in_row[i].add(position)
        waiting = sorted((len(column), position) for position, column in enumerate(active))
        done = set()
        while waiting:
            length, position = heapq.heappop(waiting)
            if position in done or length != len(column := active[position]):
                continue
            done.add(position)
            if not column:
                self.dependent.append(position)
                continue
            least = _THRESHOLD * max(map(abs, column.values()))
            _, row = min((len(in_row[i]), i) for i in column if abs(column[i]) >= least)
            for i in column:
                in_row[i].remove(position)
            pivot = column.pop(row)
            lower = [(i, entry / pivot) for i, entry in column.items()]
            upper = [(other, active[other].pop(row)) for other in sorted(in_row[row])]
            column.clear()
            for other, entry in upper:
                self._subtract(active[other], other, entry, lower, in_row)
                heapq.heappush(waiting, (len(active[other]), other))
            self._steps.append(_Step(row, position, pivot, lower, upper))

    def _subtract(
        self, column: _Column, position: int, multiple: Decimal, lower: Entries, in_row: _Rows
    ) -> None:
        before = len(column)
        for i, multiplier in lower:
            term = multiplier * multiple
            if abs(value := column.get(i, ZERO) - term) > TINY * abs(term):
                column[i] = value
                in_row[i].add(position)
            else:
                del column[i]
                in_row[i].remove(position)
        self._allowance.spend(3 * len(lower) + 3)
        if len(column) != before:
            self._size += len(column) - before
            self._allowance.keep("factor", self._size)
