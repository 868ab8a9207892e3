"""Whole solves, against planted optima, certificates worked by hand, and HiGHS."""

import numpy as np
import pytest

import disklp
from tests.marks import slow
from tests.memory import solve_within
from tests.programs import INF, WAYS, arbitrary, by_highs, least_core, planted, write

every_way = pytest.mark.parametrize("way", WAYS, ids=lambda way: "-".join(map(str, way.values())))


@pytest.fixture
def solve(tmp_path):
    def solve(options=None, **program):
        return disklp.solve(write(tmp_path / "model.h5", **program), **(options or {}))

    return solve


@pytest.mark.parametrize("seed", range(0, 40, 3))
@every_way
def test_a_planted_optimum_is_found(solve, seed, way):
    program, optimum = planted(seed, 5 + 2 * seed, 90 - seed, spread=seed % 4 * 4)
    result = solve(way, **program)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-9, abs=1e-9)
    assert program["cost"] @ result.x + 5.0 == pytest.approx(optimum, rel=1e-9, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_passes_in_the_least_budget_find_a_planted_optimum(tmp_path, seed):
    program, optimum = planted(seed, 10 + 4 * seed, 900, density=0.08, spread=seed % 3)
    path = write(tmp_path / "model.h5", **program)
    options = {"record_size": 1 + seed, **WAYS[seed % len(WAYS)], "presolve": False}
    core = least_core(path, **options)
    result = solve_within(path, core, **options)
    assert result.objective == pytest.approx(optimum, rel=1e-9)
    assert result.stats["pricing"]["passes"] > 4


@pytest.mark.slow
@pytest.mark.parametrize("first", [0, *map(slow, range(25, 150, 25))])
def test_small_programs_of_any_status_agree_with_highs(tmp_path, first):
    for seed in range(first, first + 25):
        program = arbitrary(seed)
        path, (status, objective) = write(tmp_path / "model.h5", **program), by_highs(program)
        for way in WAYS:
            result = disklp.solve(path, **way)
            assert (result.status, result.objective) == (status, pytest.approx(objective)), seed


@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_passes_prove_the_other_verdicts_too(tmp_path, status):
    rng = np.random.default_rng(0)
    matrix = np.vstack([rng.random((8, 2000)) < 0.3, np.ones(2000)]) * 1.0
    bounds = {"row_lower": [2.0] * 8 + [0.0], "row_upper": [INF] * 8 + [1.5]}
    if status == "unbounded":
        bounds["row_upper"], matrix[:, 1900] = [INF] * 8 + [50.0], [1.0] * 8 + [0.0]
    cost = np.where(np.arange(2000) == 1900, -1e-3, 1.0)
    path = write(tmp_path / "model.h5", cost, matrix, **bounds)
    assert disklp.solve(path, core=least_core(path)).status == status


def test_duals_are_the_objective_s_change_for_each_unit_of_a_bound(solve):
    matrix = [[1, 0], [0, 2], [3, 2]]
    result = solve(cost=[3, 5], matrix=matrix, row_upper=[4, 12, 18], maximize=True, offset=1.0)
    assert result.objective == pytest.approx(37)
    assert result.x == pytest.approx([2, 6])
    assert result.row_duals == pytest.approx([0, 1.5, 1])


@every_way
def test_infeasible_comes_with_farkas_multipliers(solve, way):
    result = solve(
        way, cost=[1, 1], matrix=[[1, 1], [2, 2]], row_lower=[3, -INF], row_upper=[INF, 4]
    )
    assert (result.status, result.objective) == ("infeasible", None)
    y = result.row_duals
    assert y[0] > 0 and y[0] + 2 * y[1] <= 0 < 3 * y[0] + 4 * y[1]


@every_way
def test_unbounded_comes_with_a_ray(solve, way):
    result = solve(way, cost=[-1, 0], matrix=[[1, -4]], row_lower=2, row_upper=2)
    assert (result.status, result.objective) == ("unbounded", None)
    assert result.ray[0] == pytest.approx(4 * result.ray[1]) and result.ray[0] > 0


@pytest.mark.parametrize(
    ("program", "status", "objective"),
    [
        ({"cost": [], "matrix": np.zeros((0, 0)), "offset": 3.0}, "optimal", 3.0),
        ({"cost": [], "matrix": np.zeros((2, 0)), "row_lower": 1.0}, "infeasible", None),
        ({"cost": [1, -1], "matrix": np.zeros((0, 2)), "upper": 4.0}, "optimal", -4.0),
        ({"cost": [1], "matrix": np.zeros((0, 1)), "lower": -INF}, "unbounded", None),
        ({"cost": [1], "matrix": [[1]], "lower": 2.0, "upper": 1.0}, "infeasible", None),
        ({"cost": [1], "matrix": [[1]], "row_lower": 2.0, "row_upper": 1.0}, "infeasible", None),
        ({"cost": [1], "matrix": [[1]], "lower": INF}, "infeasible", None),
        ({"cost": [1e-12], "matrix": [[1e-9]], "row_lower": 1e3}, "optimal", 1.0),
        ({"cost": [-1e-9], "matrix": [[1]], "row_upper": 1e9}, "optimal", -1.0),
        ({"cost": [1e9], "matrix": [[1]], "row_lower": 1e-9}, "optimal", 1.0),
    ],
)
@every_way
def test_edge_cases(solve, way, program, status, objective):
    result = solve(way, **program)
    assert (result.status, result.objective) == (status, pytest.approx(objective))


@every_way
def test_beale_s_cycling_example_ends(solve, way):
    matrix = [[0.25, -8, -1, 9], [0.5, -12, -0.5, 3], [0, 0, 1, 0]]
    result = solve(way, cost=[-0.75, 20, -0.5, 6], matrix=matrix, row_upper=[0, 0, 1])
    assert result.objective == pytest.approx(-1.25)


@every_way
def test_a_wholly_degenerate_cone_ends(solve, way):
    rng = np.random.default_rng(0)
    matrix = rng.integers(-1, 2, (120, 80)) * 1.0
    result = solve(way, cost=rng.random(120) @ matrix, matrix=matrix, row_lower=0.0, lower=-INF)
    assert result.objective == pytest.approx(0.0, abs=1e-9)


def test_limits_stop_a_solve_with_the_point_so_far(solve):
    program, _ = planted(0, 60, 120)
    whole = solve(**program).stats["iterations"]
    cut = solve({"iteration_limit": 5}, **program)
    assert (cut.status, cut.stats["iterations"], len(cut.x)) == ("iteration_limit", 5, 120)
    assert solve({"iteration_limit": whole}, **program).status == "optimal"
    early = solve({"time_limit": 0}, **program)
    assert (early.status, early.objective, early.x) == ("time_limit", None, None)


def test_the_cholesky_path_does_not_depend_on_where_the_elements_lie(solve):
    program, _ = planted(1, 90, 200, density=0.08)
    shares = [{}, {"factor_core": "12k"}, {"factor_core": "2k", "record_size": 3}]
    results = [solve({"factor": "cholesky", **share}, **program) for share in shares]
    assert [result.stats["io"]["records"]["reads"] > 0 for result in results] == [False, True, True]
    assert len({(result.stats["iterations"], result.x.tobytes()) for result in results}) == 1


def test_one_dual_iteration_flips_many_bounds(solve):
    knapsack = {"cost": np.arange(1.0, 201), "matrix": np.ones((1, 200)), "upper": 1.0}
    result = solve({"method": "dual", "presolve": False}, row_lower=150.5, **knapsack)
    assert (result.objective, result.stats["iterations"]) == (150 * 151 / 2 + 75.5, 1)


def test_a_long_step_over_many_boxed_columns_is_found_by_bisection(tmp_path):
    """By groups alone, this one iteration takes minutes."""
    gain, weight = 1.0 + np.random.default_rng(0).random((2, 400_000))
    path = write(tmp_path / "model.h5", -gain, weight[None], row_upper=300_000.0, upper=1.0)
    result = disklp.solve(path, method="dual", presolve=False, time_limit=120)
    order = np.argsort(-gain / weight)
    best = np.interp(300_000.0, weight[order].cumsum(), gain[order].cumsum())
    assert result.objective == pytest.approx(-best) and result.stats["iterations"] < 50
