"""Files of factor elements: in fixed-length records (Saunders 1972, section 14), or in a stream.

The contract: a file is one contiguous HDF5 dataset, and a record is one row of it. Its places for
elements are numbered on from row to row. Adjacent places move in one system call.
"""

from math import prod

import cython
import numpy as np
from cython import bint, p_char
from cython.cimports.ooc.arrays import Element, Elements, Long

from ooc.io.hdf5 import lay_out
from ooc.workspace import Workspace

ELEMENT = np.dtype([("row", "<i4"), ("value", "<f8")])
LEAST_FILE = 1 << 16  # places: to lay a file out takes as long as to write so many


class ElementFile:
    """A new work file with `capacity` places. It is named, and counted, as `kind`."""

    def __init__(
        self, workspace: Workspace, kind: str, dataset: str, shape: tuple[int, ...]
    ) -> None:
        self.capacity = prod(shape)
        self.file = workspace.create_file(kind, kind)
        with lay_out(self.file) as metadata:
            self.offset = metadata.allocate(dataset, shape, ELEMENT).offset

    def transfer(
        self, writing: bint, first: Long, end: Long, buffer: Elements, at: Long
    ) -> cython.void:
        """Move the places from `first` up to `end`, at least one, from or to `buffer[at:]`."""
        size: Long = cython.sizeof(Element)
        memory = cython.cast(p_char, cython.address(buffer[at]))
        self.file.transfer(writing, self.offset + first * size, memory, (end - first) * size)
