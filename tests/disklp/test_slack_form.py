"""Models that are tall but for their slack-like columns, by their duals, against HiGHS."""

import json
import logging

import numpy as np
import pytest
from scipy import sparse

import disklp
from disklp.cli.main import main
from disklp.transforms.dual import slacks
from tests.marks import batches, slow
from tests.memory import solve_within
from tests.programs import INF, by_highs, least_core, stands_as_its_basis_says, write

DUALIZED = "tall but for its slack-like columns"


@pytest.fixture
def was_dualized(caplog):
    """Says whether a solve has been dualized since it was last asked."""
    caplog.set_level(logging.INFO, "disklp")

    def ask():
        found = DUALIZED in caplog.text
        caplog.clear()
        return found

    return ask


def any_slack_form(seed, rows=130):
    """Rows of every kind, with up to three slack-like columns each, and a few of any kind."""
    rng = np.random.default_rng(seed)
    kept = int(rng.integers(2, 6))
    dense = rng.integers(-3, 4, (rows, kept)) * rng.choice([1.0, 0.37])
    x = rng.integers(0, 3, kept) * 1.0
    lower, upper = np.array([[0, INF], [-INF, INF], [-1, 4], [0, 3], [-INF, 5]])[
        rng.integers(5, size=kept)
    ].T
    cost = rng.integers(-9, 10, kept) * rng.choice([1.0, 20.0])
    lower[0], upper[0] = 0.0, INF  # it has a twin
    twin_cost = -cost[0] + rng.choice([0.0, 3.0, 3.0, 3.0, -1.0 * (seed % 7 == 0)])
    is_hard = rng.random(rows) < rng.choice([0.0, 0.03])
    room = rng.choice([0.0, 0.0, 2.0, INF], (2, rows))
    centre = dense @ x + rng.integers(-5, 6, rows) * (~is_hard | (seed % 4 == 0))
    row = np.flatnonzero(~is_hard).repeat(3)
    raises = np.resize([1.0, -1.0, 0.0], len(row))
    raises[raises == 0.0] = rng.choice([1.0, -1.0], len(row) // 3)
    grows, size = rng.choice([1.0, -1.0], len(row)), rng.choice([1.0, 0.5, 3.0], len(row))
    dual = np.where(room.sum(axis=0) < INF, rng.integers(-2, 3, rows), 0)[row]
    price = dual + raises * rng.choice([0.0, 0.5, 1.0, 2.0], len(row)) * (seed % 5 > 0)
    own = sparse.csc_array((raises * grows * size, (row, np.arange(len(row)))), (rows, len(row)))
    order, sign = rng.permutation(kept + 1 + len(row)), rng.choice([1.0, -1.0])
    return {
        "cost": sign * np.r_[cost, twin_cost, price * raises * grows * size][order],
        "matrix": sparse.hstack([dense, -dense[:, :1], own], format="csc")[:, order],
        "row_lower": centre - room[0],
        "row_upper": centre + room[1],
        "lower": np.r_[lower, 0.0, np.where(grows > 0, 0.0, -INF)][order],
        "upper": np.r_[upper, INF, np.where(grows > 0, INF, 0.0)][order],
        "maximize": bool(sign < 0),
        "offset": 1.5,
    }


def quantile_regression(samples, count=4):
    """As scikit-learn builds it: each coefficient and each residual is split in two."""
    rng = np.random.default_rng(samples)
    x = np.column_stack((np.ones(samples), rng.standard_normal((samples, count - 1))))
    y = x @ np.arange(count) + rng.standard_t(3, samples)
    penalty, unit = np.r_[0.0, np.full(count - 1, 0.02 * samples)], sparse.eye_array(samples)
    cost = np.r_[penalty, penalty, np.full(samples, 0.7), np.full(samples, 0.3)]
    return {
        "cost": cost,
        "matrix": sparse.hstack([sparse.csc_array(x), -x, unit, -unit], format="csc"),
        "row_lower": y,
        "row_upper": y,
        "lower": np.zeros(len(cost)),
        "upper": np.full(len(cost), INF),
        "maximize": False,
        "offset": 0.0,
    }


def cvar(samples, assets=6, target=0.01):
    """The portfolio of least CVaR, with a budget row and a return row before the scenarios."""
    rng = np.random.default_rng(samples)
    returns = np.linspace(0, 0.02, assets) + 0.05 * rng.standard_t(5, (samples, assets))
    sides = np.column_stack(([np.ones(assets), returns.mean(axis=0)], [0.0, 0.0]))
    dense = np.vstack((sides, np.column_stack((returns, np.ones(samples)))))
    own = sparse.eye_array(samples + 2, samples, k=-2)
    return {
        "cost": np.r_[np.zeros(assets), 1.0, np.full(samples, 20 / samples)],
        "matrix": sparse.hstack([sparse.csc_array(dense), own], format="csc"),
        "row_lower": np.r_[1.0, target, np.zeros(samples)],
        "row_upper": np.r_[1.0, np.full(samples + 1, INF)],
        "lower": np.r_[np.zeros(assets), -INF, np.zeros(samples)],
        "upper": np.full(assets + 1 + samples, INF),
        "maximize": False,
        "offset": 0.0,
    }


@pytest.mark.slow
@pytest.mark.parametrize("batch", batches(1, 5, 40))
def test_a_model_of_any_status_agrees_with_highs(tmp_path, monkeypatch, was_dualized, batch):
    monkeypatch.setattr(slacks, "_LEAST_ROWS", 0)
    path, solution, statuses = tmp_path / "model.h5", tmp_path / "answer.csv", set()
    pivots = 0
    for seed in range(30 * batch, 30 * batch + 30):
        write(path, **(program := any_slack_form(seed)))
        method = ("auto", "primal", "dual")[seed % 3]
        result = disklp.solve(path, solution=solution, method=method)
        status, objective = by_highs(program)
        assert (result.status, result.objective) == (status, pytest.approx(objective, abs=1e-7))
        assert was_dualized() and result.stats["factor"]["elements"] < 60, seed
        assert main(["verify", str(path), str(solution)]) == 0
        statuses.add(status)
        if status == "optimal":
            stands_as_its_basis_says(program, result)
            for presolve in (True, False):
                again = disklp.solve(path, read_basis=result.basis, presolve=presolve)
                assert was_dualized() == presolve and again.x == pytest.approx(result.x), seed
                pivots += again.stats["iterations"]
    assert pivots <= 1  # at a degenerate vertex, rounding may ask for one that does not move
    assert {"optimal", "unbounded"} <= statuses


@pytest.mark.slow
@pytest.mark.parametrize("make", [quantile_regression, cvar])
def test_the_user_sees_their_own_model_in_its_least_budget(tmp_path, was_dualized, capsys, make):
    path = write(tmp_path / "model.h5", **(program := make(3000)))
    assert main(["inspect", str(path), "--json"]) == 0
    figures, least = json.loads(capsys.readouterr().out), least_core(path)
    assert figures["dual_rows"] == (4 if make is quantile_regression else 7)
    assert figures["least_core"] == least < least_core(path, presolve=False)
    result = solve_within(path, least)
    assert was_dualized() and result.objective == pytest.approx(by_highs(program)[1])
    stands_as_its_basis_says(program, result)
    reduced = program["cost"] - program["matrix"].T @ result.row_duals
    assert result.reduced_costs == pytest.approx(reduced, abs=1e-9)
    assert main(["inspect", str(path)]) == 0
    assert "by its dual" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize("make", [quantile_regression, slow(cvar)])
def test_long_columns_are_read_from_the_store_in_sixty_bytes_a_row(tmp_path, was_dualized, make):
    path = write(tmp_path / "model.h5", **make(100_000))
    assert (least := least_core(path)) < 60 * 100_000 + (3 << 20)
    result = solve_within(path, least, solution=tmp_path / "answer.h5")
    assert was_dualized() and result.status == "optimal"
    assert main(["verify", str(path), str(tmp_path / "answer.h5")]) == 0


@pytest.mark.slow
def test_an_impossible_return_and_an_arbitrage_have_their_certificates(tmp_path, was_dualized):
    arbitrage = cvar(8000)
    arbitrage["lower"][:6] = -INF
    arbitrage["matrix"] = sparse.lil_array(arbitrage["matrix"])
    arbitrage["matrix"][1:, [1]] = arbitrage["matrix"][1:, [0]].toarray() + 0.001
    for status, program in (("infeasible", cvar(8000, target=1.0)), ("unbounded", arbitrage)):
        path = write(tmp_path / "model.h5", **program)
        solution = tmp_path / "answer.csv"
        result = disklp.solve(path, solution=solution, core=least_core(path, solution=solution))
        assert (result.status, was_dualized()) == (status, True)
        assert main(["verify", str(path), str(solution)]) == 0


def test_signs_that_are_written_as_rows_are_dualized_after_presolve(tmp_path, was_dualized):
    program = cvar(2000)
    optimum, count = by_highs(program)[1], len(program["cost"])
    program["matrix"] = sparse.vstack((program["matrix"], sparse.eye_array(2000, count, k=7)))
    program["row_lower"] = np.r_[program["row_lower"], np.zeros(2000)]
    program["row_upper"] = np.r_[program["row_upper"], np.full(2000, INF)]
    program["lower"][7:] = -INF
    result = disklp.solve(write(tmp_path / "model.h5", **program))
    assert was_dualized() and result.objective == pytest.approx(optimum)
    stands_as_its_basis_says(program, result)


@pytest.mark.slow
def test_linprog_and_an_open_model_take_the_same_way(was_dualized):
    program = quantile_regression(2000)
    cost, matrix, y = program["cost"], program["matrix"], program["row_lower"]
    found = disklp.linprog(cost, A_eq=matrix, b_eq=y)
    assert was_dualized() and found.fun == pytest.approx(by_highs(program)[1])
    with disklp.Model.from_arrays(cost, matrix, y, y) as model:
        first = model.solve()
        cost[[1, 5]] *= 1.01
        model.set_costs([1, 5], cost[[1, 5]])
        was_dualized()
        second = model.solve()
        assert was_dualized() and second.objective == pytest.approx(by_highs(program)[1])
        assert second.stats["iterations"] < first.stats["iterations"]
        ranges = model.ranging(columns=[1], rows=[])
        assert ranges.cost.low[0] <= cost[1] <= ranges.cost.high[0]


@pytest.mark.slow
def test_a_limit_leaves_a_feasible_point_and_a_checkpoint_to_go_on_from(tmp_path, was_dualized):
    path = write(tmp_path / "model.h5", **(program := quantile_regression(2500)))
    options = {"checkpoint": tmp_path / "progress.h5"}
    stopped = disklp.solve(path, iteration_limit=3, **options)
    assert stopped.status == "iteration_limit" and stopped.stats["residuals"]["primal"] < 1e-9
    result = disklp.solve(path, **options)
    assert was_dualized() and result.stats["resumed"]
    assert result.objective == pytest.approx(by_highs(program)[1])


def test_a_checkpoint_of_the_model_itself_is_gone_on_from(tmp_path, monkeypatch, was_dualized):
    path = write(tmp_path / "model.h5", **(program := quantile_regression(1200)))
    options = {"checkpoint": tmp_path / "progress.h5", "method": "dual"}
    with monkeypatch.context() as patch:
        patch.setattr(slacks, "_LEAST_ROWS", 10**9)
        assert disklp.solve(path, iteration_limit=50, **options).status == "iteration_limit"
    result = disklp.solve(path, **options)
    assert result.stats["resumed"] and not was_dualized()
    assert result.objective == pytest.approx(by_highs(program)[1])


def test_a_row_that_is_unbounded_alone_is_left_to_the_usual_way(tmp_path, was_dualized):
    program = quantile_regression(1100)
    program["cost"][-1] = -0.8
    result = disklp.solve(write(tmp_path / "model.h5", **program))
    assert (result.status, was_dualized()) == ("unbounded", False)


def test_the_boxed_columns_of_a_pass_do_not_take_an_iteration_each(tmp_path, was_dualized):
    path = write(tmp_path / "model.h5", **(program := quantile_regression(20_000)))
    result = disklp.solve(path, core=least_core(path))
    assert was_dualized() and result.stats["pricing"]["passes"] > 1
    assert result.objective == pytest.approx(program["row_lower"] @ result.row_duals)
    assert result.stats["iterations"] < 500
