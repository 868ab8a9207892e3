"""Through PuLP, beside HiGHS."""

import math

import pulp
import pytest

import disklp
from disklp.plugins.pulp import DiskLP

VERSION = tuple(map(int, pulp.__version__.split(".")[:2]))
IS_PULP_4 = VERSION >= (4, 0)


def variable(problem, *arguments):
    return getattr(problem, "add_variable", pulp.LpVariable)(*arguments)


def status(outcome):
    return outcome.status.name if IS_PULP_4 else pulp.LpStatus[outcome].replace(" ", "")


def plan(sense=pulp.LpMaximize, demand=1, capacity=True):
    problem = pulp.LpProblem("plan", sense)
    x, y = variable(problem, "x", 0), variable(problem, "y", 0, 2)
    z, w = variable(problem, "z"), variable(problem, "w", 1)
    problem += -sense * (3 * x + 5 * y - z - 4 * w + 7)
    if capacity:
        problem += x + y + w + 1 <= 9, "capacity"
    problem += x + y >= demand, "demand"
    problem += z - 0.5 * x == -1, "balance"
    problem += y + w <= 50, "loose"
    return problem


def answer(problem):
    rows = problem.constraints() if callable(problem.constraints) else problem.constraints.values()
    values = [problem.objective.value(), *(v.varValue for v in problem.variables())]
    duals = [*(row.pi for row in rows), *(v.dj for v in problem.variables())]
    return values + [row.slack for row in rows], duals


@pytest.mark.parametrize("sense", [pulp.LpMaximize, pulp.LpMinimize])
def test_an_optimum_with_a_constant_is_that_of_highs(sense):
    ours, theirs = plan(sense), plan(sense)
    assert status(ours.solve(DiskLP())) == status(theirs.solve(pulp.HiGHS(msg=False))) == "Optimal"
    (values, duals), (their_values, their_duals) = answer(ours), answer(theirs)
    assert values == pytest.approx(their_values)
    # Before 4.1, PuLP negates the objective for HiGHS and leaves the duals so. CBC's are right.
    sign = -1 if sense == pulp.LpMaximize and VERSION < (4, 1) else 1
    assert duals == pytest.approx([sign * dual for dual in their_duals])
    assert duals[0] == pytest.approx(-sense * 2.5)  # a unit of capacity adds 1 to x and 0.5 to z


@pytest.mark.parametrize(
    ("change", "name"), [({"demand": 99}, "Infeasible"), ({"capacity": False}, "Unbounded")]
)
def test_a_model_without_an_optimum_ends_as_in_highs(change, name):
    ours, theirs = plan(**change), plan(**change)
    assert status(theirs.solve(pulp.HiGHS(msg=False, presolve="off"))) == name
    assert status(ours.solve(DiskLP())) == name
    assert IS_PULP_4 or (ours.status, ours.sol_status) == (theirs.status, theirs.sol_status)


def test_no_value_of_an_earlier_solve_remains():
    problem = plan()
    problem.solve(DiskLP())
    problem += problem.variablesDict()["x"] >= 100
    assert status(problem.solve(DiskLP())) == "Infeasible"
    assert all(value is None or math.isnan(value) for part in answer(problem) for value in part)


@pytest.mark.parametrize(
    ("end", "names", "has_point"),
    [
        ("time_limit", ("NotSolved", "TimeLimit"), False),
        ("iteration_limit", ("NotSolved", "IterationLimit"), True),
        ("interrupted", ("NotSolved", "Interrupted"), False),
        ("numerical_trouble", ("Undefined", "NumericalError"), False),
    ],
)
def test_other_endings_are_never_optimal(packing, ending, end, names, has_point):
    cost, matrix = packing
    problem = pulp.LpProblem("packing", pulp.LpMaximize)
    x = [variable(problem, f"x{at}", 0) for at in range(len(cost))]
    problem += pulp.lpDot(cost.tolist(), x)
    for row in matrix.tolist():
        problem += pulp.lpDot(row, x) <= 1
    outcome = problem.solve(DiskLP(**ending(end)))
    assert (status(outcome), problem.solverModel.status) == (names[IS_PULP_4], end)
    found = outcome.has_solution if IS_PULP_4 else problem.sol_status != 0
    assert found == (x[0].varValue is not None and not math.isnan(x[0].varValue)) == has_point


def test_options_pass_through_a_copy_of_the_solver(capsys):
    problem = plan()
    problem.solve(DiskLP(core="8M", factor="cholesky").copy())
    stats = problem.solverModel.stats
    assert (stats["core"]["budget"], stats["factor"]["kind"]) == (8 << 20, "cholesky")
    assert capsys.readouterr().out == ""
    problem.solve(DiskLP(msg=True, timeLimit=0).copy())
    assert "disklp: time_limit" in capsys.readouterr().out
    with pytest.raises(disklp.OptionError, match="did you mean 'core'"):
        problem.solve(DiskLP(cor="8M"))


def test_a_callback_stops_the_solve():
    problem = plan()
    problem.solve(DiskLP(callback=lambda snapshot: True))
    assert problem.solverModel.status == "interrupted"


def test_a_problem_may_have_no_objective_and_no_rows():
    problem = pulp.LpProblem("empty")
    assert status(problem.solve(DiskLP())) == "Optimal"
    x = variable(problem, "x")
    problem += 2 * x == 3
    assert (status(problem.solve(DiskLP())), x.varValue) == ("Optimal", 1.5)


@pytest.mark.parametrize("category", [pulp.LpInteger, pulp.LpBinary])
def test_an_integer_is_refused_unless_the_relaxation_is_asked_for(category):
    problem = pulp.LpProblem("whole", pulp.LpMaximize)
    count = variable(problem, "count", 0, 1, category)
    problem += 1 * count
    problem += 2 * count <= 1
    with pytest.raises(pulp.PulpSolverError, match="variable 'count' is integer") as refusal:
        problem.solve(DiskLP())
    assert isinstance(refusal.value, disklp.InputError)
    problem.solve(DiskLP(mip=False))
    assert count.varValue == 0.5


def test_an_sos_constraint_is_refused():
    problem = plan()
    members = {member: at + 1.0 for at, member in enumerate(problem.variables())}
    if IS_PULP_4:
        problem.add_sos_group(pulp._rustcore.SosKind.Sos1, "one", members)
    else:
        problem.sos1["one"] = members
    with pytest.raises(disklp.InputError, match="SOS"):
        problem.solve(DiskLP(mip=False))


def test_pulps_own_keywords_are_taken(tmp_path, capsys):
    idle = {"gapRel": 0.01, "gapAbs": 1, "maxNodes": 5, "warmStart": True, "keepFiles": False}
    problem, log = plan(), tmp_path / "run.log"
    solver = DiskLP(options=[], logPath=str(log), maxMemory=9, threads=1, timeMode="cpu", **idle)
    assert status(problem.solve(solver.copy())) == "Optimal"
    assert problem.solverModel.stats["core"]["budget"] == 9 << 20
    assert "disklp: optimal" in log.read_text() and capsys.readouterr().out == ""


@pytest.mark.parametrize(
    "options",
    [
        ["core=8M", "presolve=off"],
        ["no_presolve", "core 8M"],
        ["--no-presolve", "--core", "8M"],
        [("core", "8M"), ("presolve", False)],
        {"core": "8M", "presolve": False},
    ],
)
def test_options_come_in_the_forms_of_pulps_solvers(options):
    problem = plan()
    problem.solve(DiskLP(options=options).copy())
    stats = problem.solverModel.stats
    assert (stats["core"]["budget"], stats["presolve"]) == (8 << 20, None)


def test_another_solvers_option_is_ignored_but_a_misspelt_one_is_refused():
    with pytest.warns(UserWarning, match="no option randomSeed"):
        assert status(plan().solve(DiskLP(options=["randomSeed 1"]))) == "Optimal"
    with pytest.raises(disklp.OptionError, match="did you mean 'core'"):
        plan().solve(DiskLP(options=["cor=8M"]))


@pytest.mark.parametrize("alone", [False, True])
def test_a_row_of_zeros_that_cannot_hold_is_infeasible(alone):
    problem = pulp.LpProblem("dark") if alone else plan()
    problem += 0 * variable(problem, "panels", 0) >= 4
    assert status(problem.solve(DiskLP())) == "Infeasible"
