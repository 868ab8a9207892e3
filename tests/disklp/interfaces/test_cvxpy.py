"""Through CVXPY, beside HiGHS."""

import cvxpy as cp
import numpy as np
import pytest

import disklp
from disklp.plugins.cvxpy import DiskLP


def plan(demand=1, capacity=True):
    x, y, z = cp.Variable(nonneg=True), cp.Variable(bounds=[0, 2]), cp.Variable(2)
    rows = [x + y >= demand, z[0] - 0.5 * x == -1, z[1] >= 1, y + z[1] <= 50]
    rows += [x + y + z[1] + 1 <= 9] if capacity else []
    return cp.Problem(cp.Maximize(3 * x + 5 * y - z[0] - 4 * cp.abs(z[1]) + 7), rows)


@pytest.mark.parametrize(
    ("change", "status"),
    [({}, "optimal"), ({"demand": 99}, "infeasible"), ({"capacity": False}, "unbounded")],
)
def test_a_maximization_with_a_constant_ends_as_in_highs(change, status):
    ours, theirs = plan(**change), plan(**change)
    assert ours.solve(solver=DiskLP()) == pytest.approx(theirs.solve(solver=cp.HIGHS))
    assert ours.status == theirs.status == status
    assert ours.solution.opt_val == pytest.approx(theirs.solution.opt_val)
    for variable, other in zip(ours.variables(), theirs.variables(), strict=True):
        assert variable.value == pytest.approx(other.value)
    if status != "infeasible":  # a certificate is not unique
        for row, other in zip(ours.constraints, theirs.constraints, strict=True):
            assert row.dual_value == pytest.approx(other.dual_value)


def packing_problem(cost, matrix):
    x = cp.Variable(len(cost), nonneg=True)
    return x, cp.Problem(cp.Maximize(cost @ x), [matrix @ x <= 1])


@pytest.mark.parametrize("end", ["time_limit", "iteration_limit", "interrupted"])
def test_a_stop_is_a_user_limit_with_the_point_if_there_is_one(packing, ending, end):
    x, problem = packing_problem(*packing)
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=DiskLP(**ending(end)))
    assert (problem.status, problem.solver_stats.extra_stats.status) == ("user_limit", end)
    if end == "iteration_limit":
        assert problem.value > 0 and (packing[1] @ x.value <= 1 + 1e-9).all()
        assert problem.solver_stats.num_iters == 1
    else:
        assert np.isnan(problem.value) and np.isnan(x.value).all()


def test_numerical_trouble_is_a_solver_error(packing, ending):
    with pytest.raises(cp.SolverError, match="'DISKLP' failed"):
        packing_problem(*packing)[1].solve(solver=DiskLP(**ending("numerical_trouble")))


def test_options_come_from_the_solver_and_from_the_call(capsys):
    problem, solver = plan(), DiskLP(core="8M", factor="cholesky")
    problem.solve(solver=solver, core="9M", use_quad_obj=False)
    stats = problem.solver_stats.extra_stats.stats
    assert (stats["core"]["budget"], stats["factor"]["kind"]) == (9 << 20, "cholesky")
    assert capsys.readouterr().out == ""
    problem.solve(solver=solver, verbose=True)
    assert "disklp: optimal" in capsys.readouterr().out
    with pytest.raises(disklp.OptionError, match="did you mean 'core'"):
        problem.solve(solver=solver, cor="8M")


def test_a_callback_sees_the_solve():
    seen = []
    plan().solve(solver=DiskLP(), callback=seen.append)
    assert seen and all(isinstance(snapshot, disklp.Snapshot) for snapshot in seen)


def test_a_new_value_of_a_parameter_is_seen():
    x, least, solver = cp.Variable(), cp.Parameter(), DiskLP()
    problem = cp.Problem(cp.Minimize(x + least), [x >= least])
    for least.value in (1.0, 4.0):
        assert problem.solve(solver=solver) == pytest.approx(2 * least.value)


def test_a_problem_may_have_no_constraint():
    assert cp.Problem(cp.Minimize(cp.Variable())).solve(solver=DiskLP()) == -np.inf
    assert cp.Problem(cp.Minimize(cp.Variable(bounds=[2, 3]))).solve(solver=DiskLP()) == 2


@pytest.mark.parametrize("term", [cp.sum_squares, cp.norm2, cp.log_sum_exp])
def test_a_nonlinear_term_is_refused(term):
    x = cp.Variable(2)
    with pytest.raises(cp.SolverError, match="quadratic or other nonlinear"):
        cp.Problem(cp.Minimize(term(x)), [x >= 1]).solve(solver=DiskLP())


@pytest.mark.parametrize("keywords", [{}, {"ignore_dpp": True}])
@pytest.mark.parametrize("sign", [1, -1])
def test_bounds_follow_their_parameters(sign, keywords):
    limit, solver = cp.Parameter(2), DiskLP()
    x = cp.Variable(2, bounds=[0, limit] if sign > 0 else [-2 * limit, None])
    problem = cp.Problem(cp.Maximize(sign * cp.sum(x)), [sign * cp.sum(x) <= 30])
    for limit.value in ([1, 2], [4, 3], [40, 0], [0.5, 0]):
        best = min(sum(limit.value) * (1 if sign > 0 else 2), 30)
        assert problem.solve(solver=solver, **keywords) == pytest.approx(best)


def test_a_parameter_in_one_bound_leaves_the_other_variables_their_own():
    limit = cp.Parameter(value=2.0)
    x, y = cp.Variable((2, 2), bounds=[-limit, limit]), cp.Variable(bounds=[1, 5])
    z = cp.Variable(nonneg=True)
    problem = cp.Problem(cp.Maximize(cp.sum(x) + y - z))
    assert problem.solve(solver=DiskLP()) == pytest.approx(13)
    limit.value = 1.0
    assert problem.solve(solver=DiskLP(), warm_start=True, solver_verbose=False) == pytest.approx(9)


def test_a_row_of_zeros_that_cannot_hold_is_infeasible():
    x, sun = cp.Variable(nonneg=True), cp.Parameter(2)
    problem = cp.Problem(cp.Minimize(x), [sun * x >= 4])
    for sun.value, status in (([1, 0], "infeasible"), ([1, 2], "optimal"), ([0, 0], "infeasible")):
        problem.solve(solver=DiskLP())
        assert problem.status == status
