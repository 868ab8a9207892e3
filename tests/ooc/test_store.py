import tracemalloc

import h5py
import numpy as np
import pytest
from scipy import sparse

from ooc.errors import InputError
from ooc.lp.source import BLOCK_ELEMENTS, Objective, Shape
from ooc.store.opening import open_store
from ooc.store.writer import scratch_store, store_file


def write(path, workspace, matrix, cost, batch=10**9):
    rows, columns = matrix.shape
    with store_file(path, workspace) as writer:
        writer.name, writer.objective = "ümlaut", Objective("profit", True, 2.5)
        writer.add_rows(np.full(rows, -1e30), np.arange(rows) * 1.0)
        for first in range(0, columns, batch):
            part = matrix[:, first : first + batch]
            bounds = np.zeros(part.shape[1]), np.full(part.shape[1], np.inf)
            writer.add_columns(
                cost[first : first + batch], *bounds, part.indptr, part.indices, part.data
            )
        writer.add_column_names(b"".join(b"x %d\n" % j for j in range(columns)))
    return path


def read(path, workspace):
    store = open_store(path, workspace)
    parts, costs = [], []
    for block in store.blocks():
        size = (store.shape.rows, len(block))
        parts.append(sparse.csc_array((block.value, block.row, block.start), size, copy=True))
        costs.append(block.cost.copy())
    names = b"".join(store.column_names())
    return store, sparse.hstack(parts), np.concatenate(costs), store.row_bounds(), names


@pytest.fixture
def small(tmp_path, workspace):
    matrix = sparse.random_array(
        (20, 30), density=0.2, random_state=np.random.default_rng(0), format="csc"
    )
    return write(tmp_path / "small.h5", workspace, matrix, np.arange(30.0))


@pytest.mark.parametrize("distinct", [1, 200, 3000, 10**9])
@pytest.mark.parametrize(("rows", "batch"), [(200, 777), (70_000, 10**9)])
def test_a_model_comes_back_exactly(tmp_path, workspace, distinct, rows, batch):
    rng = np.random.default_rng(distinct)
    matrix = sparse.random_array((rows, 20_000), density=4 / rows, random_state=rng, format="csc")
    matrix.data = (1 + rng.integers(distinct, size=matrix.nnz)) / 7
    cost = rng.integers(distinct, size=20_000) / 3
    path = write(tmp_path / "model.h5", workspace, matrix, cost, batch)
    store, found, costs, (lower, upper), names = read(path, workspace)
    assert (found != matrix).nnz == 0 and (costs == cost).all()
    assert (lower == -np.inf).all() and (upper == np.arange(rows)).all()
    assert (store.name, store.objective) == ("ümlaut", Objective("profit", True, 2.5))
    assert names.split(b"\n")[19_999] == b"x 19999"
    lengths = np.sort(np.diff(matrix.indptr))
    assert store.shape == Shape(rows, 20_000, matrix.nnz, lengths[-1], lengths[-rows:].sum())


def test_a_column_longer_than_a_block_is_a_block_of_its_own(tmp_path, workspace):
    dense = np.zeros((BLOCK_ELEMENTS + 5, 3))
    dense[0], dense[:, 1] = 1.0, 2.0
    path = write(tmp_path / "model.h5", workspace, sparse.csc_array(dense), np.ones(3))
    assert [len(b.row) for b in open_store(path, workspace).blocks()] == [1, len(dense), 1]


def test_columns_that_are_alike_take_little_more_than_their_rows(tmp_path, workspace):
    columns = 100_000
    entries = np.ones(2 * columns), np.tile([0, 200], columns), 2 * np.arange(columns + 1)
    path = write(tmp_path / "model.h5", workspace, sparse.csc_array(entries), np.ones(columns))
    with h5py.File(path) as file:
        assert file.attrs["columns_bytes"] < 2.05 * columns


@pytest.mark.slow
def test_a_changed_byte_is_refused_or_harmless(small, workspace):
    whole, (_, matrix, *_, names) = small.read_bytes(), read(small, workspace)
    refused = 0
    for at in np.flatnonzero(np.frombuffer(whole, np.uint8))[::9]:
        small.write_bytes(whole[:at] + bytes([whole[at] ^ 0x10]) + whole[at + 1 :])
        try:
            store, found, cost, _, found_names = read(small, workspace)
        except InputError as error:
            assert "small.h5" in str(error)
            refused += 1
        else:
            assert (found != matrix).nnz == 0 and (cost == np.arange(30)).all()
            assert (found_names, store.objective.offset) == (names, 2.5)
        workspace.close()
    assert refused > 100


def test_a_store_that_is_cut_off_is_refused(small, workspace):
    small.write_bytes(small.read_bytes()[:-3000])
    with pytest.raises(InputError, match="small.h5 is damaged"):
        read(small, workspace)


def chunked(file):
    data = file.pop("columns/0")[:]
    file.create_dataset("columns/0", data=data, chunks=True)


def linked(file):
    file.move("columns", "elsewhere")
    file["columns"] = h5py.SoftLink("/elsewhere")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda file: file.attrs.modify("version", 2), "format version 2.*upgrade"),
        (lambda file: file.attrs.pop("format"), "not a disklp model store"),
        (lambda file: file.attrs.modify("rows", 19), "out of range"),
        (lambda file: file.attrs.modify("columns", 31), "holds less"),
        (lambda file: file.attrs.modify("nonzeros", -1), "contradict"),
        (chunked, "chunked"),
        (linked, "link"),
    ],
)
def test_a_store_from_elsewhere_is_checked_first(small, workspace, change, cause):
    with h5py.File(small, "r+") as file:
        change(file)
    with pytest.raises(InputError, match=cause):
        read(small, workspace)


def test_columns_are_sorted_and_lose_their_zeros(workspace):
    rng = np.random.default_rng(0)
    lengths = [0, 3, 5000, 1, 40]
    row = np.concatenate([rng.permutation(5000)[:length] for length in lengths])
    value, start = rng.integers(3, size=len(row)) / 1, np.cumsum([0, *lengths])
    writer = scratch_store(workspace, 1 << 20)
    writer.add_rows(np.zeros(5000), np.ones(5000))
    writer.add_columns(np.ones(5), np.zeros(5), np.ones(5), start, row, value)
    block = next(writer.finish().blocks())
    expected = sparse.csc_array(sparse.csc_array((value, row, start), (5000, 5)).toarray())
    assert block.start.tolist() == expected.indptr.tolist()
    assert block.row.tolist() == expected.indices.tolist()
    assert block.value.tolist() == expected.data.tolist()


@pytest.mark.parametrize(
    ("row", "cause"),
    [([1, 1], "two entries in row 1"), ([0, 2], "one of 2 rows"), ([0, 2**32 + 1], "one of 2")],
)
def test_a_wrong_row_index_is_refused(row, cause, workspace):
    writer = scratch_store(workspace, 1 << 20)
    writer.add_rows(np.zeros(2), np.ones(2))
    with pytest.raises(InputError, match=f"column 0 has .*{cause}"):
        writer.add_columns(*np.ones((3, 1)), np.array([0, 2]), np.array(row), np.ones(2))


@pytest.mark.parametrize(("calls", "length"), [(3000, 1), (1, 200_000)])
def test_a_writer_holds_little_beside_what_it_takes_from_the_budget(calls, length, workspace):
    writer = scratch_store(workspace, 8 << 20)
    writer.add_rows(np.zeros(length), np.ones(length))
    column = (*np.ones((3, 1)), np.array([0, length]), np.arange(length)[::-1], np.ones(length))
    tracemalloc.start()
    for _ in range(calls):
        writer.add_columns(*column)
    shape = writer.finish().shape
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert shape.nonzeros == calls * length
    assert peak < workspace.budget.peak + 100_000


def test_names_given_one_at_a_time_share_frames(workspace):
    names = [b"row %d\n" % k for k in range(2000)]
    writer = scratch_store(workspace, 1 << 20)
    writer.add_rows(np.zeros(2000), np.ones(2000))
    for name in names:
        writer.add_row_names(name)
    batches = list(writer.finish().row_names())
    assert b"".join(batches) == b"".join(names) and len(batches) < 10
