"""What the readers' holders take from the budget, against the bytes that are planned for them."""

import numpy as np
import pytest

from disklp.io.mentions import Collector, Mentions
from disklp.io.mps.columns import Columns, _Batch, columns_bytes
from disklp.io.text.tokens import NameTable


@pytest.mark.parametrize("columns", [1, 70, 4096])
def test_a_collector_takes_the_bytes_of_its_layout(workspace, columns):
    collector = Collector(workspace.budget, None, columns)
    assert workspace.budget.used == collector.layout(columns).bytes


@pytest.mark.parametrize("rows", [0, 3, 5000])
def test_the_columns_of_an_mps_file_take_the_bytes_of_their_layouts(workspace, rows):
    budget, names = workspace.budget, NameTable(workspace.budget, "the row names")
    names.add_all([b"".join(b"r%d\n" % row for row in range(rows))])
    columns = Columns(workspace, names, 1 << 20)
    taken = budget.holders_at_peak()["the columns of the model"]
    assert taken == Mentions.layout().bytes + 8 * rows
    batch = _Batch(columns, None, np.zeros(rows, np.int32))
    assert taken < budget.holders_at_peak()["the columns of the model"] <= columns_bytes(rows)
    del batch
