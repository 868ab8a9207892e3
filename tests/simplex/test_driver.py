"""The cold start and the handling of trouble, on a working set made by hand."""

import numpy as np
import pytest
from scipy import sparse

from factor.kinds import KINDS, checked_settings
from ooc.lp.solution import BasisStatus
from ooc.lp.tolerances import Tolerances
from simplex.crash import crash_basis
from simplex.driver import Driver
from simplex.limits import Limits
from simplex.state import SimplexState
from simplex.working_set import WorkingSet


def equations(workspace, cost, dense, right):
    """min cost·x, dense·x = right, x ≥ 0."""
    given, budget = sparse.csc_array(dense, dtype=float), workspace.budget
    rows, columns = given.shape
    working = WorkingSet(rows, rows + columns, rows + given.nnz, budget)
    working.set_rows(np.array(right, float), np.array(right, float), np.ones(rows))
    for j in range(columns):
        working.matrix.append(given.indices, given.data, *given.indptr[j : j + 2])
    np.asarray(working.cost)[rows:] = cost
    np.asarray(working.upper)[rows:] = np.inf
    np.asarray(working.status)[rows:] = BasisStatus.LOWER
    return working


def driver_of(working, workspace, kind):
    settings = checked_settings(kind, core=1 << 20)
    factor = KINDS[kind].make(working.matrix, working.basic, settings, workspace)
    return Driver(
        SimplexState(working, factor, workspace.budget), Limits(), workspace, Tolerances()
    )


def test_the_cold_start_takes_the_cheapest_columns_that_keep_a_triangle_feasible(workspace):
    dense = [[1, 1, 0, 0, 0], [1, 1, 1, -1, 0], [0, 0, 1, 1, 1]]
    working = equations(workspace, [5, 2, 1, 1, 1], dense, [3, 1, 4])
    crash_basis(working, workspace.budget)
    assert sorted(np.array(working.basic) - 3) == [1, 3, 4]  # x = 3, 2, 2


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("by_dual", [False, True])
def test_a_singular_basis_is_repaired_and_the_solve_goes_on(workspace, kind, by_dual):
    working = equations(workspace, [3, 1, 1], [[1, 1, 0], [1, 1, 1]], [1, 3])
    np.asarray(working.basic)[:] = 2, 3
    np.asarray(working.status)[:4] = (
        BasisStatus.LOWER,
        BasisStatus.LOWER,
        BasisStatus.BASIC,
        BasisStatus.BASIC,
    )
    driver = driver_of(working, workspace, kind)
    assert driver.optimize(True, by_dual) == "optimal"
    assert driver.state.objective() == pytest.approx(3.0)
    assert driver.state.factor.reinversions["singular"] == 1


@pytest.mark.parametrize("kind", KINDS)
def test_values_that_have_drifted_trigger_a_reinversion(workspace, kind):
    rng = np.random.default_rng(0)
    dense = rng.random((30, 90))
    working = equations(workspace, rng.random(90), dense, dense @ rng.random(90))
    driver = driver_of(working, workspace, kind)
    driver.start()
    driver.method.iterate(2, 1e9)
    np.asarray(driver.state.x)[0] += 1e-3
    driver._refresh()
    assert driver.state.factor.reinversions["residual"] == 1
    assert driver.state.compute_values(False) < 1e-14


def test_the_dual_starts_its_weights_anew_once_some_prove_far_too_large(workspace):
    rng = np.random.default_rng(0)
    dense = rng.normal(size=(60, 180))
    working = equations(workspace, rng.random(180), dense, dense @ rng.random(180))
    driver, weights = driver_of(working, workspace, "lu"), np.asarray(working.weight)[:60]
    driver.start(by_dual=True)
    weights[:] = 1e12  # as rounding can leave them
    driver.method.iterate(6, 1e9)
    assert driver.iterations == 6 and weights.max() < 1e6
