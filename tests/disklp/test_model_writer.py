import gc
import resource

import numpy as np
import pytest
from scipy import sparse

from disklp.api.model_writer import ModelWriter
from ooc.errors import BudgetError, DiskError, Error, InputError
from ooc.store.opening import open_store
from tests.disklp.claims import INF, whole
from tests.disklp.mps_models import plain

DENSE = np.array([[1.0, 0, 0, 2], [0, 0, 3, 4], [5, 0, 0, -6]])
ROWS = {"row_lower": -INF, "row_upper": [1, 2, 1e30]}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.h5"


def test_a_model_reads_back_as_it_was_given(path, workspace):
    options = {"maximize": True, "offset": 2, "name": "plan", "row_names": ["a", "b c", "é"]}
    with ModelWriter(path, **ROWS, **options) as writer:
        writer.add_columns([1, 2, 3, 4], DENSE, names=np.array(list("wxyz")))
        writer.add_columns([], np.zeros((3, 0)))
        writer.add_columns(7, [[1], [1], [0]], lower=-INF, upper=[3], names=iter(["last"]))
        assert not path.exists()
    store = open_store(path, workspace)
    model = whole(store)
    assert (store.name, model["maximize"], model["offset"]) == ("plan", True, 2)
    assert model["matrix"].toarray().tolist() == np.c_[DENSE, [1, 1, 0]].tolist()
    assert model["cost"].tolist() == [1, 2, 3, 4, 7]
    assert model["lower"].tolist() == [0, 0, 0, 0, -INF]
    assert model["upper"].tolist() == [INF, INF, INF, INF, 3]
    assert model["row_upper"].tolist() == [1, 2, INF]
    assert b"".join(store.row_names()).decode() == "a\nb c\né\n"
    assert b"".join(store.column_names()) == b"w\nx\ny\nz\nlast\n"


@pytest.mark.parametrize("dtype", [np.int8, np.float32, np.float64])
@pytest.mark.parametrize("kind", [sparse.coo_array, sparse.coo_matrix])
@pytest.mark.parametrize("layout", ["csc", "csr", "coo", "bsr", "dia", "dok", "lil"])
def test_every_sparse_format_is_taken(path, workspace, layout, kind, dtype):
    with ModelWriter(path, **ROWS) as writer:
        writer.add_columns(0, kind(DENSE.astype(dtype)).asformat(layout))
    assert (whole(open_store(path, workspace))["matrix"].toarray() == DENSE).all()


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize(("rows", "columns", "density"), [(4, 70_000, 0.1), (40_000, 3, 1)])
def test_a_block_larger_than_the_stores_is_cut_up(path, workspace, rows, columns, density, dense):
    matrix = sparse.random(rows, columns, density, "csc", random_state=0)
    with ModelWriter(path, row_lower=np.zeros(rows), row_upper=1, core="4M") as writer:
        writer.add_columns(np.arange(columns), matrix.toarray() if dense else matrix)
    model = whole(open_store(path, workspace))
    assert (model["matrix"] != matrix).nnz == 0
    assert (model["cost"] == np.arange(columns)).all()


def test_duplicates_are_summed_and_the_callers_arrays_left_alone(path, workspace):
    block = sparse.csc_array(([1.0, 2, 3, 4, -4], [2, 0, 2, 1, 1], [0, 3, 5]), (3, 2))
    with ModelWriter(path, **ROWS) as writer:
        writer.add_columns(0, block)
    assert (block.data.tolist(), block.indices.tolist()) == ([1, 2, 3, 4, -4], [2, 0, 2, 1, 1])
    store = open_store(path, workspace)
    assert store.shape.nonzeros == 2
    assert whole(store)["matrix"].toarray().tolist() == [[2, 0], [0, 0], [4, 0]]


def late_nan():
    block = np.ones((3, 30_000))
    block[1, -1] = np.nan
    return block


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"block": DENSE.T}, r"shape \(4, 3\)"),
        ({"block": DENSE[:, 0]}, r"shape \(3,\)"),
        ({"block": [[1, 2], [3], [4]]}, "not an array"),
        ({"block": DENSE * 1j}, "complex"),
        ({"block": sparse.csr_array(DENSE * 1j)}, "complex"),
        ({"block": np.ma.masked_equal(DENSE, 3)}, "masked"),
        ({"block": late_nan()}, r"block\[1, 29999\] is nan"),
        ({"block": sparse.csc_array(late_nan())}, r"block\[1, 29999\] is nan"),
        ({"block": sparse.csr_array(([1.0], [9], [0, 1, 1, 1]), (3, 4))}, "not a valid sparse"),
        ({"cost": [1, 2]}, r"cost has shape \(2,\)"),
        ({"cost": [1, 2, INF, 4]}, r"cost\[2\] is inf"),
        ({"cost": "1"}, "real numbers"),
        ({"upper": None}, "upper is nan"),
        ({"lower": [0, 0, 0, np.nan]}, r"lower\[3\] is nan"),
        ({"names": "wxyz"}, "list of 4 strings"),
        ({"names": ["w"]}, "has 1 names"),
        ({"names": ["w", "x", "y", 3]}, "give a string"),
        ({"names": ["w", "x", "y", ""]}, r"names\[3\] is empty"),
        ({"names": ["w", "x", "y", "a\rb"]}, "line break"),
        ({"names": ["w", "x", "y", "\ud800"]}, "Unicode"),
        ({"names": ["w", "x", "y", "é" * 2049]}, "too long"),
        ({"names": list("wxyz")}, "every column, or none"),
    ],
)
def test_a_refused_call_names_its_cause_and_adds_nothing(path, workspace, change, cause):
    with ModelWriter(path, **ROWS) as writer:
        writer.add_columns(1, DENSE)
        with pytest.raises(InputError, match=cause):
            writer.add_columns(**{"cost": 1, "block": DENSE, **change})
        writer.add_columns(2, DENSE)
    assert whole(open_store(path, workspace))["cost"].tolist() == [1] * 4 + [2] * 4


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"row_upper": 1}, "both scalars"),
        ({"row_lower": [0, 0]}, "row_upper has shape"),
        ({"row_lower": np.nan}, "row_lower is nan"),
        ({"maximize": "min"}, "True or False"),
        ({"offset": INF}, "finite"),
        ({"name": "a\nb"}, "line break"),
        ({"row_names": ["a", "b", "a"]}, "distinct"),
        ({"core": "64k"}, "at least"),
    ],
)
def test_a_refused_model_leaves_no_file(path, change, cause):
    with pytest.raises(Error, match=cause):
        ModelWriter(path, **{**ROWS, **change})
    assert not any(path.parent.iterdir())


def test_a_column_too_long_for_the_budget_is_refused_whole(path, workspace):
    with ModelWriter(path, row_lower=np.zeros(200_000), row_upper=1, core="2M") as writer:
        with pytest.raises(BudgetError, match="200,000 nonzeros"):
            writer.add_columns(1, np.ones((200_000, 1)))
    assert open_store(path, workspace).shape.columns == 0


def test_an_exception_in_the_block_keeps_the_earlier_file(path):
    path.write_text("earlier")
    with pytest.raises(KeyError), ModelWriter(path, **ROWS) as writer:
        writer.add_columns(1, DENSE)
        raise KeyError
    assert [file.read_text() for file in path.parent.iterdir()] == ["earlier"]


def test_a_writer_that_is_dropped_leaves_no_file(path):
    ModelWriter(path, **ROWS).add_columns(1, DENSE)
    gc.collect()
    assert not any(path.parent.iterdir())


def test_close_finishes_the_file_once(path, workspace):
    writer = ModelWriter(path, **ROWS)
    writer.close()
    writer.close()
    assert open_store(path, workspace).shape.rows == 3
    with pytest.raises(Error, match="closed"):
        writer.add_columns(1, DENSE)


def test_a_failed_write_cannot_be_closed_into_half_a_model(path):
    writer = ModelWriter(path, **ROWS)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, limits[1]))
    try:
        with pytest.raises(DiskError):
            writer.add_columns(np.arange(100_000), np.ones((3, 100_000)))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    with pytest.raises(Error, match="failed earlier"):
        writer.close()
    assert not any(path.parent.iterdir())


@pytest.mark.parametrize("path", [None, b"model.h5", "model\0.h5"])
def test_what_is_no_path_is_refused(path):
    with pytest.raises(InputError, match="give the name of the store"):
        ModelWriter(path, **ROWS)


@pytest.mark.parametrize(
    "layout", [np.array, sparse.csr_array, sparse.csc_matrix, sparse.coo_array]
)
def test_rows_read_back_as_they_were_given(path, workspace, layout):
    options = {"cost": [1, 2, 3, 4], "upper": 9, "maximize": True, "column_names": list("wxyz")}
    with ModelWriter(path, **options) as writer:
        writer.add_rows(layout(DENSE[:2]), upper=[1, 1e30], names=["a", "b"])
        writer.add_rows(np.zeros((0, 4)))
        writer.add_rows(layout(DENSE[2:]), lower=7, names=["c"])
    model = plain(open_store(path, workspace))
    assert model.objective.maximize
    assert model.rows == [("a", -INF, 1), ("b", -INF, INF), ("c", 7, INF)]
    assert model.columns == [
        ("w", 1, 0, 9, {"a": 1, "c": 5}),
        ("x", 2, 0, 9, {}),
        ("y", 3, 0, 9, {"b": 3}),
        ("z", 4, 0, 9, {"a": 2, "b": 4, "c": -6}),
    ]


def test_repeated_entries_of_a_row_are_summed_in_a_copy(path, workspace):
    block = sparse.csr_array(([1.0, 2, 4], [1, 0, 1], [0, 3]), (1, 2))
    with ModelWriter(path, cost=[0, 0]) as writer:
        writer.add_rows(block)
    columns = plain(open_store(path, workspace)).columns
    assert [(column[0], column[4]) for column in columns] == [("C0", {"R0": 2}), ("C1", {"R0": 5})]
    assert block.indices.tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda w: w.add_rows(DENSE.T), r"shape \(4, 3\): give one of \(k, 4\), for k rows"),
        (lambda w: w.add_rows(DENSE[0]), r"shape \(4,\)"),
        (lambda w: w.add_rows(np.where(DENSE == 3, np.nan, DENSE)), r"block\[1, 2\] is nan"),
        (lambda w: w.add_rows(sparse.csr_array([[0, 0, INF, 0]])), r"block\[0, 2\] is inf"),
        (lambda w: w.add_rows(DENSE, upper=[1, 2]), "upper has shape .* or 3 numbers"),
        (lambda w: w.add_rows(DENSE, lower=[0, np.nan, 0]), r"lower\[1\] is nan"),
        (lambda w: w.add_rows(DENSE, names=list("abc")), "name every row, or none"),
        (lambda w: w.add_columns(0, DENSE), "made for add_rows alone"),
    ],
)
def test_a_refused_block_of_rows_adds_nothing(path, workspace, call, cause):
    with ModelWriter(path, cost=np.ones(4)) as writer:
        writer.add_rows(DENSE)
        with pytest.raises(InputError, match=cause):
            call(writer)
    assert open_store(path, workspace).rows == 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "size is not known"),
        ({"row_lower": [0]}, "size is not known"),
        ({"lower": [0]}, "size is not known"),
        ({**ROWS, "cost": [1]}, "row_lower and cost do not go together"),
        ({"cost": [1], "row_names": ["r"]}, "row_names and cost do not go together"),
        ({"cost": 1}, "all scalars"),
        ({"cost": [1, INF]}, r"cost\[1\] is inf"),
        ({"cost": [1, 2], "lower": [0, 0, 0]}, "lower has shape"),
        ({"cost": [1, 2], "column_names": ["x", "x"]}, r"column_names\[1\] repeats"),
        (ROWS, "made for add_columns alone"),
    ],
)
def test_a_writer_for_rows_needs_its_own_keywords(path, options, cause):
    with pytest.raises(InputError, match=cause), ModelWriter(path, **options) as writer:
        writer.add_rows(DENSE)
    assert not path.exists()
