import h5py
import numpy as np
import pytest
from scipy import sparse

from ooc.errors import BudgetError, InputError
from ooc.store.opening import open_store
from ooc.store.writer import store_file
from ooc.transposing import by_columns, by_rows, write_transposed
from ooc.workspace import Workspace
from tests.disklp.claims import make_model, whole
from tests.disklp.mps_models import plain, to_store
from tests.disklp.test_mps_writer import MODEL


def random_model(workspace, rows, columns, density):
    rng = np.random.default_rng(rows)
    matrix = sparse.random_array((rows, columns), density=density, random_state=rng)
    vectors = {key: rng.normal(size=columns) for key in ("cost", "lower", "upper")}
    vectors |= {key: rng.normal(size=rows) for key in ("row_lower", "row_upper")}
    return make_model(workspace, matrix=matrix, maximize=True, offset=3.0, **vectors)


def assert_same(one, other):
    assert (one.pop("matrix") != other.pop("matrix")).nnz == 0
    for key, value in one.items():
        assert np.array_equal(value, other[key]), key


@pytest.mark.parametrize(
    ("rows", "columns", "density"),
    [(40_000, 5, 0.9), (5, 40_000, 0.9), (20_000, 9_000, 1e-4), (300, 400, 0.8)],
)
def test_the_budget_that_a_refusal_names_transposes_there_and_back(
    workspace, rows, columns, density
):
    source = random_model(workspace, rows, columns, density)
    expected = whole(source)

    def in_least_core(transpose, model):
        workspace.budget.limit = workspace.budget.used
        with pytest.raises(BudgetError, match="sorting the model") as refusal:
            transpose(model, workspace)
        workspace.budget.limit = refusal.value.needed
        transposed = transpose(model, workspace)
        workspace.budget.limit = 64 << 20
        return transposed

    tall = in_least_core(by_rows, source)
    flipped = whole(tall.transposed)
    assert (flipped["matrix"] != expected["matrix"].T).nnz == 0 and not flipped["cost"].any()
    assert np.array_equal(tall.cost, expected["cost"])
    assert_same(whole(in_least_core(by_columns, tall)), expected)
    assert workspace.io["model"].bytes_written > 24 * source.shape.nonzeros


def test_a_small_model_keeps_its_names_and_makes_no_file(workspace):
    tall = by_rows(to_store(MODEL, workspace), workspace)
    assert plain(tall) == MODEL == plain(by_columns(tall, workspace))
    assert workspace.folder is None


@pytest.fixture
def by_rows_file(tmp_path, workspace):
    with store_file(tmp_path / "rows.h5", workspace) as writer:
        write_transposed(to_store(MODEL, workspace), writer, workspace)
    return tmp_path / "rows.h5"


def test_a_store_by_rows_reads_back(by_rows_file):
    with Workspace("1M") as workspace:
        model = open_store(by_rows_file, workspace)
        assert (model.rows, model.columns, plain(model)) == (6, 8, MODEL)


@pytest.mark.parametrize(
    ("attribute", "value", "cause"),
    [
        (None, None, "checksum"),
        ("costs_bytes", 0, "holds less"),
        ("rows", 9, "holds less"),
        ("rows", 7, "holds more"),
        ("columns", 2**31, "contradict"),
    ],
)
def test_damaged_costs_are_refused(by_rows_file, workspace, attribute, value, cause):
    with h5py.File(by_rows_file, "r+") as file:
        if attribute:
            file.attrs[attribute] = value
        else:
            file["costs/0"][40] ^= 1
    with pytest.raises(InputError, match=f"damaged.*{cause}"):
        open_store(by_rows_file, workspace)
