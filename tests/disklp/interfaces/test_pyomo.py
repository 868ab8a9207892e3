"""Through Pyomo, beside HiGHS."""

import pyomo.environ as pyo
import pyomo.kernel
import pytest
from pyomo import dae, gdp

import disklp
import disklp.plugins.pyomo


def plan(demand=1, capacity=True, sense=pyo.maximize):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.NonNegativeReals)
    model.y, model.z, model.w = pyo.Var(bounds=(0, 2)), pyo.Var(), pyo.Var(bounds=(1, None))
    model.shifts = pyo.Var()
    model.shifts.fix(2)
    model.price = pyo.Param(initialize=1.5, mutable=True)
    x, y, z, w = model.x, model.y, model.z, model.w
    profit = model.shifts * model.price * x + 5 * y - z - 4 * w + 7
    model.profit = pyo.Objective(expr=profit if sense == pyo.maximize else -profit, sense=sense)
    model.plant = pyo.Block()
    model.plant.capacity = pyo.Constraint(expr=(-5, x + y + w + model.shifts, 10))
    model.demand = pyo.Constraint(expr=x + y >= demand)
    model.balance = pyo.Constraint(expr=z + 1 == 0.5 * x)
    if not capacity:
        model.plant.deactivate()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def answer(model):
    variables = [model.x, model.y, model.z, model.w]
    duals = [model.dual[row] for row in model.component_data_objects(pyo.Constraint)]
    return [
        model.profit(),
        *(v.value for v in variables),
        *(model.rc[v] for v in variables),
        *duals,
    ]


def summary(results):
    solver, problem = results.solver, results.problem
    return solver.status, solver.termination_condition, problem.sense


@pytest.mark.parametrize("sense", [pyo.maximize, pyo.minimize])
def test_an_optimum_with_a_constant_is_that_of_highs(sense):
    ours, theirs = plan(sense=sense), plan(sense=sense)
    results = pyo.SolverFactory("disklp").solve(ours)
    pyo.assert_optimal_termination(results)
    assert summary(results) == summary(pyo.SolverFactory("highs").solve(theirs))
    assert answer(ours) == pytest.approx(answer(theirs))
    assert (
        results.problem.lower_bound == results.problem.upper_bound == pytest.approx(ours.profit())
    )


@pytest.mark.parametrize("sense", [pyo.maximize, pyo.minimize])
def test_a_slack_is_the_bound_less_the_body_and_the_larger_one_of_a_range(sense):
    model = plan(sense=sense)
    model.slack = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.most = pyo.Constraint(expr=model.y + model.shifts <= 7)
    model.band = pyo.Constraint(expr=(1, model.y, 6))
    pyo.SolverFactory("disklp").solve(model)
    assert (model.x.value, model.y.value) == pytest.approx((5, 2))
    rows = model.most, model.demand, model.balance, model.band, model.plant.capacity
    assert [model.slack[row] for row in rows] == pytest.approx([3, -6, 0, 4, -15])


@pytest.mark.parametrize(
    ("change", "condition"), [({"demand": 99}, "infeasible"), ({"capacity": False}, "unbounded")]
)
def test_a_model_without_an_optimum_ends_as_in_highs(change, condition, caplog):
    model, highs = plan(**change), pyo.SolverFactory("highs")
    theirs = highs.solve(plan(**change), load_solutions=False, options={"presolve": "off"})
    results = pyo.SolverFactory("disklp").solve(model)
    assert summary(results) == summary(theirs)
    assert results.solver.termination_condition == condition
    assert model.x.value is None and "no solution" in caplog.text


def test_a_solution_can_be_loaded_later():
    model, loaded = plan(), plan()
    results = pyo.SolverFactory("disklp").solve(model, load_solutions=False)
    assert model.x.value is None
    model.solutions.load_from(results)
    pyo.SolverFactory("disklp").solve(loaded)
    assert answer(model) == answer(loaded)


@pytest.mark.parametrize(
    ("end", "status", "condition"),
    [
        ("time_limit", "aborted", "maxTimeLimit"),
        ("iteration_limit", "aborted", "maxIterations"),
        ("interrupted", "aborted", "userInterrupt"),
        ("numerical_trouble", "error", "solverFailure"),
    ],
)
def test_other_endings_load_only_a_feasible_point(packing, ending, end, status, condition):
    cost, matrix = packing
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(cost)), bounds=(0, None))
    model.profit = pyo.Objective(
        expr=sum(cost[j] * model.x[j] for j in model.x), sense=pyo.maximize
    )
    model.rows = pyo.ConstraintList()
    for row in matrix:
        model.rows.add(sum(row[j] * model.x[j] for j in model.x) <= 1)
    results = pyo.SolverFactory("disklp").solve(model, options=ending(end))
    assert (results.solver.status, results.solver.termination_condition) == (status, condition)
    if end == "iteration_limit":
        assert results.problem.lower_bound == pytest.approx(model.profit())
        assert results.problem.upper_bound == float("inf")
    else:
        assert model.x[0].value is None


def test_a_callback_stops_the_solve():
    solver = pyo.SolverFactory("disklp", options={"callback": lambda snapshot: True})
    assert str(solver.solve(plan()).solver.termination_condition) == "userInterrupt"


def test_options_arrive_by_each_of_pyomos_ways(capsys):
    def refusal(solver, **keywords):
        with pytest.raises(disklp.BudgetError) as error:
            solver.solve(plan(), **keywords)
        return str(error.value).split('"')[1]

    assert refusal(pyo.SolverFactory("disklp", core="1k")) == "1k"
    solver = pyo.SolverFactory("disklp", options={"core": "2k"})
    assert refusal(solver, options={"core": "3k"}) == "3k"
    assert refusal(solver, options_string="core=4k") == "4k"
    assert refusal(solver, core="5k") == "5k"
    assert refusal(solver, keepfiles=False, symbolic_solver_labels=True, logfile=None) == "2k"
    solver.options["core"] = "8M"
    assert capsys.readouterr().out == ""
    solver.solve(plan(), tee=True, timelimit=0)
    assert "disklp: time_limit" in capsys.readouterr().out
    assert solver.available() and solver.version()[0] == int(disklp.__version__.split(".")[0])


def test_a_block_without_an_objective_is_solved_alone():
    model = plan(demand=99)
    pyo.assert_optimal_termination(pyo.SolverFactory("disklp").solve(model.plant))
    assert -5 <= model.plant.capacity() <= 10 and model.z.value is None


def test_a_fixed_integer_is_a_constant_and_its_rows_still_count():
    model = plan()
    model.shifts.domain = pyo.Integers
    model.rule = pyo.Constraint(expr=model.shifts >= 3)
    assert pyo.SolverFactory("disklp").solve(model).solver.termination_condition == "infeasible"


def with_a_derivative(model):
    model.time = dae.ContinuousSet(bounds=(0, 1))
    model.level = pyo.Var(model.time)
    model.rate = dae.DerivativeVar(model.level)
    return pyo.Constraint(expr=model.rate[0] == model.x)


def with_an_integer(model):
    model.count = pyo.Var(domain=pyo.Binary)
    return pyo.Constraint(expr=model.x <= model.count)


def with_a_set(model):
    model.choice = pyo.Var([1, 2], bounds=(0, 1))
    return pyo.SOSConstraint(var=model.choice, sos=1)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (with_an_integer, "variable 'count' is integer"),
        (with_a_set, "'extra' is an active SOSConstraint"),
        (with_a_derivative, r"'rate\[0\]' is a DerivativeVar"),
        (lambda m: pyo.Constraint(expr=m.x * m.y <= 1), "constraint 'extra' is quadratic"),
        (lambda m: pyo.Constraint(expr=pyo.exp(m.x) <= 9), "constraint 'extra' is nonlinear"),
        (lambda m: gdp.Disjunction(expr=[[m.x <= 1], [m.y <= 1]]), "is an active Disjunct"),
        (lambda m: pyo.Objective(expr=m.x), "'profit' and 'extra' are both active"),
    ],
)
def test_what_is_not_linear_is_refused_by_name(extra, message):
    model = plan()
    model.extra = extra(model)
    with pytest.raises(disklp.InputError, match=message):
        pyo.SolverFactory("disklp").solve(model)


@pytest.mark.parametrize("make", [pyo.AbstractModel, pyomo.kernel.block])
def test_only_a_concrete_model_is_taken(make):
    with pytest.raises(disklp.InputError, match="create_instance|give a ConcreteModel"):
        pyo.SolverFactory("disklp").solve(make())


def test_pyomos_own_keywords_are_taken(tmp_path, capsys):
    log, solution = tmp_path / "run.log", tmp_path / "run.sol"
    solver = pyo.SolverFactory("disklp", solver_io="python", executable=None, validate=False)
    files = {"logfile": str(log), "solnfile": str(solution), "working_dir": tmp_path}
    idle = {"rel_gap": 0.01, "writer_config": {}, "use_signal_handling": False, "keepfiles": True}
    results = solver.solve(plan(), raise_exception_on_nonoptimal_result=True, **files, **idle)
    pyo.assert_optimal_termination(results)
    assert "disklp: optimal" in log.read_text() and solution.stat().st_size
    assert capsys.readouterr().out == ""
    with pytest.warns(UserWarning, match="solnfile is not written"):
        solver.solve(plan(), solnfile=tmp_path / "run.txt", report_timing=True)
    assert "seconds required" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["disklp", "highs"])
def test_an_ending_without_an_optimum_raises_only_if_asked(name):
    solver, keywords = pyo.SolverFactory(name), {"load_solutions": False}
    results = solver.solve(plan(99), raise_exception_on_nonoptimal_result=False, **keywords)
    assert results.solver.termination_condition == "infeasible"
    with pytest.raises(disklp.plugins.pyomo.NoOptimalSolutionError):
        solver.solve(plan(99), raise_exception_on_nonoptimal_result=True, **keywords)


def test_a_log_that_cannot_be_kept_is_refused_before_the_solve(tmp_path):
    solver, kept = pyo.SolverFactory("disklp"), tmp_path / "progress.h5"
    kept.write_text("hours of work")
    with pytest.raises(disklp.OptionError, match="checkpoint= and the log are both"):
        solver.solve(plan(), logfile=kept, checkpoint=kept)
    assert kept.read_text() == "hours of work"
    with pytest.raises(disklp.DiskError, match="run.log"):
        solver.solve(plan(), logfile=tmp_path / "absent" / "run.log")


@pytest.mark.parametrize("alone", [False, True])
def test_a_row_of_zeros_that_cannot_hold_is_infeasible(alone):
    model = pyo.ConcreteModel() if alone else plan()
    model.panels, model.sun = pyo.Var(), pyo.Param(initialize=0, mutable=True)
    model.night = pyo.Constraint(expr=model.sun * model.panels >= 4)
    assert pyo.SolverFactory("disklp").solve(model).solver.termination_condition == "infeasible"
