"""Solving by the dual, against HiGHS, planted optima and the ordinary path."""

import logging
import pickle
import tracemalloc

import numpy as np
import pytest

import disklp
from disklp.transforms.dual import dualized
from disklp.transforms.dual.source import DualSource
from ooc.lp.solution import BasisStatus
from simplex.solver import Solver
from tests.disklp.tall_models import INF, taken_as, tall_program, verifies
from tests.marks import quick_for
from tests.programs import arbitrary, by_highs, least_core, planted, stands_as_its_basis_says, write

FORMATS = ["csv", "sol", "h5"]
STATUSES = ["optimal", "infeasible", "unbounded"]


@pytest.mark.parametrize("seed", quick_for(range(15), range(60)))
def test_a_small_program_of_any_status_agrees_with_highs(tmp_path, seed):
    program, solution = arbitrary(seed), tmp_path / f"answer.{FORMATS[seed % 3]}"
    path = write(tmp_path / "model.h5", **program)
    way = {"method": ["primal", "dual"][seed % 2], "sparse_solution": seed % 5 == 0}
    with taken_as(tall=True):
        result = disklp.solve(path, solution=solution, **way)
    status, objective = by_highs(program)
    assert (result.status, result.objective) == (status, pytest.approx(objective, abs=1e-7))
    assert verifies(path, solution)
    if status == "optimal":
        stands_as_its_basis_says(program, result)


@pytest.mark.parametrize("factor", ["lu", "cholesky"])
@pytest.mark.parametrize("seed", range(4))
def test_passes_reach_a_planted_degenerate_optimum_in_the_least_budget(tmp_path, seed, factor):
    program, optimum = planted(seed, 1500, 25, spread=2 * seed)
    path = write(tmp_path / "model.h5", **program)
    options = {"factor": factor, "solution": tmp_path / "a.h5", "write_basis": tmp_path / "basis"}
    with taken_as(tall=True):
        result = disklp.solve(path, core=least_core(path, **options), **options)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.slow
@pytest.mark.parametrize("status", STATUSES)
@pytest.mark.parametrize("seed", quick_for([0], range(2)))
def test_a_tall_program_has_the_answer_of_the_model_as_given(tmp_path, caplog, seed, status):
    caplog.set_level(logging.INFO, "disklp")
    program, solution = tall_program(seed, status), tmp_path / "answer.h5"
    path = write(tmp_path / "model.h5", **program)
    result = disklp.solve(path, core="8M", solution=solution)
    assert result.status == status and "solving its dual" in caplog.text
    assert result.stats["model"]["rows"] == len(result.row_duals) == 31_000
    assert verifies(path, solution)
    if status == "optimal":
        assert result.objective == pytest.approx(by_highs(program)[1])
        reduced = program["cost"] - program["matrix"].T @ result.row_duals
        assert reduced[result.basis.columns == BasisStatus.BASIC] == pytest.approx(0.0, abs=1e-9)
        stands_as_its_basis_says(program, result)
    if status == "unbounded":
        assert (program["cost"] @ result.ray > 0) == program["maximize"]


def test_both_paths_give_the_same_point_duals_and_basis(tmp_path):
    path = write(tmp_path / "model.h5", **tall_program(3, rows=600, columns=7))
    ordinary = disklp.solve(path)
    with taken_as(tall=True):
        tall = pickle.loads(pickle.dumps(disklp.solve(path)))
    assert tall.x == pytest.approx(ordinary.x)
    assert tall.row_duals == pytest.approx(ordinary.row_duals)
    assert tall.nonzeros()[0].tolist() == np.flatnonzero(tall.x).tolist()
    assert (
        (tall.basis.rows == BasisStatus.BASIC) == (ordinary.basis.rows == BasisStatus.BASIC)
    ).all()


@pytest.mark.parametrize(
    "bounds",
    [
        {"row_lower": [0, 2], "row_upper": 1},
        {"row_lower": [0, INF]},
        {"lower": [0, 2], "upper": 1},
        {"lower": -INF, "upper": [1, -INF]},
    ],
    ids=str,
)
def test_crossed_bounds_are_infeasible(tmp_path, bounds):
    path, solution = write(tmp_path / "m.h5", [-1, 1], np.eye(2), **bounds), tmp_path / "a.csv"
    with taken_as(tall=True):
        result = disklp.solve(path, solution=solution, write_basis=tmp_path / "basis")
    assert result.status == "infeasible" and "no value meets" in result.message
    assert verifies(path, solution)


def test_an_infeasible_model_with_an_infeasible_dual_is_not_called_unbounded(tmp_path):
    path = write(tmp_path / "m.h5", [-1, -1], [[1, -1], [-1, 1]], row_lower=1)
    with taken_as(tall=True):
        result = disklp.solve(path)
    assert result.status == "infeasible" and result.row_duals[0] == result.row_duals[1] > 0


@pytest.mark.parametrize(("lower", "status"), [(-1, "optimal"), (1, "infeasible")])
def test_a_tall_model_may_have_no_columns(tmp_path, lower, status):
    path = write(tmp_path / "m.h5", [], np.zeros((31_000, 0)), row_lower=lower)
    assert disklp.solve(path, solution=tmp_path / "a.sol").status == status
    assert verifies(path, tmp_path / "a.sol")


@pytest.mark.parametrize("status", STATUSES)
def test_an_iteration_limit_gives_a_point_and_no_verdict(tmp_path, status):
    path = write(tmp_path / "model.h5", **tall_program(0, status, rows=500))
    with taken_as(tall=True):
        whole = disklp.solve(path).stats["iterations"]
        for limit in (0, whole // 2, whole - 1):
            result = disklp.solve(path, iteration_limit=limit, solution=tmp_path / "a.csv")
            assert (result.status, result.stats["iterations"]) == ("iteration_limit", limit)
            assert np.isfinite(result.x).all() and len(result.basis.rows) == 500


def test_no_time_and_an_interrupt_give_no_point(tmp_path, monkeypatch):
    def interrupt(self):
        raise KeyboardInterrupt

    path = write(tmp_path / "model.h5", **tall_program(0))
    late = disklp.solve(path, time_limit=0)
    monkeypatch.setattr(DualSource, "blocks", interrupt)
    stopped = disklp.solve(path)
    assert (late.status, stopped.status) == ("time_limit", "interrupted")
    assert late.x is stopped.x is stopped.row_duals is None


@pytest.mark.parametrize("status", STATUSES)
@pytest.mark.parametrize("faults", [1, 99])
def test_a_refuted_answer_is_tried_again_and_never_stands(tmp_path, monkeypatch, status, faults):
    honest, resumed = dualized.mapped_back, []

    def spoiled(*arguments):
        answer = honest(*arguments)
        if len(resumed) <= faults:
            answer.listed["dual"] *= -1.0
            answer.row_ray[:] *= -1.0
        return answer

    resume = Solver.resume
    monkeypatch.setattr(Solver, "resume", lambda solver: resumed.append(1) or resume(solver))
    monkeypatch.setattr(dualized, "mapped_back", spoiled)
    path = write(tmp_path / "model.h5", **tall_program(0, status, rows=500))
    with taken_as(tall=True):
        result = disklp.solve(path)
    assert result.status == (status if faults == 1 else "numerical_trouble")


@pytest.mark.slow
def test_memory_does_not_grow_with_the_rows(tmp_path):
    peaks = []
    for rows in (40_000, 160_000):
        program, path = tall_program(0, rows=rows), tmp_path / "model.h5"
        bounds = {side: program[side] for side in ("cost", "lower", "upper")}
        with disklp.ModelWriter(path, **bounds) as model:
            model.add_rows(program["matrix"], program["row_lower"], program["row_upper"])
        files = {"solution": tmp_path / "a.csv", "write_basis": tmp_path / "basis"}
        with pytest.raises(disklp.BudgetError, match="for a tall model of 8 columns") as refusal:
            disklp.solve(path, core="64k", **files)
        tracemalloc.start()
        result = disklp.solve(path, core=refusal.value.needed, **files)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert result.status == "optimal"
    assert peaks[1] < 1.05 * peaks[0]
