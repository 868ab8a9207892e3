"""The window through which a file of factor elements is read and changed.

The contract: it shows adjacent places of one file. Changed places go back to where they were when
it moves on, or at `flush`. Several files may take turns at one window, so that each read is larger.
"""

from typing import Any

import cython
from cython.cimports.ooc.arrays import Elements, Long, copy_elements
from cython.cimports.ooc.factor_files.records import ElementFile

from ooc.budget import CoreBudget
from ooc.factor_files.records import ELEMENT

PURPOSE = "the factor's columns"


class Window:
    """Places `first` to `end` of `file`, in `elements`.

    Without such a buffer, it takes one of `size` elements from the budget when first used.
    """

    def __init__(self, size: int, budget: CoreBudget, elements: Elements | None = None) -> None:
        self.size, self.budget = size, budget
        self.elements: Any = elements
        self.file: Any = None
        self.first = self.end = self.changed_first = self.changed_end = 0

    def fetch(self, file: ElementFile, first: Long, end: Long) -> cython.void:
        """Move to these places. They must fit."""
        self._empty_at(file, first)
        file.transfer(False, first, end, self.elements, 0)
        self.end = end

    def append(
        self, file: ElementFile, first: Long, room: Long, source: Elements, count: Long
    ) -> cython.void:
        """Fill `room` unused places with `count` elements, then with row -1. None is read."""
        if file is not self.file or first != self.end:
            self._empty_at(file, first)
        done: Long = 0
        while done < room:
            if self.end - self.first == self.size:
                self._empty_at(file, self.end)
            at = self.end - self.first
            size = min(room - done, self.size - at)
            live = max(min(size, count - done), 0)
            copy_elements(source, done, self.elements, at, live)
            for k in range(at + live, at + size):
                self.elements[k].row = -1
                self.elements[k].value = 0.0
            self.mark_changed(self.end, self.end + size)
            self.end += size
            done += size

    def mark_changed(self, first: Long, end: Long) -> cython.void:
        if self.changed_first == self.changed_end:
            self.changed_first, self.changed_end = first, end
        else:
            self.changed_first = min(self.changed_first, first)
            self.changed_end = max(self.changed_end, end)

    def flush(self) -> cython.void:
        if self.changed_first < self.changed_end:
            at = self.changed_first - self.first
            self.file.transfer(True, self.changed_first, self.changed_end, self.elements, at)
            self.changed_first = self.changed_end

    def forget(self, file: ElementFile) -> cython.void:
        """Drop what it shows of this file, without writing it."""
        if file is self.file:
            self.file = None
            self.first = self.end = self.changed_first = self.changed_end = 0

    def part(self, first: Long, end: Long) -> "Window":
        """Empty it, and lend `elements[first:end]` as a window. It must then rest."""
        self._empty_at(None, 0)
        return Window(end - first, self.budget, self.elements[first:end])

    def _empty_at(self, file: ElementFile | None, place: Long) -> cython.void:
        self.flush()
        if self.elements is None:
            self.elements = self.budget.take(self.size, ELEMENT, PURPOSE)
        self.file = file
        self.first = self.end = place
