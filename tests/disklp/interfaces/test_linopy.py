"""Through linopy, beside HiGHS."""

import inspect

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import disklp
from disklp.plugins.linopy import reduced_costs, solve

pytestmark = pytest.mark.filterwarnings("ignore:Variable 'y' has absent slots")

SITES = pd.Index(["a", "b", "c"], name="site")


def plan(demand=1, capacity=True, sense="max", frozen=False, **scaling):
    """linopy refuses a constant in the objective, so a fixed variable carries it."""
    model = linopy.Model()
    is_open = xr.DataArray([True, False, True], [SITES])
    x = model.add_variables(0, name="x", **scaling)
    y = model.add_variables(0, 2, coords=[SITES], name="y", mask=is_open)
    z, one = model.add_variables(name="z"), model.add_variables(1, 1, name="one")
    if capacity:
        model.add_constraints(x + y.sum() <= 9, name="capacity", **scaling)
    model.add_constraints(x + y >= demand, name="demand", mask=is_open, freeze=frozen)
    model.add_constraints(z - 0.5 * x == -1, name="balance", freeze=frozen)
    model.add_constraints(x <= np.inf, name="idle")
    profit = 3 * x + (xr.DataArray([5, 9, 1], [SITES]) * y).sum() - z + 7 * one
    model.add_objective(profit if sense == "max" else -profit, sense=sense, **scaling)
    return model


def by_highs(model):
    return model.solve("highs", io_api="direct", output_flag=False, presolve="off")


@pytest.mark.parametrize("change", [{}, {"sense": "min", "frozen": True}, {"scaling": 4.0}])
def test_an_optimum_with_a_constant_is_that_of_highs(change):
    if "scaling" in change.keys() - inspect.signature(linopy.Model.add_variables).parameters:
        pytest.skip("this linopy has no scaling")
    ours, theirs = plan(**change), plan(**change)
    assert solve(ours) == by_highs(theirs) == ("ok", "optimal")
    assert ours.objective.value == pytest.approx(theirs.objective.value)
    xr.testing.assert_allclose(ours.solution, theirs.solution)
    xr.testing.assert_allclose(ours.dual, theirs.dual)
    sign, reduced = -1 if ours.sense == "min" else 1, reduced_costs(ours)
    xr.testing.assert_allclose(sign * reduced["y"], xr.DataArray([2.5, np.nan, -1.5], [SITES]))
    assert [sign * float(reduced[name]) for name in ("x", "z", "one")] == pytest.approx([0, 0, 7])


@pytest.mark.parametrize(
    ("change", "condition"), [({"demand": 99}, "infeasible"), ({"capacity": False}, "unbounded")]
)
def test_a_model_without_an_optimum_ends_as_in_highs(change, condition):
    model = plan(**change)
    assert solve(model) == by_highs(plan(**change)) == ("warning", condition)
    assert (model.status, model.termination_condition) == ("warning", condition)
    with pytest.raises(disklp.InputError, match="no reduced costs"):
        reduced_costs(model)


def test_nothing_of_an_earlier_solve_remains():
    model = plan()
    by_highs(model)
    model.add_constraints(model.variables["x"] >= 100)
    assert solve(model) == ("warning", "infeasible")
    assert model.solver_model is None and np.isnan(model.objective.value)
    assert "solution" not in model.variables["x"].data


@pytest.mark.parametrize(
    ("end", "outcome"),
    [
        ("time_limit", ("ok", "time_limit")),
        ("iteration_limit", ("ok", "iteration_limit")),
        ("interrupted", ("aborted", "user_interrupt")),
        ("numerical_trouble", ("error", "internal_solver_error")),
    ],
)
def test_other_endings(packing, ending, end, outcome):
    cost, matrix = packing
    model = linopy.Model()
    x = model.add_variables(0, coords=[pd.RangeIndex(len(cost), name="j")])
    model.add_constraints((xr.DataArray(matrix, dims=("i", "j")) * x).sum("j") <= 1)
    model.add_objective((xr.DataArray(cost, dims="j") * x).sum(), sense="max")
    assert solve(model, **ending(end)) == outcome
    if end == "iteration_limit":
        assert model.objective.value == pytest.approx(cost @ x.solution.values)
    else:
        assert np.isnan(model.objective.value)


def test_a_model_may_have_no_constraint_and_options_pass_through():
    model = linopy.Model()
    x = model.add_variables(2, 3)
    model.add_objective(2 * x)
    with pytest.raises(disklp.BudgetError) as refusal:
        solve(model, core="1k")
    assert solve(model, core=refusal.value.needed) == ("ok", "optimal")
    assert (model.objective.value, float(x.solution), float(reduced_costs(model)[x.name])) == (
        4,
        2,
        2,
    )


def test_a_callback_stops_the_solve():
    model = linopy.Model()
    model.add_objective(2 * model.add_variables(2, 3))
    assert solve(model, callback=lambda snapshot: True)[1] == "user_interrupt"


def with_an_indicator(model):
    switch = model.add_variables(binary=True, name="n")
    model.add_indicator_constraints(switch, 1, model.variables["x"] <= 1, name="rule")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.add_variables(integer=True, name="n"), "variable 'n' is integer"),
        (with_an_indicator, "variable 'n' is binary"),
        (lambda m: m.add_variables(1, 2, name="n", semi_continuous=True), "'n' is semi-continuous"),
        (lambda m: m.add_sos_constraints(m.variables["u"], 1, "k"), "'u' has an SOS constraint"),
        (
            lambda m: m.add_objective(m.variables["x"] ** 2, overwrite=True),
            "objective is quadratic",
        ),
    ],
)
def test_what_is_not_linear_is_refused_by_name(change, message):
    model = plan()
    model.add_variables(0, 1, coords=[pd.RangeIndex(2, name="k")], name="u")
    change(model)
    with pytest.raises(disklp.InputError, match=message):
        solve(model)


HOURS = pd.RangeIndex(3, name="hour")
FORMS = {
    "product": lambda sun, panels: (sun * panels).sum("roof"),
    "simplified": lambda sun, panels: (sun * panels).sum("roof").simplify(),
    "matrix": lambda sun, panels: panels @ (sun * xr.ones_like(panels.labels)),
}


def solar(night=0.0, sign=">=", demand=4, form="product", **keywords):
    model = linopy.Model()
    panels = model.add_variables(0, coords=[pd.RangeIndex(2, name="roof")], name="panels")
    power = FORMS[form](xr.DataArray([0.5, night, 0.8], [HOURS]), panels)
    model.add_constraints(power, sign, demand, name="demand", **keywords)
    model.add_objective(10 * panels.sum())
    return model


@pytest.mark.parametrize("semantics", ["legacy", "v1"])
@pytest.mark.parametrize(
    "change",
    [{}, {"freeze": True}, {"form": "simplified"}, {"form": "matrix"}]
    + [{"sign": "=", "demand": xr.DataArray([5, -1, 8], [HOURS])}]
    + [{"sign": "<=", "form": "matrix", "demand": xr.DataArray([5, -1, 8], [HOURS])}],
)
def test_a_row_of_zeros_that_cannot_hold_is_infeasible(change, semantics):
    with linopy.options as options:
        try:
            options(semantics=semantics)
        except KeyError:
            if semantics != "legacy":
                pytest.skip("this linopy has only its legacy semantics")
        model = solar(**change)
        for keywords in ({}, {"sanitize_zeros": False}, {"presolve": False}):
            assert solve(model, **keywords) == ("warning", "infeasible")


@pytest.mark.parametrize("form", FORMS)
def test_a_row_of_zeros_that_holds_or_is_masked_changes_nothing(form):
    is_day = xr.DataArray([True, False, True], [HOURS])
    for model in (solar(form=form, demand=4 * is_day), solar(form=form, mask=is_day)):
        assert solve(model) == ("ok", "optimal")
        assert model.objective.value == pytest.approx(80)
        assert reduced_costs(model)["panels"].values == pytest.approx([0, 0])


def test_a_row_keeps_the_tiny_coefficients_that_it_needs():
    model = solar(night=1e-11)
    assert solve(model)[1] == "optimal" and model.objective.value == pytest.approx(4e12)


def test_other_tiny_coefficients_are_zero_as_in_linopy_unless_asked_otherwise():
    model = linopy.Model()
    x, far = model.add_variables(0), model.add_variables(1e10, 1e10)
    model.add_constraints(x + 1e-10 * far >= 3)
    model.add_objective(1 * x)
    for keywords, least in (({}, 3), ({"sanitize_zeros": False}, 2)):
        assert solve(model, **keywords)[1] == "optimal"
        assert model.objective.value == pytest.approx(least)


def test_a_row_of_masked_variables_is_left_out_with_a_warning():
    model = plan()
    model.add_constraints(model.variables["y"] >= 1, name="least")
    with pytest.warns(UserWarning, match="'least' has no variable in 1 of its rows"):
        assert solve(model) == ("ok", "optimal")


def test_a_row_without_a_limit_can_be_given_one_later():
    model = plan()
    solve(model)
    model.constraints["idle"].rhs = 2
    solve(model)
    assert float(model.variables["x"].solution) == pytest.approx(2)


@pytest.mark.slow
def test_linopys_own_keywords_are_taken(tmp_path):
    signature = inspect.signature(linopy.Model.solve).parameters.values()
    defaults = {each.name: each.default for each in signature if each.default is not each.empty}
    assert solve(plan(), **defaults) == ("ok", "optimal")
    names = {"log_fn": "a.log", "basis_fn": "a.bas", "problem_fn": "a.lp", "solution_fn": "a.sol"}
    files = {keyword: tmp_path / name for keyword, name in names.items()}
    solve(plan(), solver_name="disklp", io_api="direct", keep_files=True, **files)
    assert all(path.stat().st_size for path in files.values())
    solve(plan(), warmstart_fn=files["basis_fn"], log_fn=files["log_fn"])
    assert files["log_fn"].read_text().endswith(", 0 iterations\n")
    assert solve(plan(), solver_options={"time_limit": 0})[1] == "time_limit"
    with pytest.raises(disklp.OptionError, match="another solver"):
        solve(plan(), solver_name="highs")
