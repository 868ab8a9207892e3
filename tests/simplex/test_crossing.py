"""Crossover by passes, in a working set with little room beside the basis."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

import disklp
from disklp.cli.main import main
from disklp.methods.simplex.selector import MethodSelector
from simplex.sifting.crossing import Crossing
from tests.marks import slow
from tests.memory import solve_within
from tests.programs import INF, arbitrary, by_highs, least_core, planted, write
from tests.simplex.wide import mixed, transport


@pytest.fixture
def pushes(monkeypatch):
    """The figures of the last crossover, when its pushes were done."""
    seen, run = SimpleNamespace(passes=0, iterations=0), Crossing.run

    def recording(crossing, scaling):
        run(crossing, scaling)
        seen.passes, seen.iterations = crossing.passes, crossing._driver.state.iterations

    monkeypatch.setattr(Crossing, "run", recording)
    return seen


@pytest.fixture
def least_plan(monkeypatch):
    monkeypatch.setattr("disklp.methods.simplex.choices.plan_for", lambda least, *rest: least)


def solve(tmp_path, program, **options):
    path = write(tmp_path / "model.h5", **program)
    return disklp.solve(path, method="interior", presolve=False, **options)


def left_to_the_simplex(result, pushes):
    return result.stats["iterations"] - result.stats["interior"]["iterations"] - pushes.iterations


def partition(seed, rows, columns):
    """A few columns make the only optimum, so most of the basis is at zero: many dual pushes."""
    rng = np.random.default_rng(seed)
    others = [rng.choice(rows, 4, replace=False) for _ in range(columns - rows // 4)]
    members = np.concatenate([np.arange(rows), *others])
    matrix = sparse.csc_array((np.ones(4 * columns), members, 4 * np.arange(columns + 1)))
    duals = rng.normal(size=rows)
    cost = matrix.T @ duals + (np.arange(columns) >= rows // 4) * rng.uniform(0.1, 1.0, columns)
    order = rng.permutation(columns)
    program = {"cost": cost[order], "matrix": matrix[:, order], "row_lower": 1.0, "row_upper": 1.0}
    return program, duals.sum()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("factor", ["lu", "cholesky"])
def test_the_pushes_reach_an_optimal_basis(tmp_path, least_plan, pushes, seed, factor):
    program, optimum = planted(seed, 20 + 15 * seed, 700, density=0.03, spread=seed % 3 * 3)
    result = solve(tmp_path, program, factor=factor)
    assert result.objective == pytest.approx(optimum, rel=1e-9)
    assert pushes.passes > 0
    assert left_to_the_simplex(result, pushes) <= 2


@pytest.mark.parametrize("columns", [600, 20_000])
def test_columns_outside_block_the_dual_pushes(tmp_path, least_plan, pushes, columns):
    program, optimum = partition(0, 200, columns)
    result = solve(tmp_path, program)
    assert result.objective == pytest.approx(optimum, rel=1e-9)
    assert pushes.iterations > 50
    assert left_to_the_simplex(result, pushes) <= 2


def test_a_large_optimal_face_is_pushed_through_a_small_working_set(tmp_path, least_plan, pushes):
    program = transport(0, 150)
    program["cost"] = np.round(3 * program["cost"])
    result = solve(tmp_path, program)
    assert result.objective == pytest.approx(by_highs(program)[1])
    assert pushes.passes < 10
    assert left_to_the_simplex(result, pushes) <= 2


def test_pushes_with_sparse_rows_share_their_passes(tmp_path, least_plan, pushes, monkeypatch):
    monkeypatch.setattr("simplex.plan._LEAST_SPARE", 600)
    parts, optima = zip(*(partition(seed, 12, 30) for seed in range(100)), strict=True)
    program = parts[0] | {
        "cost": np.concatenate([part["cost"] for part in parts]),
        "matrix": sparse.block_diag([part["matrix"] for part in parts]),
    }
    result = solve(tmp_path, program)
    assert result.objective == pytest.approx(sum(optima), rel=1e-9)
    assert 1 < pushes.passes < pushes.iterations / 5
    assert left_to_the_simplex(result, pushes) == 0


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_any_wide_program_gets_its_verdict(tmp_path, least_plan, seed):
    program = mixed(seed, 10_000)
    status, objective = by_highs(program)
    result = solve(tmp_path, program)
    assert result.status == status
    assert (result.objective or 0) == pytest.approx(objective or 0, rel=1e-8)


@pytest.mark.slow
def test_one_spare_column_is_enough(tmp_path, least_plan, pushes, monkeypatch):
    monkeypatch.setattr("simplex.plan._LEAST_SPARE", 1)
    by_passes = 0
    for seed in range(200):
        program, pushes.passes = arbitrary(seed), 0
        status, objective = by_highs(program)
        result = solve(tmp_path, program)
        assert (seed, result.status) == (seed, status)
        assert (result.objective or 0) == pytest.approx(objective or 0, abs=1e-8)
        by_passes += pushes.passes > 0
    assert by_passes > 30


def test_a_limit_among_the_pushes_gives_a_point(tmp_path, least_plan):
    program, _ = partition(1, 200, 600)
    limit = solve(tmp_path, program).stats["interior"]["iterations"] + 20
    result = solve(tmp_path, program, iteration_limit=limit)
    assert (result.status, result.stats["iterations"]) == ("iteration_limit", limit)
    assert program["matrix"] @ result.x == pytest.approx(1.0)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["interior", slow("auto")])
def test_the_least_budget_holds_and_leaves_no_file(tmp_path, pushes, monkeypatch, method):
    def give_way(selector, solver):
        assert selector._interior < INF
        selector.reason = "at once" if solver.iterations else ""

    monkeypatch.setattr(MethodSelector, "watch", give_way)
    program, optimum = partition(2, 1200, 2400)
    path, scratch = write(tmp_path / "model.h5", **program), tmp_path / "scratch"
    scratch.mkdir()
    # In the simplex's very least, auto has no room to change.
    core = least_core(path, method=method) + (128 << 10) * (method == "auto")
    result = solve_within(path, core, method=method, scratch=scratch)
    assert result.objective == pytest.approx(optimum, rel=1e-9)
    assert result.stats["method"] == "interior"
    assert pushes.passes > 0
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("name", ["d2q06c", pytest.param("dfl001", marks=pytest.mark.slow)])
def test_auto_crosses_over_in_the_least_budget_for_it(models, reference, pushes, capsys, name):
    path = models / "netlib" / f"{name}.mps.gz"
    assert main(["inspect", "--json", str(path)]) == 0
    methods = json.loads(capsys.readouterr().out)["methods"]
    result = disklp.solve(path, core=methods["simplex"]["least_core"], presolve=False)
    assert result.objective == pytest.approx(float(reference[f"netlib/{name}.mps.gz"]["objective"]))
    assert result.stats["method"] == "interior"
    assert pushes.passes > 0
