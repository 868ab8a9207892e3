"""A holder that spills allocates no more than its share, though the budget would allow it."""

import numpy as np
import pytest

from ooc.factor_files.columns import ColumnFile
from ooc.factor_files.records import ELEMENT
from ooc.factor_files.streams import Stream
from ooc.io.sorting import Sorter
from ooc.io.spool import Spool
from tests.ooc.tracing import PYTHON_OBJECTS, traced_peak

COUNT, LENGTH = 1000, 400
PIECE = np.zeros(LENGTH, ELEMENT)  # 4.8 MB in all


def spool(workspace, share):
    holder = Spool(workspace, "spool", "model", share)
    for _ in range(COUNT):
        holder.append(PIECE)


def sorter(workspace, share):
    holder = Sorter(workspace, "sort", "model", share, PIECE.nbytes)
    for key in range(COUNT, 0, -1):
        holder.add(key, PIECE.tobytes())
    assert sum(1 for _ in holder.records()) == COUNT


def stream(workspace, share):
    holder = Stream("eta", COUNT, LENGTH, share - Stream.layout("", COUNT, LENGTH).bytes, workspace)
    for _ in range(COUNT):
        holder.append(PIECE, LENGTH)


def column_file(workspace, share):
    share -= ColumnFile.layout(COUNT, LENGTH).bytes
    holder = ColumnFile(COUNT, LENGTH, share, 20, workspace)
    for column in range(COUNT):
        holder.save(column, PIECE, 0, LENGTH)


@pytest.mark.parametrize("fill", [spool, sorter, stream, column_file])
@pytest.mark.parametrize("share", [300_000, 2_000_000])
def test_a_holder_allocates_no_more_than_its_share(workspace, fill, share):
    assert share / 4 < traced_peak(lambda: fill(workspace, share)) <= share + PYTHON_OBJECTS
    assert workspace.folder is not None
