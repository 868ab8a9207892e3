"""Tomlin's Method I, for any factor: each update puts B⁻¹a in a stream, as one more eta."""

import cython
from cython.cimports.factor.sparse import SparseVector
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Element, Long, elements_dot
from cython.cimports.ooc.factor_files.streams import Stream, stream_view

from ooc.budget import CoreBudget
from ooc.factor_files.records import ELEMENT
from ooc.layout import Layout, doubles, ints, vectors

ZERO = cython.declare(cython.double, 1e-14)
STEP_WORK = cython.declare(Long, 4)  # passing an eta costs as much as this many elements


class UpdateEtas:
    """The etas of up to `most` updates. Applying them returns the counted work."""

    def __init__(self, stream: Stream, rows: int, most: int, budget: CoreBudget) -> None:
        self.stream = stream
        self.position, self.pivot, self.eta = self.layout(rows, most).allocate(budget)

    @staticmethod
    def layout(rows: int, most: int) -> Layout:
        return Layout("the factor", ints(most), doubles(most), vectors(ELEMENT, rows))

    def append(self, position: cython.int, column: SparseVector) -> cython.void:
        length: cython.int = 0
        for k in range(column.count):
            if column.index[k] != position:
                self.eta[length].row = column.index[k]
                self.eta[length].value = column.value[column.index[k]]
                length += 1
        self.position[self.stream.count] = position
        self.pivot[self.stream.count] = column.value[position]
        self.stream.append(self.eta, length)

    def apply(
        self, first: SparseVector, second: SparseVector, third: SparseVector, lanes: cython.int
    ) -> Long:
        """To the first `lanes` of these vectors, in one sweep."""
        stream = self.stream
        work: Long = stream.count * lanes
        stream.begin(False)
        number: cython.int
        vector: SparseVector
        for number in range(stream.count):
            length = stream.start[number + 1] - stream.start[number]
            eta: cython.pointer[Element] = cython.NULL
            for lane in range(lanes):
                vector = first if lane == 0 else second if lane == 1 else third
                if fabs(vector.value[self.position[number]]) <= ZERO:
                    continue
                value = vector.value[self.position[number]] / self.pivot[number]
                vector.value[self.position[number]] = value
                if length > 0 and eta == cython.NULL:
                    eta = stream_view(stream, number)
                for k in range(length):
                    vector.add(eta[k].row, -value * eta[k].value)
                work += STEP_WORK + 2 * length
        for lane in range(lanes):
            (first if lane == 0 else second if lane == 1 else third).tidy(ZERO)
        return work

    def apply_transposed(self, vector: SparseVector) -> Long:
        stream = self.stream
        stream.begin(True)
        number: cython.int
        for number in range(stream.count - 1, -1, -1):
            length = stream.start[number + 1] - stream.start[number]
            value = old = vector.value[self.position[number]]
            if length > 0:
                value -= elements_dot(stream_view(stream, number), length, vector.value)
            if old != 0.0 or value != 0.0:
                vector.set(self.position[number], value / self.pivot[number])
        return stream.start[stream.count] + STEP_WORK * stream.count
