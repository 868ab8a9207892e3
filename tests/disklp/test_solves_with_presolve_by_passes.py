"""Whole solves through presolve by passes: when it runs, what it answers, and how it resumes."""

import logging
import sys

import numpy as np
import pytest
from scipy import sparse

import disklp
from disklp.cli.main import main
from disklp.pipeline import memory_plan, presolving
from tests.memory import solve_within
from tests.programs import arbitrary, by_highs, least_core, planted, write
from tests.rough import KINDS, judged, rough

ALONE = {"method": "interior", "crossover": False}
BY_PASSES, IN_CORE = "presolve by passes leaves", "presolve leaves"
WAYS = [{"method": "dual"}, {"method": "primal"}, {"method": "interior"}, ALONE]


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.INFO, "disklp")
    return caplog


@pytest.fixture
def by_passes(monkeypatch):
    """The presolve in core fits in no budget, nor does the lean one."""
    monkeypatch.setattr(memory_plan, "_AMPLE", sys.maxsize)
    monkeypatch.setattr(memory_plan, "presolve_bytes", lambda shape: sys.maxsize)
    monkeypatch.setattr(presolving, "lean_presolve_bytes", lambda *sizes: sys.maxsize)


def with_bounds_as_rows(program):
    """The same program with free columns, as PyPSA writes it."""
    count = len(program["cost"])
    identity, none = sparse.eye_array(count), np.full(count, np.inf)
    return program | {
        "matrix": sparse.vstack([sparse.csc_array(program["matrix"]), identity, identity]),
        "row_lower": np.r_[program["row_lower"], program["lower"], -none],
        "row_upper": np.r_[program["row_upper"], none, program["upper"]],
        "lower": -none,
        "upper": none,
    }


def statuses_agreed_with_a_peer(tmp_path, options):
    """Solves arbitrary programs, each of which must end as in HiGHS."""
    seen = set()
    for seed in range(25):
        program = arbitrary(seed)
        result = disklp.solve(write(tmp_path / "model.h5", **program), **options)
        status, objective = by_highs(program)
        assert result.status == status, seed
        assert status != "optimal" or result.objective == pytest.approx(objective, 1e-6, 1e-6), seed
        seen.add(status)
    return seen


def storage(hours):
    """A store that is charged at changing prices to meet a demand. Its bounds are rows."""
    rng, identity = np.random.default_rng(0), sparse.eye_array(hours)
    demand = rng.uniform(0.5, 1.0, hours)
    matrix = sparse.hstack([identity, 0.9 * sparse.eye_array(hours, k=-1) - identity, 2 * identity])
    program = {"cost": rng.uniform(1.0, 2.0, 3 * hours), "matrix": matrix, "maximize": False}
    program |= {"row_lower": demand, "row_upper": demand, "offset": 0.0}
    return with_bounds_as_rows(
        program | {"lower": np.zeros(3 * hours), "upper": np.ones(3 * hours)}
    )


@pytest.mark.slow
@pytest.mark.parametrize("options", WAYS)
def test_arbitrary_programs_get_the_verdicts_of_a_peer(tmp_path, by_passes, log, options):
    seen = statuses_agreed_with_a_peer(tmp_path, options)
    assert len(seen) == 3 and log.text.count(BY_PASSES) >= 20 and IN_CORE not in log.text


@pytest.mark.parametrize("options", WAYS)
def test_a_solution_file_of_a_planted_optimum_verifies(tmp_path, by_passes, log, options):
    program, objective = planted(1, 60, 90, density=0.05, spread=3)
    model, out = write(tmp_path / "model.h5", **with_bounds_as_rows(program)), tmp_path / "x.csv"
    result = disklp.solve(model, solution=out, **options)
    assert result.objective == pytest.approx(objective, rel=1e-6)
    assert main(["verify", str(model), str(out)]) == 0
    assert BY_PASSES in log.text and "going on from" not in log.text
    assert set(result.stats["presolve"]) == {"rows", "columns", "nonzeros"}
    assert result.stats["presolve"]["rows"] <= 60


@pytest.mark.slow
def test_rough_programs_get_their_exact_answers(tmp_path, by_passes, log):
    for seed in range(3 * len(KINDS)):
        _, given, status, objective = rough(seed)
        result = disklp.solve(write(tmp_path / "model.h5", **given))
        assert judged(given, status, objective, result.status, result.objective) == "right", seed
    assert log.text.count(BY_PASSES) >= 2 * len(KINDS)


@pytest.mark.slow
def test_it_runs_in_the_least_budget_of_the_interior_point(tmp_path, log):
    program = storage(3000)
    model = write(tmp_path / "model.h5", **program)
    result = solve_within(model, least_core(model, **ALONE), **ALONE)
    assert "presolve by passes" in log.text and result.stats["presolve"]["rows"] <= 3000
    assert result.objective == pytest.approx(by_highs(program)[1], rel=1e-6)


def test_it_serves_the_simplex_in_its_least_budget(tmp_path, by_passes, log):
    program = with_bounds_as_rows(planted(3, 150, 600, 0.05)[0])
    model, basis = write(tmp_path / "model.h5", **program), tmp_path / "model.bas"
    result = disklp.solve(model, core=least_core(model, write_basis=basis), write_basis=basis)
    assert BY_PASSES in log.text
    assert result.objective == pytest.approx(by_highs(program)[1], rel=1e-9)
    assert disklp.solve(model, read_basis=basis).stats["iterations"] == 0


@pytest.mark.parametrize("options", [{"method": "dual"}, ALONE])
def test_a_run_with_more_room_takes_the_presolve_of_its_checkpoint(
    tmp_path, monkeypatch, log, options
):
    program, objective = planted(3, 150, 300, 0.015)
    model = write(tmp_path / "model.h5", **with_bounds_as_rows(program))
    options = options | {"checkpoint": tmp_path / "progress.h5"}
    with monkeypatch.context() as patch:
        patch.setattr(memory_plan, "_AMPLE", sys.maxsize)
        patch.setattr(memory_plan, "presolve_bytes", lambda shape: sys.maxsize)
        patch.setattr(presolving, "lean_presolve_bytes", lambda *sizes: sys.maxsize)
        first = disklp.solve(model, iteration_limit=3, **options)
    assert first.status == "iteration_limit"
    second = disklp.solve(model, **options)
    assert second.stats["resumed"] and second.stats["presolve"] == first.stats["presolve"]
    assert second.objective == pytest.approx(objective, rel=1e-6)
    assert log.text.count(BY_PASSES) == 2 and IN_CORE not in log.text


def test_a_basis_of_the_presolve_in_core_serves_a_run_that_has_no_room_for_it(tmp_path, request):
    program, objective = planted(3, 150, 300, 0.015)
    model = write(tmp_path / "model.h5", **program)
    options = {"method": "dual", "checkpoint": tmp_path / "progress.h5"}
    assert disklp.solve(model, iteration_limit=3, **options).status == "iteration_limit"
    request.getfixturevalue("by_passes")
    result = disklp.solve(model, **options)
    assert result.stats["resumed"] and result.objective == pytest.approx(objective, rel=1e-9)
