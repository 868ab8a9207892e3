"""The network simplex, against HiGHS, SciPy's assignments and the simplex on a factor."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment

import disklp
from disklp.cli.main import main
from simplex.network.driver import NetworkDriver
from tests.marks import batches, quick_for
from tests.memory import solve_within
from tests.programs import by_highs, least_core, stands_as_its_basis_says, write
from tests.simplex.networks import INF, flow_model, squared_distances, transport_model


def methods(result):
    return [each["name"] for each in result.stats["methods"]]


def assignment(seed, size, apart=0.0):
    """With weights of one over the size, and its optimum."""
    cost, weights = squared_distances(seed, size, size, apart), np.full(size, 1 / size)
    return transport_model(cost, weights, weights), cost[linear_sum_assignment(cost)].mean()


@pytest.mark.slow
@pytest.mark.parametrize("batch", batches(3, 10, 50))
def test_flows_of_any_status_agree_with_highs_and_verify(tmp_path, batch):
    path, solution, statuses = tmp_path / "model.h5", tmp_path / "answer.csv", set()
    for seed in range(40 * batch, 40 * batch + 40):
        write(path, **(program := flow_model(seed)))
        result = disklp.solve(path, method="network", solution=solution)
        status, objective = by_highs(program)
        assert (result.status, result.objective) == (status, pytest.approx(objective, abs=1e-7))
        assert methods(result) == ["network"], seed
        assert main(["verify", str(path), str(solution)]) == 0
        statuses.add(status)
        if status == "optimal":
            stands_as_its_basis_says(program, result)
            again = disklp.solve(path, method="primal", read_basis=result.basis)
            assert again.stats["iterations"] == 0
            assert again.stats["factor"]["reinversion_reasons"] == {"start": 1}
    assert statuses == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("seed", quick_for(range(4), range(24)))
def test_passes_solve_a_flow_of_any_status_in_the_least_budget(tmp_path, seed):
    path = write(tmp_path / "model.h5", **(program := flow_model(seed, 150, 2500)))
    result = disklp.solve(path, method="network", core=least_core(path, method="network"))
    status, objective = by_highs(program)
    assert (result.status, result.objective) == (status, pytest.approx(objective))
    assert methods(result) == ["network"] and result.stats["pricing"]["passes"] > 0


@pytest.mark.parametrize("apart", [0.0, 1.0])
def test_auto_finds_a_wide_network_and_takes_few_passes(tmp_path, apart):
    program, optimum = assignment(1, 250, apart)
    result = disklp.solve(write(tmp_path / "model.h5", **program))
    assert result.objective == pytest.approx(optimum, rel=1e-9)
    assert (result.stats["method"], methods(result)) == ("network", ["network"])
    assert 2 <= result.stats["pricing"]["passes"] <= 15
    assert np.array_equal(np.unique(result.x), [0.0, 1 / 250])


def test_the_path_does_not_depend_on_the_threads(tmp_path):
    path = write(tmp_path / "model.h5", **assignment(2, 400, 0.5)[0])
    one, three = (disklp.solve(path, threads=count, core="16M") for count in (1, 3))
    assert one.stats["iterations"] == three.stats["iterations"]
    assert np.array_equal(one.x, three.x)


@pytest.mark.slow
def test_the_path_does_not_depend_on_the_vector_instructions(tmp_path):
    path = write(tmp_path / "model.h5", **assignment(2, 300, 0.5)[0])
    line = [sys.executable, "-m", "disklp", "solve", path, "--json", "--core", "16M"]
    done = subprocess.run(line, env=os.environ | {"DISKLP_BASELINE": "1"}, capture_output=True)
    plain, wide = json.loads(done.stdout), disklp.solve(path, core="16M").stats
    assert (plain["iterations"], plain["objective"]) == (wide["iterations"], wide["objective"])


def test_auto_finds_a_network_whose_capacities_are_written_as_rows(tmp_path):
    program = transport_model(squared_distances(3, 12, 15), np.full(12, 5), np.full(15, 4))
    program["matrix"] = sparse.vstack((program["matrix"], sparse.eye_array(180)))
    program["row_lower"] = np.r_[program["row_lower"], np.full(180, -INF)]
    program["row_upper"] = np.r_[program["row_upper"], np.full(180, 2.0)]
    result = disklp.solve(write(tmp_path / "model.h5", **program))
    assert methods(result) == ["network"]
    assert result.objective == pytest.approx(by_highs(program)[1])


@pytest.mark.slow
def test_arcs_at_their_capacities_are_moved_in_bulk(tmp_path):
    halves = np.full(200, 100)
    program = transport_model(squared_distances(4, 200, 200), halves, halves, upper=1.0)
    result = disklp.solve(write(tmp_path / "model.h5", **program))
    assert methods(result) == ["network"] and result.stats["pricing"]["passes"] < 40
    assert result.objective == pytest.approx(by_highs(program)[1])


def test_weights_that_were_rounded_to_single_precision_are_met_within_the_tolerance(tmp_path):
    rng, cost = np.random.default_rng(5), squared_distances(5, 190, 170)
    weights = [each / each.sum() for each in (rng.random(190), rng.random(170))]
    rounded = transport_model(cost, *(each.astype(np.float32) for each in weights))
    result = disklp.solve(write(tmp_path / "model.h5", **rounded))
    assert set(methods(result)) == {"network"}
    assert result.objective == pytest.approx(by_highs(transport_model(cost, *weights))[1], abs=1e-6)


@pytest.mark.slow
def test_it_needs_far_less_for_a_row_than_a_factor_and_keeps_to_that(tmp_path, capsys):
    program = flow_model(1, 20_000, 50_000)
    program |= {"cost": abs(program["cost"]), "lower": 0.0, "upper": 9.0, "maximize": False}
    supply = program["matrix"] @ np.random.default_rng(0).integers(0, 2, 50_000)
    path = write(tmp_path / "model.h5", **program | {"row_lower": supply, "row_upper": supply})
    least = least_core(path, method="network")
    assert least < 0.65 * least_core(path, method="primal")
    assert main(["inspect", str(path), "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["network"] and figures["methods"]["network"]["least_core"] == least
    result = solve_within(path, least)
    assert (result.status, methods(result)) == ("optimal", ["network"])


@pytest.mark.parametrize(
    ("matrix", "reason"),
    [
        ([[1, 1], [-1, 1], [0, 1]], "column 'C1' has 3 elements"),
        ([[1, 1], [-1, -0.9]], "column 'C1' closes a cycle"),
        ([[1, 0, 1], [1, 1, 0], [0, 1, 1]], "column 'C2' closes a cycle"),
        ([[1, 0], [1e6, 1], [0, 1e6]], "scales would have to differ"),
    ],
)
def test_a_model_that_is_no_network_is_refused_with_the_reason(tmp_path, matrix, reason):
    path = write(tmp_path / "model.h5", np.ones(len(matrix[0])), matrix, 0.0, 5.0)
    with pytest.raises(disklp.OptionError, match=f"is no network: .*{reason}"):
        disklp.solve(path, method="network")
    assert "network" not in methods(disklp.solve(path, presolve=False))


def test_it_goes_on_from_a_checkpoint_and_from_any_basis(tmp_path):
    program, optimum = assignment(6, 200)
    path, saved = write(tmp_path / "model.h5", **program), tmp_path / "progress.h5"
    whole = disklp.solve(path)
    results = [disklp.solve(path, checkpoint=saved, iteration_limit=whole.stats["iterations"] // 3)]
    while results[-1].status == "iteration_limit" and len(results) < 9:
        limit = whole.stats["iterations"] // 3
        results.append(disklp.solve(path, checkpoint=saved, iteration_limit=limit))
    assert results[-1].objective == pytest.approx(optimum) and results[-1].stats["resumed"]
    by_factor = disklp.solve(path, method="primal")
    for basis in (whole.basis, by_factor.basis):
        again = disklp.solve(path, read_basis=basis)
        assert (again.stats["iterations"], methods(again)) == (0, ["network"])
    columns = np.ones(200 * 200, np.uint8)
    columns[np.random.default_rng(0).choice(len(columns), 400, replace=False)] = 0
    singular = disklp.Basis(columns, np.ones(400, np.uint8))
    assert disklp.solve(path, read_basis=singular).objective == pytest.approx(optimum)


def test_an_open_model_goes_on_from_its_tree_and_leaves_it_when_it_must(tmp_path):
    program = transport_model(squared_distances(7, 30, 30), np.full(30, 2), np.full(30, 2))
    with disklp.Model(write(tmp_path / "model.h5", **program), presolve=False) as model:
        first = model.solve()
        model.set_costs([int(first.x.argmax())], [5.0])
        second = model.solve()
        program["cost"][first.x.argmax()] = 5.0
        assert second.objective == pytest.approx(by_highs(program)[1])
        assert methods(second) == ["network"] and second.stats["passes"] == 1  # for the costs
        assert second.stats["iterations"] < first.stats["iterations"] / 3
        model.add_rows(np.ones((1, 900)), upper=100.0)
        assert "network" not in methods(third := model.solve())
        assert third.objective == pytest.approx(second.objective)


def test_after_trouble_the_simplex_on_a_factor_takes_over(tmp_path, monkeypatch):
    def troubled(driver, *settings):
        driver.start()
        return disklp.Status.NUMERICAL_TROUBLE

    monkeypatch.setattr(NetworkDriver, "optimize", troubled)
    program, optimum = assignment(8, 20)
    result = disklp.solve(write(tmp_path / "model.h5", **program), presolve=False)
    assert result.objective == pytest.approx(optimum)
    assert methods(result)[:2] == ["network", "dual"]
