"""Through PyPSA, beside HiGHS: on the example's network, and on a public one."""

import logging
import runpy
from pathlib import Path

import highspy
import numpy as np
import pandas as pd
import pytest

from disklp.plugins.linopy import conflict, register

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")

EXAMPLE = Path(__file__).parents[3] / "examples" / "energy_network.py"
OURS = {"solver_name": "disklp", "solver_options": {"core": "1G"}}
THEIRS = {"solver_name": "highs", "solver_options": {"output_flag": False}}


@pytest.fixture(params=["example", pytest.param("public", marks=pytest.mark.slow)])
def build(request):
    register()
    if request.param == "example":
        return lambda: runpy.run_path(str(EXAMPLE))["network"](48)
    return lambda: public_network(request.getfixturevalue("models"))


def public_network(models):
    return runpy.run_path(str(models / "pypsa_network.py"))["build"](5, 240, 0)


def capacities(network):
    powers = (each.p_nom_opt for each in (network.generators, network.links, network.storage_units))
    return pd.concat([*powers, network.stores.e_nom_opt, network.lines.s_nom_opt]).to_numpy()


@pytest.mark.slow
def test_the_plan_and_its_prices_are_those_of_highs(build):
    ours, theirs = build(), build()
    assert ours.optimize(**OURS) == theirs.optimize(**THEIRS) == ("ok", "optimal")
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-9)
    assert capacities(ours) == pytest.approx(capacities(theirs), rel=1e-6, abs=1e-4)
    prices, their_prices = (each.buses_t.marginal_price for each in (ours, theirs))
    assert prices.shape == (len(ours.snapshots), len(ours.buses)) and prices.notna().all().all()
    # The prices of single hours need not be unique, but what the loads pay is.
    paid, their_paid = (
        (each[ours.loads.bus].to_numpy() * ours.loads_t.p.to_numpy()).sum()
        for each in (prices, their_prices)
    )
    assert paid == pytest.approx(their_paid, rel=1e-6) and paid > 0
    arrays = ours.model.matrices  # the duals prove the optimum, on linopy's own arrays
    duals = np.nan_to_num(arrays.dual)
    reduced = arrays.c - arrays.A.T @ duals
    bound = np.where(reduced > 1e-6, arrays.lb, np.where(reduced < -1e-6, arrays.ub, 0.0))
    assert duals[arrays.sense == "<"].max() < 1e-6 and duals[arrays.sense == ">"].min() > -1e-6
    least = duals @ np.where(duals == 0, 0.0, arrays.b) + reduced @ bound
    assert least == pytest.approx(theirs.objective, rel=1e-8)
    assert ours.copy().objective == ours.objective


@pytest.mark.slow
def test_a_budget_without_room_for_a_basis_gives_the_same_plan(models, tmp_path):
    register()
    ours, theirs = (public_network(models) for _ in range(2))
    outcome = ours.optimize(solver_name="disklp", core="8M", log_fn=tmp_path / "log")
    assert (
        outcome == theirs.optimize(**THEIRS) and "without a basis" in (tmp_path / "log").read_text()
    )
    assert capacities(ours) == pytest.approx(capacities(theirs), rel=1e-6, abs=1e-2)
    assert ours.buses_t.marginal_price.notna().all().all()


@pytest.mark.slow
def test_each_window_of_a_rolling_horizon_has_the_objective_of_highs(build, monkeypatch):
    """HiGHS gets each window as it is: equal optima may leave different stocks for the next."""
    network, pairs = build(), []
    network.optimize(**THEIRS)
    network.optimize.fix_optimal_capacities()
    network.storage_units["cyclic_state_of_charge"] = network.stores["e_cyclic"] = False
    network.remove("GlobalConstraint", network.global_constraints.index)
    network.add(
        "Generator", network.loads.index, bus=network.loads.bus, p_nom=1e6, marginal_cost=3e3
    )
    network.buses_t.marginal_price.loc[:] = np.nan
    assign = type(network.optimize).assign_solution

    def compared(accessor):
        assert network.model.solver_name == "disklp"
        twin = network.model.copy()
        twin.solve("highs", output_flag=False)
        pairs.append((network.model.objective.value, twin.objective.value))
        assign(accessor)

    monkeypatch.setattr(type(network.optimize), "assign_solution", compared)
    horizon = len(network.snapshots) // 4
    network.optimize.optimize_with_rolling_horizon(horizon=horizon, **OURS)
    ours, theirs = zip(*pairs, strict=True)
    assert len(ours) == 4 and ours == pytest.approx(theirs, rel=1e-8, abs=1e-6)
    assert network.buses_t.marginal_price.notna().all().all()


@pytest.mark.slow
def test_its_files_are_written_and_read(build, tmp_path):
    network, files = build(), {"log_fn": tmp_path / "log", "basis_fn": tmp_path / "a.bas"}
    network.optimize(**OURS, **files)
    assert network.optimize(**OURS, **files, warmstart_fn=files["basis_fn"]) == ("ok", "optimal")
    assert files["log_fn"].read_text().endswith(", 0 iterations\n")


def is_feasible(path, without=None):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    if without is not None:
        highs.changeRowBounds(without, -np.inf, np.inf)
    highs.run()
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


@pytest.mark.slow
def test_an_infeasible_plan_names_its_conflict(build, caplog, tmp_path):
    network = build()
    network.generators["p_nom_max"] = network.storage_units["p_nom_max"] = 10.0
    network.links["p_nom_max"] = 10.0
    with caplog.at_level(logging.INFO, "pypsa"):
        outcome = network.optimize(**OURS, compute_infeasibilities=True)
    assert outcome == ("warning", "infeasible")
    named = caplog.messages[-1]
    assert "Bus-nodal_balance" in named and "Generator-ext-p_nom-upper" in named
    found = conflict(network.model)
    assert found.irreducible and len(named.splitlines()) == len(found.rows)
    found.write(path := tmp_path / "conflict.mps")
    assert not is_feasible(path) and all(is_feasible(path, row) for row in range(len(found.rows)))
