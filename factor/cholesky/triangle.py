"""L, explicit and by columns, with the sweeps that use and change it (Saunders 1972, 5 to 8).

Rows and columns are numbered in pivot order. The vector d of section 5 rides along as one more
row of L. A column whose diagonal is zero is empty.
"""

import cython
from cython import bint, double
from cython.cimports.factor.cholesky.triangle import BATCH, PackedColumn
from cython.cimports.libc.math import INFINITY, fabs, hypot
from cython.cimports.ooc.arrays import Doubles, Ints, Long
from cython.cimports.ooc.factor_files.columns import ColumnFile

from ooc.factor_files.records import ELEMENT
from ooc.layout import Layout, doubles, ints, vectors
from ooc.workspace import Workspace

# B's rows are of unit size, so an element this small is what rounding left of a zero.
ZERO = cython.declare(double, 1e-14)
# In the count of work, an element rotated weighs this many used in a solve.
ROTATION_WORK = cython.declare(double, 4.0)
# The paths from so many of the rows cover most of L, and are not worth following for a sweep.
DENSE = cython.declare(double, 0.1)


class Triangle:
    """The lower triangle L, with its diagonal apart and its columns in a `ColumnFile`.

    `parent[j]` is the first row of column j, or `size`: the next column that a sweep needs. Each
    `PackedColumn` owns a buffer of `size + 1` elements. A rotation writes into the two `spare`
    buffers, and frees the two it read.
    """

    def __init__(self, size: int, share: int, record_size: int, workspace: Workspace) -> None:
        self.size = size
        self.columns = ColumnFile(size, size, share, record_size, workspace)
        arrays = self.layout(size).allocate(workspace.budget)
        self.diagonal, self.d, self.parent, self.buffers = arrays
        self.column = PackedColumn(0, 0, 0, 0.0)
        self.spare = [size + 1, 2 * (size + 1)]
        self.incoming = [PackedColumn((3 + k) * (size + 1), 0, 0, 0.0) for k in range(BATCH)]
        self.work = 0.0

    @staticmethod
    def layout(size: int) -> Layout:
        buffers, columns = vectors(ELEMENT, (BATCH + 3) * (size + 1)), ColumnFile.layout(size, size)
        return Layout("the factor", doubles(size, 2), ints(size), buffers, columns)

    def clear(self, expected_length: Ints) -> cython.void:
        self.columns.reset(expected_length)
        self.diagonal[:] = 0.0
        self.d[:] = 0.0
        self.parent[:] = self.size
        for slot in range(BATCH):
            self.incoming[slot].count = 0

    def forward(self, x: Doubles, tiny: double) -> cython.void:
        """Overwrite x with L⁻¹x. What cancels to `tiny` or less on the way counts as zero."""
        column: cython.int
        columns: ColumnFile = self.columns
        nonzeros: Long = 0
        for column in range(self.size * columns.spilled):
            nonzeros += x[column] != 0.0
        is_dense: bint = nonzeros > DENSE * self.size
        columns.begin(False, is_dense, x)
        if columns.spilled and not is_dense:
            for column in range(self.size):
                if x[column] != 0.0:
                    self.expect_path(column)
        used: Long = self.size
        for column in range(self.size):
            if fabs(x[column]) <= tiny:
                x[column] = 0.0
                continue
            x[column] /= self.diagonal[column]
            if columns.length[column] > 0:
                columns.subtract(column, x[column])
                used += columns.length[column]
        self.work += used

    def backward(self, x: Doubles) -> cython.void:
        """Overwrite x with L⁻ᵀx."""
        columns: ColumnFile = self.columns
        columns.begin(True, True, x)
        last: cython.int = self.size - 1
        while last >= 0 and x[last] == 0.0:
            last -= 1
        column: cython.int
        for column in range(last, -1, -1):
            if self.parent[column] <= last:
                x[column] -= columns.dot(column)
            x[column] /= self.diagonal[column]
        self.work += self.size + columns.elements

    def delete(self, p: Doubles) -> cython.void:
        """LLᵀ -= aaᵀ, where Lp = a and ‖p‖ = 1 (section 7). One column is left empty.

        The rotations fold p into its norm from the bottom up, and a grows back as a packed column.
        """
        column: cython.int
        self.columns.begin(True, False, p)
        for column in range(self.size * self.columns.spilled):
            if p[column] != 0.0:
                self.columns.expect(column)
        removed = cython.address(self.incoming[0])
        removed.count, removed.cost = 0, 0.0
        norm: double = 0.0
        for column in range(self.size - 1, -1, -1):
            if p[column] == 0.0:
                continue
            longer = hypot(norm, p[column])
            cosine, sine = norm / longer, p[column] / longer
            norm = longer
            self._load(column)
            self._rotate(removed, cosine, -sine)
            self._save(column)
            removed.at -= 1
            removed.count += 1
            self.buffers[removed.at].row = column
            self.buffers[removed.at].value = sine * self.diagonal[column]
            self.diagonal[column] *= cosine
        removed.count = 0

    def expect_path(self, column: cython.int) -> cython.void:
        """Tell the record file that this sweep will most likely follow the parents from here."""
        while column < self.size and self.columns.expected[column] != self.columns.sweep:
            self.columns.expect(column)
            column = self.parent[column]

    def lead(self, slot: cython.int) -> cython.int:
        """The first row of an incoming column, or `size` once nothing is left of it."""
        if self.incoming[slot].count == 0:
            return self.size
        return self.buffers[self.incoming[slot].at].row

    def eliminate(self, column: cython.int, least_pivot: double) -> cython.int:
        """Rotate into a column every incoming column that starts in its row (section 8).

        An empty column takes the first of them whole, unless that starts with less than
        `least_pivot`, which then counts as zero. Returns the slot that was taken, or -1.
        """
        taken: cython.int = -1
        slot: cython.int
        self._load(column)
        for slot in range(BATCH):
            if self.lead(slot) != column:
                continue
            packed = cython.address(self.incoming[slot])
            pivot, first = self.diagonal[column], self.buffers[packed.at].value
            packed.at += 1
            packed.count -= 1
            if pivot != 0.0:
                self.diagonal[column] = hypot(pivot, first)
                self._rotate(packed, pivot / self.diagonal[column], first / self.diagonal[column])
            elif fabs(first) >= least_pivot:
                self.diagonal[column] = first
                self.column, packed[0] = packed[0], PackedColumn(self.column.buffer, 0, 0, 0.0)
                taken = slot
        self._save(column)
        return taken

    def smallest_pivot(self) -> double:
        smallest: double = INFINITY
        for column in range(self.size):
            smallest = min(smallest, fabs(self.diagonal[column]))
        return smallest

    def _load(self, column: cython.int) -> cython.void:
        self.column.at = self.column.buffer
        self.column.count = self.columns.load(column, self.buffers, self.column.at)
        self.column.cost = self.d[column]

    def _save(self, column: cython.int) -> cython.void:
        self.columns.save(column, self.buffers, self.column.at, self.column.count)
        self.parent[column] = self.buffers[self.column.at].row if self.column.count else self.size
        self.d[column] = self.column.cost
        self.work += self.column.count + 10

    def _rotate(
        self, other: cython.pointer[PackedColumn], cosine: double, sine: double
    ) -> cython.void:
        """(column, other) ← (cosine·column + sine·other, cosine·other − sine·column).

        The new `other` has one free place before it.
        """
        a: Long = self.column.at
        b: Long = other.at
        a_end: Long = a + self.column.count
        b_end: Long = b + other.count
        new_a: Long = self.spare[0]
        new_b: Long = self.spare[1] + 1
        size: cython.int = self.size
        zero: double = ZERO
        while a < a_end or b < b_end:
            a_row: cython.int = self.buffers[a].row if a < a_end else size
            b_row: cython.int = self.buffers[b].row if b < b_end else size
            a_value: double = self.buffers[a].value if a_row <= b_row else 0.0
            b_value: double = self.buffers[b].value if b_row <= a_row else 0.0
            a += a_row <= b_row
            b += b_row <= a_row
            first = cosine * a_value + sine * b_value
            second = cosine * b_value - sine * a_value
            self.buffers[new_a].row = self.buffers[new_b].row = min(a_row, b_row)
            self.buffers[new_a].value = first
            self.buffers[new_b].value = second
            new_a += fabs(first) > zero
            new_b += fabs(second) > zero
        self.work += ROTATION_WORK * max(self.column.count, other.count)
        a, b = self.spare[0], self.spare[1]
        self.spare[0], self.spare[1] = self.column.buffer, other.buffer
        a_value, b_value = self.column.cost, other.cost
        self.column = PackedColumn(a, a, new_a - a, cosine * a_value + sine * b_value)
        other[0] = PackedColumn(b, b + 1, new_b - b - 1, cosine * b_value - sine * a_value)
