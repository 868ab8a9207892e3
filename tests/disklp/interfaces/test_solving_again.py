"""A library's next solve goes on from its last, and ends as a fresh one does."""

import copy
import dataclasses
import gc
import logging
import pickle

import cvxpy as cp
import numpy as np
import pulp
import pytest
from scipy import sparse

import disklp
from disklp.api.kept_model import KeptModel
from disklp.generated.matrix_model import MatrixModel
from disklp.plugins import cvxpy as for_cvxpy
from disklp.plugins import pulp as for_pulp
from tests.programs import arbitrary, by_highs, least_core


@pytest.fixture
def way(caplog):
    """How the solves since the last call have started."""
    caplog.set_level(logging.INFO, "disklp")

    def last():
        text = caplog.text
        caplog.clear()
        is_hot = "going on from the last solve's factor" in text
        return "hot" if is_hot else "afresh" if " nonzeros" in text else "from the basis"

    return last


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_any_difference_ends_as_in_highs(seed):
    rng, kept, whole = np.random.default_rng(seed), KeptModel(), arbitrary(seed)
    matrix = sparse.csc_array(whole["matrix"]).toarray()
    for step in range(6):
        rows, columns = (max(size - 2 + step // 2, 0) for size in matrix.shape)
        columns = max(columns, 1)  # HiGHS gives no verdict on a model without any
        if rows and rng.random() < 0.5:
            matrix[rng.integers(rows), rng.integers(columns)] = rng.integers(-1, 2)
        for names in (("cost",), ("lower", "upper"), ("row_lower", "row_upper")):
            shift = rng.integers(-1, 2, len(whole[names[0]])) * (rng.random() < 0.4)
            whole |= {name: whole[name] + shift for name in names}
        program = whole | {"matrix": sparse.csc_array(matrix[:rows, :columns])}
        program |= {name: whole[name][:columns] for name in ("cost", "lower", "upper")}
        program |= {name: whole[name][:rows] for name in ("row_lower", "row_upper")}
        result = kept.solve(MatrixModel(**program), {}, False).result
        status, objective = by_highs(program)
        assert (result.status, result.objective) == (status, pytest.approx(objective))


def test_what_no_edit_reaches_starts_afresh(packing, way):
    cost, matrix = packing
    kept, model = KeptModel(), MatrixModel(cost, matrix, -np.inf, 1.0, 0.0, 5.0, True)
    options = {"presolve": False}
    for change, more, expected in [
        ({}, {}, "afresh"),
        ({}, {"time_limit": 100}, "hot"),
        ({"offset": 2.0}, {}, "afresh"),
        ({"maximize": False}, {}, "afresh"),
        ({"matrix": matrix[1:]}, {}, "afresh"),
        ({}, {"core": "40M"}, "afresh"),
    ]:
        model = dataclasses.replace(model, **change)
        result = kept.solve(model, options | more, False).result
        assert way() == expected
        assert result.objective == pytest.approx(disklp.solve(model).objective)
        way()


def test_a_refused_model_leaves_no_half_of_its_edits(packing):
    cost, matrix = packing
    kept, model = KeptModel(), MatrixModel(cost, matrix, -np.inf, 1.0, 0.0, 5.0, True)
    first = kept.solve(model, {}, False).result
    with pytest.raises(disklp.InputError, match="upper is nan"):
        kept.solve(dataclasses.replace(model, cost=2 * cost, upper=np.nan), {}, False)
    assert kept.solve(model, {}, False).result.objective == pytest.approx(first.objective)


def test_the_least_budget_does_for_every_solve(packing):
    cost, matrix = packing
    kept, model = KeptModel(), MatrixModel(cost, matrix, -np.inf, 1.0, 0.0, 5.0, True)
    options = {"core": least_core(model)}
    for step in range(1, 4):
        model = dataclasses.replace(model, cost=cost**step, matrix=matrix**step)
        result = kept.solve(model, options, False).result
        assert result.objective == pytest.approx(disklp.solve(model).objective)


def test_edits_that_the_budget_refuses_give_way_to_a_fresh_solve(packing, monkeypatch, caplog, way):
    def refuse(*arguments):
        raise disklp.BudgetError("too small for the edits")

    cost, matrix = packing
    kept, model = KeptModel(), MatrixModel(cost, matrix, -np.inf, 1.0, 0.0, 5.0, True)
    first = kept.solve(model, {}, False).result
    monkeypatch.setattr(disklp.Model, "set_costs", refuse)
    second = kept.solve(dataclasses.replace(model, cost=2 * cost), {}, False).result
    assert second.objective == pytest.approx(2 * first.objective)
    assert "too short for the edits: starting afresh" in caplog.text


def parametrized(packing):
    cost, matrix = packing
    x, price = cp.Variable(len(cost), nonneg=True), cp.Parameter(len(cost), value=cost)
    room, wear = cp.Parameter(value=1.0), cp.Parameter(value=1.0)
    rows = [matrix @ x <= room, wear * x[0] + cp.sum(x) <= 1.5]
    return cp.Problem(cp.Maximize(price @ x + room), rows), price, room, wear


def test_cvxpy_goes_on_when_parameters_change(packing, way):
    problem, price, room, wear = parametrized(packing)
    twin, *its = parametrized(packing)
    for parameter, value, keywords, expected in [
        (room, 1.0, {}, "afresh"),
        (room, 0.8, {}, "hot"),
        (price, packing[0][::-1], {}, "hot"),
        (wear, -0.5, {}, "from the basis"),
        (room, -1.0, {}, "hot"),  # infeasible
        (room, 1.1, {}, "hot"),
        (room, 1.2, {"warm_start": False}, "afresh"),
        (room, 1.3, {}, "afresh"),
    ]:
        parameter.value = value
        problem.solve(solver=for_cvxpy.DiskLP(), presolve=False, **keywords)
        assert way() == expected
        for theirs, ours in zip(its, (price, room, wear), strict=True):
            theirs.value = ours.value
        assert problem.value == pytest.approx(twin.solve(solver="HIGHS", warm_start=False))
        if problem.status == "optimal":
            duals = [each.constraints[0].dual_value for each in (problem, twin)]
            assert duals[0] == pytest.approx(duals[1])


def test_cvxpy_is_hot_by_the_third_solve_with_presolve(packing, way):
    problem, _, room, _ = parametrized(packing)
    problem, ways = (
        cp.Problem(problem.objective, [*problem.constraints, problem.variables()[0] <= 5]),
        [],
    )
    for room.value in (1.0, 0.9, 0.8):
        problem.solve(solver=for_cvxpy.DiskLP())
        ways.append(way())
    assert ways == ["afresh", "from the basis", "hot"]


def test_a_solved_cvxpy_problem_can_be_copied(packing, way):
    problem, *_ = parametrized(packing)
    value = problem.solve(solver=for_cvxpy.DiskLP())
    pickled = pickle.loads(pickle.dumps(problem))
    assert pickled.value == copy.deepcopy(problem).value == value
    way()
    assert pickled.solve(solver=for_cvxpy.DiskLP()) == pytest.approx(value)
    assert way() == "afresh"


def mix(packing):
    cost, matrix = packing
    problem = pulp.LpProblem("mix", pulp.LpMaximize)
    make = getattr(problem, "add_variable", pulp.LpVariable)
    x = [make(f"x{j}", 0) for j in range(len(cost))]
    problem += pulp.lpDot(cost.tolist(), x)
    for row in matrix.tolist():
        problem += pulp.lpDot(row, x) <= 1
    rows = problem.constraints() if callable(problem.constraints) else problem.constraints.values()
    return problem, x, list(rows), make


def test_pulp_resolves_after_each_kind_of_change(packing, way):
    def add_column(problem, x, rows, make):
        first = make(f"a{len(problem.variables())}", 0, 0.3)  # it sorts before the others
        problem.setObjective(problem.objective + 9 * first)

    changes = [
        (lambda problem, x, rows, make: rows[0].changeRHS(0.4), "hot"),
        (lambda problem, x, rows, make: x[3].bounds(0.1, 0.2), "hot"),
        (lambda problem, x, rows, make: problem.setObjective(problem.objective + x[1]), "hot"),
        (lambda problem, x, rows, make: problem.addConstraint(x[1] <= 0.05), "from the basis"),
        (add_column, "from the basis"),  # which makes room for more
        (add_column, "hot"),
    ]
    ours, theirs = mix(packing), mix(packing)
    ours[0].solve(for_pulp.DiskLP(presolve=False))
    assert way() == "afresh"
    for change, expected in changes:
        change(*ours), change(*theirs)
        ours[0].resolve(), theirs[0].solve(pulp.HiGHS(msg=False))
        assert ours[0].solverModel.status == "optimal"
        assert way() == expected
        values = [{v.name: v.varValue for v in each[0].variables()} for each in (ours, theirs)]
        assert values[0] == pytest.approx(values[1])
    ours[0].solve(for_pulp.DiskLP(presolve=False))
    assert way() == "afresh"


@pytest.mark.skipif(hasattr(pulp.LpSolver, "buildStats"), reason="PuLP 4's model lies in Rust")
def test_a_solved_pulp_problem_can_be_pickled(packing):
    problem, *_ = mix(packing)
    problem.solve(for_pulp.DiskLP())
    for twin in (pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
        twin.resolve()
        assert twin.objective.value() == pytest.approx(problem.objective.value())


@pytest.mark.slow
@pytest.mark.parametrize("library", ["cvxpy", "pulp"])
def test_the_work_files_go_with_the_problem(packing, tmp_path, library):
    options = {"scratch": tmp_path, "presolve": False, "factor_core": "64k", "method": "primal"}
    dense = np.ones(130), np.eye(130) + np.random.default_rng(0).random((130, 130)) / 50
    if library == "cvxpy":
        x = cp.Variable(130, nonneg=True)
        problem = cp.Problem(cp.Maximize(cp.sum(x)), [dense[1] @ x <= 1])
        problem.solve(solver=for_cvxpy.DiskLP(**options))
        result = problem.solver_stats.extra_stats
    else:
        problem = mix(dense)[0]
        problem.solve(for_pulp.DiskLP(**options))
        result = problem.solverModel
    assert any(tmp_path.iterdir())
    del problem
    gc.collect()
    assert not any(tmp_path.iterdir()) and len(result.reduced_costs) == 130
