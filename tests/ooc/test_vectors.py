"""Vectors in blocks, against the same in one array."""

import numpy as np
import pytest

from ooc.vectors import Vectors, vectors_bytes
from ooc.workspace import Workspace

LENGTH, BLOCK = 5000, 512


@pytest.mark.parametrize("direct_io", [False, True])
@pytest.mark.parametrize("share", [0.0, 0.5, 1.0])
def test_a_sweep_reads_and_writes_what_it_names_wherever_the_blocks_are(share, direct_io):
    def fill(block, first):
        block[[0, 2]] = wanted[[0, 2], first : first + BLOCK]

    def add(block, first):
        block[3] = block[0] + block[1] + block[2]
        return first, block[3].sum()

    wanted = np.random.default_rng(0).random((4, LENGTH))
    whole, least = vectors_bytes(4, LENGTH, BLOCK)
    with Workspace("1M", direct_io=direct_io) as workspace:
        vectors = Vectors("test", 4, LENGTH, BLOCK, int(share * whole), workspace)
        vectors.sweep(fill, (), (0, 2), threads=2)
        firsts, sums = zip(*vectors.sweep(add, range(3), [3], threads=2), strict=True)
        found = np.concatenate([block[3].copy() for block, _ in vectors.in_order([3])])
        assert firsts == tuple(range(0, LENGTH, BLOCK))
        assert np.array_equal(found, wanted[0] + wanted[2]) and sum(sums) == pytest.approx(
            found.sum()
        )
        assert workspace.io["vectors"].bytes_written >= 3 * vectors.disk_bytes // 4
        assert vectors.disk_bytes == whole - share * whole
        assert workspace.budget.used - workspace.fixed_core == share * whole + least * (share < 1)
        vectors.close()
