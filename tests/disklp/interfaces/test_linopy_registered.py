"""`solver_name="disklp"` in linopy: the patch, the slices, bases by label, and conflicts."""

import gzip
import pickle

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import disklp
from disklp.common.progress import Progress
from disklp.plugins._linopy_model import LinearForm
from disklp.plugins.linopy import conflict, register
from ooc.workspace import Workspace
from tests.memory import traced


@pytest.fixture(autouse=True)
def registered():
    register()


def covering(rows=12, columns=30, terms=4, without=(), unmet=(), freeze=False):
    """Each row has a few columns. Those `without` are masked, and so are the rows `unmet`."""
    rng, model = np.random.default_rng(5), linopy.Model()
    i, j = pd.RangeIndex(rows, name="i"), pd.RangeIndex(columns, name="j")
    x = model.add_variables(0, 9, coords=[j], name="x", mask=xr.DataArray(~j.isin(without), [j]))
    picks = rng.integers(columns, size=(rows, terms))
    data = {"coeffs": 1 + rng.random(picks.shape), "vars": x.labels.values[picks]}
    lhs = xr.Dataset({name: (("i", "_term"), each) for name, each in data.items()}, {"i": i})
    rule = linopy.LinearExpression(lhs, model) >= xr.DataArray(1 + rng.random(rows), [i])
    is_asked = xr.DataArray(~i.isin(unmet), [i])
    model.add_constraints(rule, name="cover", mask=is_asked, freeze=freeze)
    costs = {"coeffs": ("_term", 1 + rng.random(columns)), "vars": ("_term", x.labels.values)}
    model.add_objective(linopy.LinearExpression(xr.Dataset(costs), model))
    return model


def by_highs(model):
    assert model.solve("highs", io_api="direct", output_flag=False) == ("ok", "optimal")
    return pytest.approx(model.objective.value)


def iterations(model, folder, **keywords):
    assert model.solve("disklp", log_fn=folder / "log", **keywords) == ("ok", "optimal")
    return int((folder / "log").read_text().split()[-2])


@pytest.mark.slow
def test_the_name_chooses_disklp_and_other_solvers_are_as_before(capsys):
    patched = linopy.Model.solve, linopy.Model.compute_infeasibilities
    register()
    assert (linopy.Model.solve, linopy.Model.compute_infeasibilities) == patched
    model = covering()
    assert model.solve("disklp", "direct", core="64M", log_to_console=True) == ("ok", "optimal")
    assert "disklp: optimal" in capsys.readouterr().out and model.solver_name == "disklp"
    assert pickle.loads(pickle.dumps(model)).objective.value == model.objective.value
    assert model.objective.value == by_highs(model) and model.solver_name == "highs"
    with pytest.raises(disklp.OptionError, match="no option 'output_flag'"):
        model.solve(solver_name="disklp", output_flag=False)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda patch: patch.setattr(linopy, "__version__", "1.2.0"), "1.2.0: it takes versions"),
        (lambda patch: patch.delattr(linopy.Model, "compute_infeasibilities"), "no Model.compute_"),
        (lambda patch: patch.setattr(linopy.Model, "solve", lambda self, how: 0), "solver_name"),
        (lambda patch: patch.setattr(linopy.Model, "solver", None), "solver cannot be set"),
    ],
)
def test_a_linopy_that_does_not_fit_is_refused_and_left_alone(monkeypatch, change, fault):
    change(monkeypatch)
    before = dict(vars(linopy.Model))
    with pytest.raises(ImportError, match=fault):
        register()
    assert dict(vars(linopy.Model)) == before


@pytest.mark.slow
@pytest.mark.parametrize("freeze", [False, True])
@pytest.mark.parametrize("shape", [(150, 400, 90), (40_000, 5, 2), (2, 9000, 20_000)])
def test_many_slices_make_the_whole_in_the_budget_that_a_refusal_names(shape, freeze):
    model = covering(*shape, without=[3] * (shape[1] > 5), unmet=[0], freeze=freeze)
    with pytest.raises(disklp.BudgetError) as refusal:
        model.solve("disklp", core="1k")
    assert model.solve("disklp", core=refusal.value.needed) == ("ok", "optimal")
    duals = model.constraints["cover"].dual.values
    assert np.isnan(duals[0]) and not np.isnan(duals[1:]).any()
    assert model.objective.value == by_highs(model)


@pytest.mark.slow
@pytest.mark.parametrize("freeze", [False, True])
def test_the_handover_makes_no_copy_of_the_matrix(freeze):
    model, core = covering(2000, 20_000, 1000, freeze=freeze), 4 << 20
    LinearForm(covering(), True)  # for the imports
    with traced() as memory, Workspace(core) as workspace:
        store = LinearForm(model, True).model.stored(workspace, Progress())
    assert store.shape.nonzeros == model.matrices.A.nnz > 1_900_000  # 23 MB at the least
    assert memory.peak < core + 64 * (2000 + 20_000)


@pytest.mark.parametrize("freeze", [False, True])
def test_rows_of_zeros_at_either_end_of_many_slices_are_kept(freeze):
    model, hours = linopy.Model(), pd.RangeIndex(30_000, name="hour")
    sun = xr.DataArray(1.0 * ((hours > 1) & (hours < 29_998)), [hours])
    model.add_constraints(sun * (x := model.add_variables(0)) >= 1, freeze=freeze)
    model.add_objective(1 * x)
    assert LinearForm(model, True).model.row_labels.tolist() == list(hours)


def test_a_bad_number_is_refused_by_its_constraint():
    model = covering()
    model.add_constraints(np.inf * model.variables["x"].sum() <= 4, name="total")
    with pytest.raises(disklp.InputError, match="constraint 'total' has an infinite coefficient"):
        model.solve("disklp")


def test_a_basis_has_the_names_of_linopys_own_files(tmp_path):
    model = covering(without=[0, 1], unmet=[0])
    model.solve("disklp", basis_fn=tmp_path / "a.bas")
    model.to_file(tmp_path / "a.lp")
    result = disklp.solve(tmp_path / "a.lp", read_basis=tmp_path / "a.bas")
    assert result.stats["iterations"] == 0 and result.objective == by_highs(model)


def test_a_basis_starts_a_model_with_masked_and_added_variables(tmp_path):
    first, basis = covering(60, 150), tmp_path / "a.bas.gz"
    cold = iterations(first, tmp_path, basis_fn=basis, presolve=False)
    x, duals = first.variables["x"].solution.values, first.constraints["cover"].dual.values
    idle = covering(60, 150, without=np.flatnonzero(x == 0)[:9], unmet=np.flatnonzero(duals == 0))
    idle.add_objective(idle.objective.expression + idle.add_variables(0), overwrite=True)
    assert iterations(idle, tmp_path, warmstart_fn=basis) == 0
    used, binding = np.flatnonzero(x), np.flatnonzero(duals)
    for lost in ((used[:2], []), ([], binding[-2:]), (used[:1], binding[-2:])):
        model = covering(60, 150, 4, *lost)
        assert iterations(model, tmp_path, warmstart_fn=basis) < cold / 2
        assert model.objective.value == by_highs(model)
    assert b" x%d " % used[0] in gzip.decompress(basis.read_bytes())


def test_a_basis_by_positions_is_still_read(tmp_path):
    model, basis = covering(without=[0], unmet=[0]), tmp_path / "a.bas"
    arrays = model.matrices
    with disklp.Model.from_arrays(arrays.c, arrays.A, arrays.b, np.inf, 0, 9) as nameless:
        nameless.solve(write_basis=basis)
    assert iterations(model, tmp_path, warmstart_fn=basis, basis_fn=basis) == 0


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("HiGHS_basis_file v2\n", "a.bas:1: 'HiGHS_basis_file v2' is no record"),
        ("NAME\n XU x1\nENDATA\n", "a.bas:2: "),
        ("NAME\n XU x1 c1\n", "ends without ENDATA"),
        ("NAME\n XU x1 c1\n XL x2 c1\nENDATA\n", "names a row twice"),
    ],
)
def test_a_bad_basis_file_is_refused(tmp_path, text, fault):
    (basis := tmp_path / "a.bas").write_text(text)
    with pytest.raises(disklp.InputError, match=fault):
        covering().solve("disklp", warmstart_fn=basis)
    with pytest.raises(disklp.OptionError, match="name two files"):
        covering().solve("disklp", warmstart_fn=basis, log_fn=basis)
    assert basis.read_text() == text


def test_the_interior_point_alone_gives_values_and_duals():
    ours, theirs = covering(), covering()
    assert ours.solve("disklp", method="interior", crossover=False) == ("ok", "optimal")
    assert ours.objective.value == by_highs(theirs)
    xr.testing.assert_allclose(ours.dual, theirs.dual, atol=1e-5)
    xr.testing.assert_allclose(ours.solution, theirs.solution, atol=1e-5)


def overbooked():
    model = covering(unmet=[0, 1])
    u, v = model.add_variables(0, name="u"), model.add_variables(0, 4, name="v")
    model.add_constraints(u <= 3, name="supply")
    model.add_constraints(u - v <= 50, name="idle")
    model.add_constraints(u + v >= 10, name="demand")
    return model, [int(model.constraints[name].labels) for name in ("supply", "demand")]


@pytest.mark.parametrize(
    "options", [{}, {"presolve": False}, {"method": "interior", "crossover": False}]
)
def test_the_infeasibilities_are_the_labels_of_a_conflict(options):
    model, labels = overbooked()
    assert model.solve("disklp", **options) == ("warning", "infeasible")
    assert model.compute_infeasibilities() == labels
    lines = model.format_infeasibilities().splitlines()
    assert [line.split(":")[0].split("[")[0] for line in lines] == ["supply", "demand"]
    found = conflict(model)
    assert found.irreducible and found.column_names == [f"x{int(model.variables['v'].labels)}"]


def test_a_row_of_zeros_is_a_conflict_and_a_feasible_model_has_none():
    model = covering()
    model.solve("disklp")
    with pytest.raises(disklp.InputError, match="the model is feasible"):
        model.compute_infeasibilities()
    sun = xr.DataArray([1.0, 0.0], [pd.RangeIndex(2, name="hour")])
    demand = model.add_constraints((sun * model.variables["x"].sum()).simplify() >= 1)
    assert model.solve("disklp")[1] == "infeasible"
    assert model.compute_infeasibilities() == [int(demand.labels[1])]


def test_crossed_bounds_are_told_though_no_constraint_is_at_fault():
    model = covering()
    model.add_variables(2, 1)
    assert model.solve("disklp")[1] == "infeasible"
    with pytest.warns(UserWarning, match="2 <= x30 <= 1"):
        assert model.compute_infeasibilities() == []
