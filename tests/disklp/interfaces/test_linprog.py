"""`linprog` beside SciPy's, and what it adds."""

import subprocess
import sys

import numpy as np
import pytest
import scipy.optimize
from scipy import sparse
from scipy.optimize import OptimizeResult, OptimizeWarning

import disklp

SIDES = ("ineqlin", "eqlin", "lower", "upper")


def program(form=np.asarray, other_form=None):
    rng = np.random.default_rng(5)
    x, above, below = rng.random(14), rng.normal(size=(6, 14)), rng.normal(size=(3, 14))
    return {
        "c": rng.normal(size=14),
        "A_ub": form(above),
        "b_ub": above @ x + rng.random(6),
        "A_eq": (other_form or form)(below),
        "b_eq": below @ x,
        "bounds": [(None, None), (x[1], x[1]), (None, 2), (-1, None)] + [(0, 1)] * 10,
    }


def assert_same(ours, theirs):
    assert type(ours) is OptimizeResult
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    assert ours.message.partition("(")[0] == theirs.message.partition("(")[0]
    for field in ("x", "fun", "slack", "con"):
        assert ours[field] == pytest.approx(theirs[field], abs=1e-9), field
    for side in SIDES:
        for field in ("residual", "marginals"):
            assert ours[side][field] == pytest.approx(theirs[side][field], abs=1e-9), side


@pytest.mark.parametrize(
    "forms",
    [
        (np.ndarray.tolist,),
        (np.asfortranarray,),
        (sparse.csr_array,),
        (sparse.csc_matrix,),
        (sparse.lil_array, sparse.dok_array),
        (np.asarray, sparse.coo_array),
        (sparse.csr_matrix, np.asarray),
    ],
)
def test_every_field_is_scipys_for_every_form_of_matrix(forms):
    assert_same(disklp.linprog(**program(*forms)), scipy.optimize.linprog(**program()))


@pytest.mark.parametrize(
    "arguments",
    [
        {"c": 1},
        {"c": [[1], [2]], "bounds": [[1], [3]]},
        {"c": [1, 2], "bounds": []},
        {"c": [1, 2], "bounds": None, "integrality": np.zeros(2)},
        {"c": [-1, -2], "A_ub": [[1, 1]], "b_ub": 3, "bounds": [(np.nan, 5), (0, 2)]},
        {"c": [1, 2], "A_eq": sparse.csr_array([[True, True]]), "b_eq": [[1]]},
        {"c": [1, 2], "A_ub": np.empty((0, 2)), "b_ub": []},
        {"c": [1, 1], "A_ub": [[1, 1]], "b_ub": [-1]},
        {"c": [-1, 0], "A_ub": [[1, -1]], "b_ub": [1]},
    ],
)
def test_odd_arguments_and_every_verdict_are_as_in_scipy(arguments):
    assert_same(disklp.linprog(**arguments), scipy.optimize.linprog(**arguments))


@pytest.mark.parametrize(
    "method", ["HiGHS", "simplex", "revised simplex", "interior-point", "primal", "interior"]
)
def test_every_method_gives_the_optimum(method):
    result = disklp.linprog(**program(), method=method)
    assert_same(result, scipy.optimize.linprog(**program()))


def test_an_interior_point_without_a_basis_has_marginals():
    ours = disklp.linprog(**program(), method="highs-ipm", options={"crossover": False})
    theirs = scipy.optimize.linprog(**program())
    assert ours.crossover_nit == 0
    for side in SIDES:
        assert ours[side].marginals == pytest.approx(theirs[side].marginals, abs=1e-6)


@pytest.mark.parametrize(
    ("status", "code"),
    [("time_limit", 1), ("iteration_limit", 1), ("interrupted", 1), ("numerical_trouble", 4)],
)
def test_other_endings_have_a_code_and_no_point(packing, ending, status, code):
    cost, matrix = packing
    result = disklp.linprog(-cost, matrix, np.ones(10), options=ending(status))
    assert (result.status, result.success, result.x, result.fun) == (code, False, None, None)
    assert status[:4] in result.message.lower()


def test_disklps_options_reach_the_solve():
    with pytest.raises(disklp.BudgetError) as refusal:
        disklp.linprog(**program(), options={"core": "1k"})
    assert disklp.linprog(**program(), options={"core": refusal.value.needed}).success
    with pytest.raises(disklp.OptionError, match="record_size="):
        disklp.linprog(**program(), options={"record_size": 0})


def test_scipys_options_reach_it_too(capsys):
    assert disklp.linprog(**program(), options={"maxiter": 2, "presolve": False}).nit == 2
    assert capsys.readouterr() == ("", "")
    disklp.linprog(**program(), options={"disp": True})
    assert "presolve" in capsys.readouterr().out
    disklp.linprog(**program(), options={"disp": True, "presolve": False})
    assert "presolve" not in capsys.readouterr().out


def test_a_tolerance_is_a_warning_only_if_the_answer_misses_it(recwarn):
    disklp.linprog(**program(), options={"primal_feasibility_tolerance": 1e-9, "mip_rel_gap": 0})
    assert not recwarn
    with pytest.warns(OptimizeWarning, match="primal residual") as caught:
        disklp.linprog(**program(), options={"primal_feasibility_tolerance": 0})
    assert caught[0].filename == __file__


def test_x0_is_not_ignored_in_silence():
    with pytest.warns(OptimizeWarning, match="x0 is not used"):
        assert disklp.linprog([1], x0=[3]).x == [0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"integrality": 1}, r"integrality marks x\[0\]"),
        ({"integrality": [0, 2]}, r"integrality marks x\[1\]"),
        ({"c": []}, "c is empty"),
        ({"c": [1, None]}, r"c\[1\] is nan"),
        ({"c": [[1, 2], [3, 4]]}, "c has shape"),
        ({"A_ub": [[1, np.inf]], "b_ub": 1}, r"A_ub\[0, 1\] is inf"),
        ({"A_eq": sparse.csr_array([[1, np.nan]]), "b_eq": 1}, r"A_eq\[0, 1\] is nan"),
        ({"A_ub": [[1, 1j]], "b_ub": 1}, "A_ub has type complex"),
        ({"A_ub": [[1, 1]]}, r"A_ub has shape \(1, 2\), but b_ub and c ask for \(0, 2\)"),
        ({"A_eq": [[1, 1]], "b_eq": np.inf}, r"b_eq\[0\] is inf"),
        ({"bounds": [(0, 1)] * 3}, "bounds has shape"),
        ({"method": None}, "method None is not one of"),
        ({"options": ["core"]}, "give a dict"),
    ],
)
def test_bad_input_is_refused_by_name(change, message):
    with pytest.raises(disklp.Error, match=message) as refusal:
        disklp.linprog(**{"c": [1, 2], **change})
    assert isinstance(refusal.value, ValueError)


def test_the_callers_matrix_is_left_as_it_was():
    matrix = sparse.csr_array(([1.0, 2.0, 1.0], [1, 0, 1], [0, 3]), shape=(1, 2))
    assert disklp.linprog([-1, -3], matrix, 4).fun == pytest.approx(-6)
    assert (matrix.data.tolist(), matrix.indices.tolist()) == ([1, 2, 1], [1, 0, 1])


def test_importing_disklp_brings_in_no_library():
    code = "import sys, disklp.plugins; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "disklp" in loaded
    assert not {"numpy", "scipy", "pulp", "cvxpy", "pyomo", "linopy"} & set(loaded)


def test_an_optimum_has_scipys_mip_fields():
    problem = {"c": [1, 2], "A_ub": [[-1, -1]], "b_ub": [-3]}
    ours, theirs = disklp.linprog(**problem), scipy.optimize.linprog(**problem)
    assert ours.keys() == theirs.keys()
    assert all(
        ours[name] == theirs[name] for name in ("mip_node_count", "mip_dual_bound", "mip_gap")
    )


@pytest.mark.parametrize("method", ["highs", "highs-ds", "highs-ipm"])
@pytest.mark.parametrize("rows", [2, 3000])
def test_a_row_of_zeros_that_cannot_hold_is_infeasible(method, rows):
    matrix = -np.arange(rows, dtype=float)[:, None]
    assert disklp.linprog([1], A_ub=matrix, b_ub=np.full(rows, -4), method=method).status == 2
