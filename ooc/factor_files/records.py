"""The record file: fixed-length records of factor elements (Saunders 1972, section 14).

The contract: a record is one row of the HDF5 dataset `records`, of `record_size` elements. The
holder lends a window, and sees records `first` to `end` through it. Adjacent records move in one
system call. Changed records go back in place when the window moves on, or at `flush`.
"""

import cython
import numpy as np
from cython import p_char
from cython.cimports.ooc.arrays import Element, Elements, Long, copy_elements

from ooc.io.hdf5 import lay_out
from ooc.workspace import Workspace

ELEMENT = np.dtype([("row", "<i4"), ("value", "<f8")])


class RecordFile:
    def __init__(self, workspace: Workspace, capacity: Long, record_size: Long) -> None:
        self.capacity = capacity
        self.record_size = record_size
        self.file = workspace.create_file("records", "records")
        with lay_out(self.file) as metadata:
            self.offset = metadata.allocate("records", (capacity, record_size), ELEMENT).offset
        self.first = self.end = self.changed_first = self.changed_end = 0

    def use_window(self, window: Elements) -> cython.void:
        """Take another buffer, of one record or more, as the window."""
        self.flush()
        self.forget()
        self.window = window
        self.window_records = len(window) // self.record_size

    def fetch(self, first: Long, end: Long) -> cython.void:
        """Move the window to these records. They must fit in it."""
        self.flush()
        self.forget()
        size: Long = self.record_size * cython.sizeof(Element)
        memory = cython.cast(p_char, cython.address(self.window[0]))
        self.file.transfer(False, self.offset + first * size, memory, (end - first) * size)
        self.first, self.end = first, end

    def mark_changed(self, first: Long, end: Long) -> cython.void:
        if self.changed_first == self.changed_end:
            self.changed_first, self.changed_end = first, end
        else:
            self.changed_first = min(self.changed_first, first)
            self.changed_end = max(self.changed_end, end)

    def flush(self) -> cython.void:
        records = self.changed_end - self.changed_first
        if records > 0:
            size: Long = self.record_size * cython.sizeof(Element)
            at = (self.changed_first - self.first) * self.record_size
            memory = cython.cast(p_char, cython.address(self.window[at]))
            self.file.transfer(
                True, self.offset + self.changed_first * size, memory, records * size
            )
            self.changed_first = self.changed_end

    def forget(self) -> cython.void:
        """Empty the window without writing it."""
        self.first = self.end = self.changed_first = self.changed_end = 0

    def append(self, first: Long, records: Long, source: Elements, count: Long) -> cython.void:
        """Fill records that were unused with `count` elements, then with row -1. None is read."""
        if first != self.end:
            self.flush()
            self.first = self.end = first
        done: Long = 0
        for _ in range(records):
            if self.end - self.first == self.window_records:
                self.flush()
                self.first = self.end
            at = (self.end - self.first) * self.record_size
            live = min(self.record_size, count - done)
            copy_elements(source, done, self.window, at, live)
            for k in range(live, self.record_size):
                self.window[at + k].row = -1
                self.window[at + k].value = 0.0
            done += live
            self.mark_changed(self.end, self.end + 1)
            self.end += 1
