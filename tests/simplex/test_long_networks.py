"""Networks with long paths, and with costs that span more than a double can add."""

import numpy as np
import pytest

import disklp
from tests.programs import by_highs, least_core, stands_as_its_basis_says, write
from tests.simplex.networks import path_model, transport_model


def methods(result):
    return [each["name"] for each in result.stats["methods"]]


def test_a_chain_takes_no_pivot_for_each_node(tmp_path):
    path = write(tmp_path / "model.h5", **(program := path_model(0, 3000, reach=1)))
    result = disklp.solve(path, method="network")
    assert result.objective == pytest.approx(2 * abs(program["cost"]).sum())
    assert methods(result) == ["network"] and result.stats["iterations"] < 5


@pytest.mark.parametrize("by_passes", [False, True])
def test_a_shortest_path_of_many_arcs_agrees_with_highs(tmp_path, by_passes):
    path = write(tmp_path / "model.h5", **(program := path_model(1, 400)))
    core = least_core(path, method="network") if by_passes else "64M"
    result = disklp.solve(path, method="network", core=core)
    assert methods(result) == ["network"]
    assert result.objective == pytest.approx(by_highs(program)[1])
    stands_as_its_basis_says(program, result)


def test_a_penalty_that_must_be_paid_does_not_lead_pivots_after_rounding(tmp_path):
    rng = np.random.default_rng(8)
    supply, demand, cost = 2 * rng.random(120) + 0.5, rng.random(120), rng.random((120, 120))
    cost[rng.random(cost.shape) < 0.8] = cost[0] = 1e13
    program = transport_model(cost, supply, demand * supply.sum() / demand.sum())
    result = disklp.solve(path := write(tmp_path / "model.h5", **program), core=least_core(path))
    assert (result.status, methods(result)) == ("optimal", ["network"])
    assert result.objective == pytest.approx(by_highs(program)[1])
