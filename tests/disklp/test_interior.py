"""The interior point and its crossover, against planted optima and HiGHS."""

import inspect
import logging

import numpy as np
import pytest
from scipy import sparse

import disklp
from disklp.cli.main import main
from disklp.methods.base import Method
from disklp.methods.simplex.selector import MethodSelector
from factor.ordering.analysis import _Orderings
from ooc.lp.solution import Status
from simplex.limits import LimitReached
from simplex.solver import Solver
from tests.memory import solve_within
from tests.programs import INF, arbitrary, by_highs, least_core, planted, write
from tests.simplex.wide import transport


def solve(tmp_path, program, **options):
    return disklp.solve(write(tmp_path / "model.h5", **program), method="interior", **options)


def ran(result):
    return [run["name"] for run in result.stats["methods"]]


def assert_crossed_over(result):
    """The simplex has only finished what the interior point and its crossover began."""
    assert ran(result)[:2] == ["interior", "crossover"]


@pytest.mark.parametrize("seed", range(0, 40, 3))
@pytest.mark.parametrize("options", [{}, {"presolve": False, "factor": "cholesky"}], ids=str)
def test_crossover_ends_at_an_optimal_basis(tmp_path, seed, options):
    program, optimum = planted(seed, 5 + 2 * seed, 90 - seed, spread=seed % 4 * 3)
    result = solve(tmp_path, program, **options)
    assert result.objective == pytest.approx(optimum, rel=1e-9, abs=1e-9)
    assert_crossed_over(result)
    assert disklp.solve(tmp_path / "model.h5", read_basis=result.basis).stats["iterations"] == 0


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.slow
def test_every_status_agrees_with_highs(tmp_path, presolve):
    statuses = set()
    for seed in range(120):
        program = arbitrary(seed)
        status, objective = by_highs(program)
        result = solve(tmp_path, program, presolve=presolve)
        assert (seed, result.status) == (seed, status)
        assert (result.objective or 0) == pytest.approx(objective or 0, abs=1e-8)
        if status == "optimal" and result.stats["interior"]:  # presolve may leave nothing
            assert_crossed_over(result)
        statuses.add(status)
    assert len(statuses) == 3


def test_the_pushes_leave_the_simplex_little_to_do(tmp_path):
    program = transport(0, 60)
    program["cost"] = np.round(3 * program["cost"])  # a large optimal face
    result = solve(tmp_path, program, presolve=False)
    assert result.objective == pytest.approx(by_highs(program)[1])
    assert_crossed_over(result)
    assert result.stats["interior"]["iterations"] < 15
    assert np.count_nonzero(result.x) < 120


def test_without_crossover_the_point_is_inside_the_optimal_face(tmp_path):
    program = {"cost": [1.0, 1.0, 2.0], "matrix": [[1.0, 1.0, 1.0]], "row_lower": 4.0}
    options = {"crossover": False, "presolve": False, "solution": tmp_path / "point.csv"}
    result = solve(tmp_path, program, **options)
    assert result.x == pytest.approx([2.0, 2.0, 0.0], abs=1e-7)
    assert result.row_duals == pytest.approx([1.0])
    assert result.basis is None
    assert main(["verify", str(tmp_path / "model.h5"), str(tmp_path / "point.csv")]) == 0


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_without_crossover_any_status_is_still_right(tmp_path, seed):
    program, optimum = planted(seed, 30, 50)
    result = solve(tmp_path, program, crossover=False)
    assert result.objective == pytest.approx(optimum, rel=1e-7) and ran(result) == ["interior"]
    for program in map(arbitrary, range(10 * seed, 10 * seed + 10)):
        assert solve(tmp_path, program, crossover=False).status == by_highs(program)[0]


def test_dense_columns_are_taken_out(tmp_path):
    rng, rows = np.random.default_rng(0), 600
    program = {  # least absolute deviations: the dense columns are free, and supply the rank
        "cost": np.concatenate([np.zeros(5), np.ones(2 * rows)]),
        "matrix": sparse.hstack([rng.normal(size=(rows, 5)), sparse.eye(rows), -sparse.eye(rows)]),
        "row_lower": (observed := rng.normal(size=rows)),
        "row_upper": observed,
        "lower": np.concatenate([np.full(5, -INF), np.zeros(2 * rows)]),
        "upper": np.full(5 + 2 * rows, INF),
        "maximize": False,
        "offset": 0.0,
    }
    result = solve(tmp_path, program, crossover=False)
    assert result.objective == pytest.approx(by_highs(program)[1], rel=1e-8)
    assert ran(result) == ["interior"]
    figures = result.stats["interior"]
    assert (figures["system"], figures["dense_columns"]) == ("augmented", 5)
    assert figures["elements"] <= 5 * 4 // 2  # beyond those of A


@pytest.mark.parametrize(("length", "count", "system"), [(40, 2, "normal"), (200, 12, "augmented")])
def test_only_the_chosen_system_is_given_the_costly_orderings(
    tmp_path, monkeypatch, length, count, system
):
    improved, rng, rows = [], np.random.default_rng(1), 1500
    monkeypatch.setattr(_Orderings, "improve", lambda it, *_: improved.append(it.leading))
    long = np.zeros((rows, count))
    for column in long.T:
        column[rng.choice(rows, length, replace=False)] = rng.uniform(1, 2, length)
    bands = [sparse.diags(rng.uniform(1, 2, (3, rows)), [0, 1, 2], (rows, rows)) for _ in range(2)]
    matrix = sparse.hstack([long, *bands]).tocsc()
    columns = matrix.shape[1]
    program = {
        **{"cost": rng.uniform(1, 2, columns), "matrix": matrix, "maximize": False, "offset": 0.0},
        **{"row_lower": np.ones(rows), "row_upper": np.full(rows, INF)},
        **{"lower": np.zeros(columns), "upper": np.full(columns, INF)},
    }
    result = solve(tmp_path, program, presolve=False)
    assert result.objective == pytest.approx(by_highs(program)[1], rel=1e-8)
    assert result.stats["interior"]["system"] == system and len(improved) == 1


@pytest.mark.slow
def test_the_least_budget_that_is_named_does_with_the_factor_on_disk(tmp_path):
    program, optimum = planted(3, 700, 900, density=0.006)
    path = write(tmp_path / "model.h5", **program)
    core = least_core(path, method="interior")
    result = solve_within(path, core, method="interior")
    assert result.objective == pytest.approx(optimum, rel=1e-9)
    assert_crossed_over(result)
    assert result.stats["io"]["panels"]["bytes_read"] > 0


@pytest.mark.parametrize("presolve", [True, False])
def test_a_limit_gives_the_point_reached(tmp_path, presolve):
    program, basis = planted(4, 40, 60)[0], tmp_path / "model.bas"
    result = solve(tmp_path, program, iteration_limit=2, write_basis=basis, presolve=presolve)
    assert (result.status, result.stats["iterations"]) == ("iteration_limit", 2)
    assert len(result.x) == 60
    assert result.basis is None
    assert not basis.exists()


def test_a_tall_model_is_solved_through_its_dual(tmp_path):
    path = str(tmp_path / "fit.h5")
    assert main(["generate", "minimax", "16000", "3", path]) == 0
    result = disklp.solve(path, method="interior")
    assert_crossed_over(result)
    assert result.objective == pytest.approx(disklp.solve(path).objective, rel=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"crossover": False}, 'needs method="interior"'),
        ({"method": "interior", "crossover": False, "write_basis": "b"}, "leaves no basis"),
        ({"method": "interior", "read_basis": "b"}, "cannot start from"),
    ],
)
def test_options_that_contradict_each_other_are_refused(options, message):
    with pytest.raises(disklp.OptionError, match=message):
        disklp.solve("model.h5", **options)


def test_auto_changes_to_the_interior_point_when_that_is_less_work(models, reference, caplog):
    with caplog.at_level(logging.INFO, "disklp"):
        result = disklp.solve(models / "netlib" / "truss.mps.gz")
    assert result.stats["method"] == "interior"
    assert "changing to the interior point" in caplog.text
    assert ran(result)[:3] == ["dual", "interior", "crossover"]
    assert result.objective == pytest.approx(float(reference["netlib/truss.mps.gz"]["objective"]))
    assert disklp.solve(models / "netlib" / "25fv47.mps.gz").stats["interior"] is None


@pytest.mark.parametrize("presolve", [True, False])
def test_a_simplex_that_gives_way_leaves_all_its_core(tmp_path, monkeypatch, presolve):
    rooms, begin = [], Method.__init__

    def recording(method, task, context):
        rooms.append(task.available_bytes)
        begin(method, task, context)

    monkeypatch.setattr(MethodSelector, "watch", lambda it, solver: setattr(it, "reason", "now"))
    monkeypatch.setattr(Method, "__init__", recording)
    program, optimum = planted(3, 300, 400, density=0.02)
    result = disklp.solve(write(tmp_path / "model.h5", **program), core="16M", presolve=presolve)
    assert result.objective == pytest.approx(optimum, rel=1e-9)
    simplex, interior, crossover = rooms
    assert interior == simplex
    assert simplex - crossover < 20 * (300 + 400)  # the point to cross over from


@pytest.mark.parametrize("presolve", [True, False])
def test_after_a_crossover_in_trouble_the_simplex_starts_afresh(
    tmp_path, monkeypatch, caplog, presolve
):
    monkeypatch.setattr(Solver, "_cross_over", lambda solver, start: Status.NUMERICAL_TROUBLE)
    program, optimum = planted(3, 700, 900, density=0.006)
    least = least_core(write(tmp_path / "model.h5", **program), method="interior")
    with caplog.at_level(logging.INFO, "disklp"):
        result = solve(tmp_path, program, presolve=presolve, core="64M" if presolve else least)
    assert result.objective == pytest.approx(optimum, rel=1e-9)
    assert "starts afresh" in caplog.text


@pytest.mark.parametrize(
    "name", ["afiro", "capri", "israel", "pilot4", "fit1p", "greenbea", "qap8"]
)
def test_public_models(models, reference, name):
    result = disklp.solve(models / "netlib" / f"{name}.mps.gz", method="interior")
    assert_crossed_over(result)
    alone = disklp.solve(models / "netlib" / f"{name}.mps.gz", method="interior", crossover=False)
    assert ran(alone) == ["interior"] and alone.stats["presolve"]
    assert alone.objective == pytest.approx(result.objective, rel=1e-6)
    wanted = float(reference[f"netlib/{name}.mps.gz"]["objective"])
    assert result.objective == pytest.approx(wanted, rel=1e-7)


def test_the_time_limit_holds_during_the_ordering(tmp_path, monkeypatch):
    def overdue(monitor):
        if any(frame.function == "analyse" for frame in inspect.stack(0)):
            raise LimitReached(Status.TIME_LIMIT)

    monkeypatch.setattr("disklp.pipeline.monitor.Monitor.poll", overdue)
    result = solve(tmp_path, planted(3, 700, 900, density=0.006)[0], presolve=False)
    assert (result.status, result.stats["iterations"]) == ("time_limit", 0)


def test_auto_can_give_way_in_the_first_pass(tmp_path, monkeypatch):
    monkeypatch.setattr(MethodSelector, "watch", lambda it, _: setattr(it, "reason", "it is slow"))
    assert main(["generate", "energy", "2", "48", str(path := tmp_path / "energy.h5")]) == 0
    result = disklp.solve(path, core=least_core(path) + (200 << 10), presolve=False)
    assert result.status == "optimal"
    assert "interior" in ran(result)
