"""The examples, run as a user would, against answers found another way."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment, linprog
from scipy.spatial.distance import cdist

EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Runs an example. Returns its names, and what it printed after each label."""

    def run_example(name, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        names = runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return names, dict(line.split(": ") for line in capsys.readouterr().out.splitlines())

    return run_example


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_energy_network_is_planned_as_by_highs(run):
    names, printed = run("energy_network.py", 36)
    plan = names["network"](36)
    plan.optimize(solver_name="highs", output_flag=False)
    assert float(printed["cost"]) == pytest.approx(plan.objective, abs=0.01)
    for name, capacity in plan.generators.p_nom_opt.items():
        assert float(printed[name].removesuffix(" MW")) == pytest.approx(capacity, abs=1e-3)
    price = plan.buses_t.marginal_price["town"].mean()
    assert float(printed["mean price in town"]) == pytest.approx(price, abs=1e-3)


def test_transport_between_equal_clouds_is_the_best_assignment(run):
    names, printed = run("transport.py", 230)  # two blocks, of unequal size
    distance = cdist(*names["clouds"](230), "sqeuclidean")
    best = distance[linear_sum_assignment(distance)].mean()
    assert float(printed["mean squared distance"]) == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("quantile", [0.1, 0.5, 0.9])
def test_quantile_regression_solves_the_primal(run, quantile):
    n = 301
    names, printed = run("quantile_regression.py", n, "--quantile", quantile)
    ((x, y),) = names["batches"](n)
    features = x.shape[1]
    primal = linprog(
        np.repeat([0, quantile, 1 - quantile], [features, n, n]),
        A_eq=np.hstack([x, np.eye(n), -np.eye(n)]),
        b_eq=y,
        bounds=[(None, None)] * features + [(0, None)] * (2 * n),
    )
    coefficients = [float(b) for b in printed["coefficients"].split()]
    assert coefficients == pytest.approx(primal.x[:features], abs=1e-6)
    assert float(printed["mean loss"]) == pytest.approx(primal.fun / n, rel=1e-9)


def test_cutting_stock_reaches_the_optimum_over_all_patterns(run):
    names, printed = run("cutting_stock.py", 5)
    widths, demand = names["orders"](5)
    counts = np.indices(names["ROLL"] // widths + 1).reshape(5, -1)
    patterns = counts[:, widths @ counts <= names["ROLL"]]
    best = linprog(np.ones(patterns.shape[1]), A_ub=-patterns, b_ub=-demand)
    assert float(printed["rolls"]) == pytest.approx(best.fun, abs=1e-5)
