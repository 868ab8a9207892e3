import math

import numpy as np
import pytest
from scipy import sparse

from disklp.check import Doubt, check_bytes, start_check
from ooc.lp.solution import Status
from tests.disklp.claims import INF, Claim, highs_claim, judge, make_model, read_with_highs, whole

OPTIMAL, INFEASIBLE, UNBOUNDED = Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED


@pytest.fixture
def plant(workspace):
    """max 3x + 5y + 7 with x ≤ 4, 2y ≤ 12, 3x + 2y ≤ 18: (2, 6), with duals (0, 1.5, 1)."""
    matrix = [[1, 0], [0, 2], [3, 2]]
    return make_model(workspace, [3, 5], matrix, row_upper=[4, 12, 18], maximize=True, offset=7)


def test_an_optimum_holds_in_the_models_own_sense(plant, workspace):
    verdict = judge(plant, workspace, Claim(OPTIMAL, [2, 6], [0, 1.5, 1]))
    assert verdict.holds and verdict.offender is None
    assert (verdict.objective, verdict.primal, verdict.dual, verdict.gap) == (43, 0, 0, 0)


@pytest.mark.parametrize(
    ("x", "y", "offender"),
    [
        ([2.001, 6], [0, 1.5, 1], ("row", 2)),
        ([-0.001, 6], [0, 1.5, 1], ("column", 0)),
        ([1, 6], [0, 1.5, 1], ("row", 2)),
        ([0, 6], [0, 2.5, 0], ("column", 0)),
        ([4, 3], [-4.5, 0, 2.5], ("row", 0)),
        ([2, np.nan], [0, 1.5, 1], ("column", 1)),
        ([INF, 6], [0, 1.5, 1], ("column", 0)),
        ([2, 6], [0, np.nan, 1], ("row", 1)),
        ([2, 6], [INF, 1.5, 1], ("row", 0)),
    ],
)
def test_a_forged_optimum_fails_and_names_its_offender(plant, workspace, x, y, offender):
    verdict = judge(plant, workspace, Claim(OPTIMAL, x, y))
    assert not verdict.holds
    assert verdict.offender == offender
    assert verdict.reason.startswith(f"{offender[0]} {offender[1]} ")


def test_a_limit_is_checked_as_a_claim_of_optimality(plant, workspace):
    verdict = judge(plant, workspace, Claim(Status.TIME_LIMIT, [1, 6], [0, 1.5, 1]))
    assert not verdict.holds
    assert (verdict.primal, verdict.dual) == (0, 0)
    assert verdict.gap == pytest.approx(3 / 34)


def test_a_small_reduced_cost_counts_for_all_the_way_to_its_bound(workspace):
    model = make_model(workspace, [-1e-8], np.zeros((0, 1)), upper=1e9)
    verdict = judge(model, workspace, Claim(OPTIMAL, [0], []))
    assert not verdict.holds and verdict.gap == pytest.approx(10)


def test_so_it_does_if_its_bound_is_a_row(workspace):
    model = make_model(workspace, [-1e-8], [[1]], row_upper=1e9)
    assert not judge(model, workspace, Claim(OPTIMAL, [0], [0])).holds


def test_a_small_dual_of_the_wrong_sign_counts_in_its_columns(workspace):
    model = make_model(workspace, [-10], [[-1e10]], row_upper=0, upper=1)
    assert not judge(model, workspace, Claim(OPTIMAL, [0], [1e-9])).holds


@pytest.mark.parametrize("size", [1e9, 1e12, 1e16, 1e30, 1e300])
def test_huge_duals_that_cancel_buy_nothing(workspace, size):
    model = make_model(workspace, [1, 0], [[1, 1], [1, 1]], 10, 10)
    assert not judge(model, workspace, Claim(OPTIMAL, [10, 0], [size, -size])).holds


def test_a_gain_that_hides_in_the_rounding_of_huge_duals_is_in_doubt(workspace):
    model = make_model(workspace, [-1e-8, 0], [[1, -1], [1, -1]], 0, 0, upper=1e9)
    verdict = judge(model, workspace, Claim(OPTIMAL, [0, 0], [1e9, -1e9]))
    assert verdict.doubt == Doubt.ROUNDING


def test_a_violation_that_only_huge_values_excuse_is_in_doubt(workspace):
    model = make_model(workspace, 0, [[1, -1], [1, -1]], [5, -INF], [INF, 4])
    verdict = judge(model, workspace, Claim(OPTIMAL, [1e16, 1e16], [0, 0]))
    assert verdict.doubt == Doubt.VIOLATION and verdict.excused == 5


def test_a_violation_is_priced_by_its_dual(workspace):
    model = make_model(workspace, [-1], [[1e-9]], row_upper=0, upper=100)
    verdict = judge(model, workspace, Claim(OPTIMAL, [100], [-1e9]))
    assert not verdict.holds and "worth 1e+02" in verdict.reason


def test_an_activity_is_summed_without_rounding(workspace):
    x = [1e16, 1, -1e16]
    model = make_model(workspace, [0, 1, 0], [[1, 1, 1]], 0, lower=[1e16, 0, -1e16], upper=x)
    verdict = judge(model, workspace, Claim(OPTIMAL, x, [1]))
    assert not verdict.holds and verdict.gap == pytest.approx(0.5)


def test_terms_that_overflow_forgive_nothing(workspace):
    model = make_model(workspace, 0, [[1, -1]], row_lower=5)
    assert not judge(model, workspace, Claim(OPTIMAL, [1e308, 1e308], [0])).holds
    model = make_model(workspace, -1, [[1], [-1]], 0, 0)
    assert not judge(model, workspace, Claim(OPTIMAL, [0], [1e308, 1e308])).holds


def test_the_objective_survives_cancellation(workspace):
    x = [1e16, 1, -1e16]
    model = make_model(workspace, 1, np.zeros((0, 3)), lower=x, upper=x)
    assert judge(model, workspace, Claim(OPTIMAL, x, [])).objective == 1


def test_a_model_of_nothing_is_optimal_at_its_constant(workspace):
    verdict = judge(
        make_model(workspace, 0, np.zeros((0, 0)), offset=3), workspace, Claim(OPTIMAL, [], [])
    )
    assert verdict.holds and verdict.objective == 3


@pytest.mark.parametrize("status", [OPTIMAL, INFEASIBLE, UNBOUNDED])
def test_sums_over_many_blocks_match_scipy_inside_the_stated_core(workspace, status):
    rng = np.random.default_rng(1)
    matrix = sparse.random(50, 20_000, 0.05, random_state=1)
    cost, x, ray = rng.normal(size=(3, 20_000))
    model = make_model(workspace, cost, matrix, -1, 1)
    claim = Claim(status, x, rng.normal(size=50), ray)
    before = workspace.budget.used
    check = start_check(model, workspace.budget, status, claim.row_duals)
    assert workspace.budget.used - before <= check_bytes(model)
    reduced = []
    for block in model.blocks():
        check.add(block, claim.columns(block))
        reduced.append(check.reduced.value.copy())
    verdict = check.finish()
    expected = cost * (status != INFEASIBLE) - matrix.T @ claim.row_duals
    assert len(reduced) > 1 and np.concatenate(reduced) == pytest.approx(expected)
    assert check.activity.value == pytest.approx(matrix @ x)
    assert verdict.objective == pytest.approx(math.fsum(cost * x), rel=1e-15)
    if status == UNBOUNDED:
        assert check.rate.value == pytest.approx(matrix @ ray)


def test_a_check_that_missed_a_block_gives_no_verdict(plant, workspace):
    with pytest.raises(ValueError, match="whole pass"):
        start_check(plant, workspace.budget, OPTIMAL, np.zeros(3)).finish()


def farkas(workspace, y, matrix, *bounds, **options):
    model = make_model(workspace, 1, matrix, *bounds, **options)
    return judge(model, workspace, Claim(INFEASIBLE, np.zeros(model.shape.columns), y))


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(
    ("y", "holds"),
    [
        ([1, -1, 0], True),
        ([1e-30, -1e-30, 0], True),
        ([1, -1, 1e-13], True),
        ([1, -1, 1e-6], False),
        ([-1, 1, 0], False),
        ([1, 0, 0], False),
        ([1, -2, 0], False),
        ([0, 0, 0], False),
        ([1, -1, np.nan], False),
    ],
)
def test_multipliers_must_show_a_contradiction(workspace, y, holds, maximize):
    rows = ([[1, 1], [1, 1], [1, 0]], [2, -INF, -INF], [INF, 1, 9])
    assert farkas(workspace, y, *rows, maximize=maximize).holds == holds


def test_column_bounds_take_part_in_a_contradiction(workspace):
    assert farkas(workspace, [1], [[1, 1]], 5, upper=2).holds
    assert not farkas(workspace, [1], [[1, 1]], 4, upper=2).holds


@pytest.mark.parametrize(("lower", "upper"), [(2, 1), (INF, INF), (-INF, -INF)])
def test_bounds_that_no_value_meets_need_no_multipliers(workspace, lower, upper):
    verdict = farkas(workspace, [0], [[1]], lower=lower, upper=upper)
    assert verdict.holds and verdict.offender == ("column", 0)
    verdict = farkas(workspace, [0], [[1]], lower, upper)
    assert verdict.holds and verdict.offender == ("row", 0)
    model = make_model(workspace, 0, [[1]], lower=lower, upper=upper)
    assert not judge(model, workspace, Claim(OPTIMAL, [1], [0])).holds


@pytest.mark.parametrize("size", [1, 1e9])
def test_a_nudged_dependency_does_not_make_a_feasible_model_infeasible(workspace, size):
    assert not farkas(workspace, [1 + 1e-9, -1], [[1], [1]], size, size).holds
    rows = ([[1, -1], [1, -1], [1, 0]], [0, 0, size], [0, 0, INF])
    assert not farkas(workspace, [1, -1, 1e-9], *rows).holds


def test_a_huge_multiplier_on_an_empty_row_hides_nothing(workspace):
    assert not farkas(workspace, [1e13, 1], [[0], [1]], [0, 1e6]).holds


def test_multipliers_whose_products_underflow_prove_nothing(workspace):
    assert not farkas(workspace, [5e-324], [[0.25]], 100).holds


def test_rounding_times_a_huge_bound_is_no_margin(workspace):
    # In doubles 1 + 2⁻⁵³ + 2⁻⁵³ - 1 - 2⁻⁵² is not zero. The model holds at x = 2⁵⁰.
    column = np.array([1, 2.0**-53, 2.0**-53, -1, -(2.0**-52)])
    rows = (column[:, None], column * 2**50, INF)
    assert not farkas(workspace, np.ones(5), *rows, lower=2**50, upper=2**50).holds


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize(
    ("x", "ray", "holds"),
    [
        ([1, 0, 0], [1, 1, 0], True),
        ([1, 0, 0], [1, 1, -1e-14], True),
        ([1, 0, 0], [1, 1 - 1e-14, 0], True),
        ([2, 0, 0], [1, 1, 0], False),
        ([1, 0, 0], [1, 0.999, 0], False),
        ([1, 0, 0], [1, 1, 1e-6], False),
        ([1, 0, 0], [0, 1, 0], False),
        ([1, 0, 0], [0, 0, 0], False),
        ([1, 0, 0], [1, INF, 0], False),
        ([1, 0, 0], [1, 1, np.nan], False),
    ],
)
def test_a_ray_must_improve_for_ever_from_a_feasible_point(workspace, sense, x, ray, holds):
    bounds = {"row_upper": 1, "upper": [INF, INF, 3], "maximize": sense < 0}
    model = make_model(workspace, [-sense, 0, 0], [[1, -1, 0]], **bounds)
    assert judge(model, workspace, Claim(UNBOUNDED, x, [0], ray)).holds == holds


def test_a_long_idle_direction_does_not_make_a_bounded_model_unbounded(workspace):
    boxed = make_model(workspace, [-1, 0], np.zeros((0, 2)), upper=[1, INF])
    assert not judge(boxed, workspace, Claim(UNBOUNDED, [0, 0], [], [1e-13, 1])).holds
    rows = ([[1, 1, -1], [0, 1, -1]], [-INF, 0], [1, INF])
    capped = make_model(workspace, [-1, 0, 0], *rows)
    assert not judge(capped, workspace, Claim(UNBOUNDED, [0, 0, 0], [0, 0], [1e-9, 1, 1])).holds


@pytest.mark.parametrize(
    ("name", "maximize", "status"),
    [
        *((f"netlib/{name}", False, OPTIMAL) for name in ("afiro", "boeing1", "e226", "pilot4")),
        *((f"infeasible/{name}", False, INFEASIBLE) for name in ("cplex2", "klein1", "qual")),
        *((f"netlib/{name}", True, UNBOUNDED) for name in ("blend", "israel", "scorpion")),
    ],
)
def test_honest_answers_to_public_models_hold(models, workspace, name, maximize, status):
    model = read_with_highs(models / f"{name}.mps.gz", workspace)
    model = make_model(workspace, **{**whole(model), "maximize": maximize})
    verdict = judge(model, workspace, highs_claim(model))
    assert verdict.holds and verdict.status == status
