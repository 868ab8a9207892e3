"""Ranges, against solves just inside and just outside their limits, and against HiGHS."""

import csv

import numpy as np
import pytest
from scipy import sparse

import disklp
from disklp.cli.main import main
from disklp.ranging import search
from tests.disklp.open_model.mirror import generic, opened
from tests.disklp.tall_models import taken_as, tall_program
from tests.marks import quick_for
from tests.memory import solve_within, traced
from tests.programs import least_core, planted, read, write

NONE = -1
ITEMS = "cost", "lower", "upper", "row_lower", "row_upper"
NETLIB = """afiro adlittle blend sc105 share2b stocfor1 kb2 recipe boeing2 bore3d capri israel e226
    bandm scagr25 vtpbase etamacro stair grow7 25fv47""".split()


def moved(program, item, index, value):
    """The program with one number changed. Equal bounds move together."""
    prefix = "row_" * item.startswith("row_")
    is_pair = (
        item != "cost" and program[prefix + "lower"][index] == program[prefix + "upper"][index]
    )
    changed = {
        key: program[key].copy()
        for key in ([prefix + "lower", prefix + "upper"] if is_pair else [item])
    }
    for vector in changed.values():
        vector[index] = value
    return program | changed


def limits_of(ranges):
    for item in ITEMS:
        for end in ("low", "high"):
            for index in np.flatnonzero(np.isfinite(getattr(getattr(ranges, item), end))):
                yield item, end, index


def at(ranges, item, end, index):
    """The limit, the objective there, and what enters and leaves."""
    fields = end, f"objective_{end}", f"entering_{end}", f"leaving_{end}"
    return [getattr(getattr(ranges, item), field)[index] for field in fields]


def basic(result):
    return set(np.flatnonzero(np.concatenate([result.basis.columns, result.basis.rows]) == 0))


def assert_holds_inside(program, result, ranges, limit):
    item, end, index = limit
    edge, objective, *_ = at(ranges, *limit)
    now = program[item][index]
    value = edge + (1e-3 * (now - edge) if np.isfinite(now) else np.sign(now) * 1e-3)
    with opened(moved(program, item, index, value), read_basis=result.basis) as model:
        again = model.solve()
    assert again.status == "optimal" and basic(again) == basic(result), limit
    predicted = objective + 1e-3 * (result.objective - objective)
    assert again.objective == pytest.approx(predicted, rel=1e-6, abs=1e-6), limit


@pytest.mark.slow
@pytest.mark.parametrize("tall", [False, True])
@pytest.mark.parametrize("seed", quick_for(range(2), range(20)))
def test_the_basis_holds_inside_each_limit_and_pivots_as_foretold_outside(seed, tall):
    program, pivots = generic(seed), 0
    with taken_as(tall), opened(program) as model:
        result, ranges = model.solve(), model.ranging()
    for limit in limits_of(ranges):
        assert_holds_inside(program, result, ranges, limit)
        (item, end, index), (edge, _, entering, leaving) = limit, at(ranges, *limit)
        with opened(
            moved(program, item, index, edge + (1e-4 if end == "high" else -1e-4))
        ) as model:
            beyond = model.solve()
        if NONE in (entering, leaving):
            assert beyond.status != "optimal", limit
        else:
            assert basic(beyond) == (basic(result) | {entering}) - {leaving}, limit
            pivots += 1
    assert pivots > 20


@pytest.mark.parametrize("tall", [False, True])
@pytest.mark.parametrize("few_rows", [0, 256])
def test_chosen_ones_have_the_ranges_that_they_have_among_all(tall, few_rows, monkeypatch):
    monkeypatch.setattr(search, "_FEW_ROWS", few_rows)
    columns, rows = [17, 3, 17, 0, 9, 28], [5, 1, 12]
    with taken_as(tall), opened(generic(3, 20, 30)) as model:
        whole, some = model.ranging(), model.ranging(columns, [f"R{k}" for k in rows])
        assert len(model.ranging([], []).cost.low) == 0
    for item in ITEMS:
        for found, every in zip(getattr(some, item), getattr(whole, item), strict=True):
            assert found == pytest.approx(every[rows if "row" in item else columns], rel=1e-9)


def highs_ranging(program, basis):
    highspy = pytest.importorskip("highspy")
    highs, matrix = highspy.Highs(), sparse.csc_array(program["matrix"])
    highs.setOptionValue("output_flag", False)
    highs.addRows(matrix.shape[0], program["row_lower"], program["row_upper"], 0, [], [], [])
    bounds, entries = (
        (program["lower"], program["upper"]),
        (matrix.indptr, matrix.indices, matrix.data),
    )
    highs.addCols(matrix.shape[1], program["cost"], *bounds, matrix.nnz, *entries)
    highs.changeObjectiveSense(highspy.ObjSense(-1 if program["maximize"] else 1))
    kinds, given = highspy.HighsBasisStatus, highspy.HighsBasis()
    statuses = [kinds.kBasic, kinds.kLower, kinds.kUpper, kinds.kZero]
    given.col_status, given.row_status = (
        [statuses[k] for k in each] for each in (basis.columns, basis.rows)
    )
    highs.setBasis(given)
    highs.run()
    return highs.getRanging()[1], highs.getInfo().simplex_iteration_count


def assert_agrees_with_highs(program, result, ranges):
    """HiGHS gives the range of a binding bound only, and none where its dual is zero."""
    theirs, iterations = highs_ranging(program, result.basis)
    assert iterations == 0
    columns, is_free = len(result.x), program["lower"] < program["upper"]
    pairs = [(ranges.cost, theirs.col_cost_dn, theirs.col_cost_up, is_free)]
    for status, side in ((1, "lower"), (2, "upper")):
        binds = (result.basis.columns == status) & (abs(result.reduced_costs) > 1e-7)
        pairs.append((getattr(ranges, side), theirs.col_bound_dn, theirs.col_bound_up, binds))
        binds = (result.basis.rows == status) & (abs(result.row_duals) > 1e-7)
        pairs.append(
            (getattr(ranges, f"row_{side}"), theirs.row_bound_dn, theirs.row_bound_up, binds)
        )
    for ours, down, up, chosen in pairs:
        for found, wanted in ((ours.low, down), (ours.high, up)):
            wanted = np.array(wanted.value_)[: len(chosen)][chosen]
            assert found[chosen] == pytest.approx(wanted, rel=1e-6, abs=1e-7)
    assert columns == len(ranges.cost.low)


@pytest.mark.parametrize("seed", range(10))
def test_the_limits_agree_with_highs(seed):
    with opened(program := generic(seed, 30, 50)) as model:
        assert_agrees_with_highs(program, model.solve(), model.ranging())


@pytest.mark.parametrize("name", quick_for(NETLIB[:2], NETLIB))
def test_netlib_keeps_its_basis_inside_sampled_limits(name, models):
    (path,) = (models / "netlib").glob(f"{name}.*")
    with disklp.Model(path) as model:
        program, result, ranges = read(path), model.solve(), model.ranging()
    limits = list(limits_of(ranges))
    for k in np.random.default_rng(0).choice(len(limits), 50, replace=False):
        assert_holds_inside(program, result, ranges, limits[k])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_degenerate_basis_holds_inside_its_limits(seed):
    with opened(program := planted(seed, 8, 12, 0.4, spread=3)[0]) as model:
        result, ranges = model.solve(), model.ranging()
    for limit in limits_of(ranges):
        assert_holds_inside(program, result, ranges, limit)


def test_the_command_writes_every_range_by_name(tmp_path):
    names = {"row_names": [f"r,{k}" for k in range(7)], "column_names": list("abcdefghijk")}
    with opened(generic(1), **names) as model:
        model.write(path := tmp_path / "model.h5")
        ranges = model.ranging()
    assert main(["solve", str(path), "--ranging", str(out := tmp_path / "ranges.csv")]) == 0
    header, *lines = csv.reader(out.open())
    assert header[:5] == ["kind", "name", "item", "low", "high"] and len(lines) == 3 * 11 + 2 * 7
    labels = [f"{kind} {n}" for kind in ("column", "row") for n in names[f"{kind}_names"]] + [""]
    for kind, name, item, *fields in lines:
        index = names[f"{kind}_names"].index(name)
        wanted = [each[index] for each in getattr(ranges, "row_" * (kind == "row") + item)]
        assert list(map(float, fields[:4])) == pytest.approx(wanted[:4], rel=1e-9)
        assert fields[4:] == [labels[number] for number in wanted[4:]]


def test_a_tall_model_is_ranged_in_the_budget_that_solves_it(tmp_path):
    program, core = tall_program(0), 4 << 20
    with disklp.Model(write(tmp_path / "tall.h5", **program), core=core) as model:
        result = model.solve()
        with traced() as memory:
            ranges = model.ranging()
    assert memory.peak < core and len(ranges.row_lower.low) == 31_000
    binding = np.flatnonzero(result.basis.rows == 1)[0]
    assert_holds_inside(program, result, ranges, ("row_lower", "high", binding))


def test_only_an_optimal_basis_has_ranges(tmp_path, capsys):
    path, out = write(tmp_path / "m.h5", [1], [[1]], 2, upper=1), tmp_path / "ranges.csv"
    with disklp.Model(path) as model, pytest.raises(disklp.InputError, match="ended as infeasible"):
        model.ranging()
    assert main(["solve", str(path), "--ranging", str(out)]) == 3 and not out.exists()
    assert "only an optimal basis has ranges" in capsys.readouterr().err
    with pytest.raises(disklp.OptionError, match="leaves no basis for ranging"):
        disklp.solve(path, method="interior", crossover=False, ranging=out)


@pytest.mark.slow
@pytest.mark.parametrize("family", ["cover 30 40000", "minimax 16000 4", "staircase 40 10"])
def test_all_ranges_are_written_in_the_least_budget_of_the_solve(family, tmp_path):
    assert main(["generate", *family.split(), str(path := tmp_path / "model.h5")]) == 0
    out = tmp_path / "ranges.csv"
    size = solve_within(path, least_core(path, ranging=out), ranging=out).stats["model"]
    assert len(out.read_text().splitlines()) == 1 + 3 * size["columns"] + 2 * size["rows"]


def test_a_small_wide_model_is_ranged_in_the_least_budget_of_its_solve(tmp_path):
    path = write(tmp_path / "model.h5", **planted(2, 25, 1000, 0.1)[0])
    with disklp.Model(path, core=least_core(path)) as model:
        assert len(model.ranging().cost.low) == 1000
    out = tmp_path / "ranges.csv"
    assert disklp.solve(path, core=least_core(path, ranging=out), ranging=out).status == "optimal"
