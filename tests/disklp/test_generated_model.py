"""A generated model is the same model stored, and a faulty block is named."""

import pickle
import tracemalloc
from collections import Counter

import numpy as np
import pytest
import scipy.sparse as sparse

import disklp
from disklp import GeneratedModel, InputError, ModelWriter
from disklp.cli.main import main
from disklp.common.progress import Progress
from disklp.generated import GeneratedSource
from ooc.budget import CoreBudget
from ooc.lp.source import BLOCK_COLUMNS, BLOCK_ELEMENTS
from ooc.store.opening import open_store

ROWS = 12
WIDTHS = [300, 0, 1, 20_000, 4000]
ROW_BOUNDS = {"row_lower": np.arange(1.0, ROWS + 1), "row_upper": 1e30}


def make(number):
    """A cover. The fourth block is cut by its columns, and the fifth by its nonzeros."""
    random, width = np.random.default_rng(number), WIDTHS[number]
    present = random.random((ROWS, width)) < (0.9 if number == 4 else 0.2)
    dense = present * random.integers(1, 9, (ROWS, width)).astype(float)
    cost = 1 + dense.sum(axis=0) * random.uniform(1, 2, width)
    if number == 0:
        return cost, sparse.csc_array(dense), 0.01, random.choice([0.5, 1e20], width)
    return cost, sparse.csc_array(dense)


def generated(function=make, **keywords):
    return GeneratedModel(function, **{"blocks": len(WIDTHS), **ROW_BOUNDS, **keywords})


@pytest.fixture
def stored(tmp_path):
    with ModelWriter(tmp_path / "model.h5", offset=3.0, **ROW_BOUNDS) as writer:
        for number in range(len(WIDTHS)):
            writer.add_columns(*make(number))
    return tmp_path / "model.h5"


def surveyed(model):
    return GeneratedSource(model, CoreBudget(64 << 20), Progress())


def gathered(blocks, first=0):
    """The columns of a pass, whatever its blocks, which are held to the contract."""
    parts = []
    for block in blocks:
        assert block.first == first and 0 < len(block) <= BLOCK_COLUMNS
        assert block.start[0] == 0 and (len(block.row) <= BLOCK_ELEMENTS or len(block) == 1)
        assert (block.start.dtype, block.row.dtype) == (np.int64, np.int32)
        arrays = block.cost, block.lower, block.upper, np.diff(block.start), block.row, block.value
        parts.append([array.copy() for array in arrays])
        first += len(block)
    return [np.concatenate(arrays).tolist() for arrays in zip(*parts, strict=True)]


def with_wide_indices(block):
    block.indices, block.indptr = block.indices.astype(np.int64), block.indptr.astype(np.int64)
    return block


def read_only(block):
    for array in (block.data, block.indices, block.indptr):
        array.flags.writeable = False
    return block


def untidy(block):
    """Rows in falling order, each entry in two halves, and explicit zeros."""
    halves = np.repeat(block.toarray().T[:, ::-1] / 2, 2).ravel()
    rows = np.tile(np.repeat(np.arange(ROWS)[::-1], 2), block.shape[1])
    return sparse.csc_array((halves, rows, np.arange(0, len(rows) + 1, 2 * ROWS)), block.shape)


def falsely_in_order(block):
    block = untidy(block)
    block.has_canonical_format = True
    return block


FORMS = {
    "csc": lambda block: block,
    "wide indices": with_wide_indices,
    "read-only": read_only,
    "untidy": untidy,
    "falsely in order": falsely_in_order,
    "integers": lambda block: block.astype(np.int8),
    "csr": sparse.csr_matrix,
    "coo": sparse.coo_array,
    "dense": lambda block: block.toarray(order="C"),
    "dense by columns": lambda block: block.toarray(order="F").astype(np.float32),
    "lists": lambda block: block.toarray().tolist(),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_source_gives_the_columns_of_the_store(stored, workspace, form):
    def reformed(number):
        cost, block, *bounds = make(number)
        return cost, FORMS[form](block), *bounds

    source, store = surveyed(generated(reformed)), open_store(stored, workspace)
    assert source.shape == store.shape
    assert np.array_equal(source.row_bounds(), store.row_bounds())
    assert gathered(source.blocks()) == gathered(store.blocks())


def test_a_column_longer_than_a_block_comes_alone():
    rows = BLOCK_ELEMENTS + 5
    model = GeneratedModel(
        lambda _: (1, np.ones((rows, 2))), blocks=1, row_lower=np.ones(rows), row_upper=1
    )
    assert [len(block.row) for block in surveyed(model).blocks()] == [rows, rows]


@pytest.mark.parametrize("options", [{}, {"core": "4M"}, {"method": "dual"}])
def test_the_answer_is_that_of_the_store(stored, options):
    result, expected = (disklp.solve(m, **options) for m in (generated(offset=3.0), stored))
    assert result.status == expected.status == "optimal"
    assert result.objective == pytest.approx(expected.objective, rel=1e-10)
    assert result.x == pytest.approx(expected.x, abs=1e-8)
    assert result.row_duals == pytest.approx(expected.row_duals, abs=1e-8)


@pytest.mark.parametrize("suffix", ["csv", "h5"])
def test_its_solution_and_basis_serve_the_store_and_itself(stored, tmp_path, suffix):
    solution, basis = tmp_path / f"x.{suffix}", tmp_path / "x.bas"
    result = disklp.solve(generated(offset=3.0), solution=solution, write_basis=basis)
    assert main(["verify", str(stored), str(solution)]) == 0
    for model, start in [(stored, basis), (generated(), basis), (generated(), result.basis)]:
        again = disklp.solve(model, read_basis=start)
        assert (again.status, again.stats["iterations"]) == ("optimal", 0)


def test_bounds_sense_and_offset_apply_to_the_whole_model():
    def box(**keywords):
        rows = {"row_lower": [-np.inf], "row_upper": 100}
        return GeneratedModel(lambda i: (i + 1, [[1.0]]), blocks=3, **rows, **keywords)

    assert disklp.solve(box(lower=-1, upper=2, offset=10)).objective == 4
    assert disklp.solve(box(upper=2, maximize=True)).objective == 12
    assert disklp.solve(box(), sense="max").objective == 300
    assert disklp.solve(box(lower=-1e20)).status == "unbounded"
    assert disklp.solve(box(lower=50)).status == "infeasible"


def spoiled(block, part, value):
    getattr(block, part)[-1] = value
    return block


FAULTS = [
    (lambda c, a: None, "make returned NoneType: return"),
    (lambda c, a: (c, a, 0), "make returned a sequence of 3"),
    (lambda c, a: (c, a[1:]), r"block has shape \(11, 4000\)"),
    (lambda c, a: (c, a.T), r"block has shape \(4000, 12\)"),
    (lambda c, a: (a, c), r"block has shape \(4000,\)"),
    (lambda c, a: (c[1:], a), r"cost has shape \(3999,\)"),
    (lambda c, a: (c * np.nan, a), r"cost\[0\] is nan"),
    (lambda c, a: (c, a, 0, np.nan), "upper is nan"),
    (lambda c, a: (c, a * 1j), "block has type complex"),
    (lambda c, a: (c, spoiled(a, "data", np.nan)), r"block\[\d+, 3999\] is nan"),
    (lambda c, a: (c, spoiled(a, "data", np.inf).toarray()), r"block\[\d+, 3999\] is inf"),
    (lambda c, a: (c, spoiled(a, "indices", ROWS)), "block is not a valid"),
    (lambda c, a: (c, spoiled(a, "indptr", 10**8)), "block is not a valid"),
    (lambda c, a: (c, spoiled(with_wide_indices(a), "indices", 2**32 + 11)), "block is not a"),
]


@pytest.mark.parametrize(("fault", "message"), FAULTS)
def test_a_faulty_block_is_named(fault, message):
    with pytest.raises(InputError, match=f"^block 4 of the generated model: {message}"):
        disklp.solve(generated(lambda i: fault(*make(i)) if i == 4 else make(i)))


def changing(change, call):
    """A model whose last block is changed at one call."""
    calls = Counter()

    def function(number):
        calls[number] += 1
        return change(*make(number)) if (number, calls[number]) == (4, call) else make(number)

    return generated(function)


@pytest.mark.parametrize("call", [1, 3])
@pytest.mark.parametrize("cause", [KeyError("depot"), StopIteration()])
def test_an_exception_is_named_and_chained(call, cause):
    def fail(*_):
        raise cause

    with pytest.raises(InputError, match=r"^block 4 .*make\(4\) raised (Key|Stop)") as caught:
        disklp.solve(changing(fail, call))
    assert caught.value.__cause__ is cause


@pytest.mark.parametrize(
    "change",
    [
        lambda c, a: (np.nextafter(c, 0), a),
        lambda c, a: (c, spoiled(a, "data", 0.5)),
        lambda c, a: (c, sparse.csc_array(a.toarray()[::-1])),
        lambda c, a: (c[1:], a[:, 1:]),
        lambda c, a: (c, a, 0, 1),
    ],
)
def test_a_block_that_changes_is_named(change):
    with pytest.raises(InputError, match="^block 4 .* differs from the block that make gave"):
        disklp.solve(changing(change, 3))


def test_the_same_numbers_in_another_form_are_no_change():
    assert disklp.solve(changing(lambda c, a: (list(c), a.toarray()), 2)).status == "optimal"


@pytest.mark.parametrize("call", [1, 3])
def test_ctrl_c_in_the_function_interrupts_the_solve(call):
    def interrupt(*_):
        raise KeyboardInterrupt

    assert disklp.solve(changing(interrupt, call)).status == "interrupted"


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"function": 3}, "make is 3"),
        ({"blocks": 0}, "blocks is 0"),
        ({"blocks": 2.0}, "blocks is 2.0"),
        ({"lower": np.zeros(3)}, "lower is array"),
        ({"upper": np.nan}, "upper is nan"),
        ({"row_upper": [1, 2]}, "row_upper has shape"),
        ({"maximize": "yes"}, "maximize is"),
        ({"name": "a\nb"}, "name is"),
    ],
)
def test_bad_arguments_are_refused_at_once(keywords, message):
    with pytest.raises(InputError, match=message):
        generated(**keywords)


@pytest.mark.parametrize("core", [64, "1M"])
def test_a_refusal_names_the_blocks_and_a_budget_that_does(core):
    with pytest.raises(disklp.BudgetError, match="12 rows and blocks of up to") as caught:
        disklp.solve(generated(), core=core)
    assert disklp.solve(generated(), core=caught.value.needed).status == "optimal"


def test_a_pass_holds_one_piece_at_a_time_inside_its_core():
    width = 200_000
    block = sparse.csc_array(np.ones((ROWS, width)))
    columns = surveyed(generated(lambda _: (np.ones(width), block.copy()))).portable()
    budget = CoreBudget(columns.pass_bytes())
    tracemalloc.start()
    count = sum(len(block) for block in columns.blocks(0, 3, budget))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (count, budget.used) == (3 * width, 0)
    assert 0.9 * budget.peak < peak < 1.1 * budget.peak


def test_a_pickled_copy_makes_any_range_of_pieces():
    source = surveyed(generated())
    firsts = source.portable().first.tolist()
    assert firsts == [0, *np.cumsum(WIDTHS)]
    copy = pickle.loads(pickle.dumps(source.portable()))
    budget = CoreBudget(copy.pass_bytes())
    head, tail = gathered(copy.blocks(0, 3, budget)), gathered(copy.blocks(3, 5, budget), firsts[3])
    assert [a + b for a, b in zip(head, tail, strict=True)] == gathered(source.blocks())
