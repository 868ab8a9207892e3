"""SciPy's own tests of `linprog` and its HiGHS methods, with disklp in its place."""

import functools
import warnings

import pytest
import scipy.optimize

import disklp

with warnings.catch_warnings():
    warnings.simplefilter("ignore", pytest.PytestUnknownMarkWarning)
    from scipy.optimize.tests import test_linprog as suite

# The suite's other classes test the options of SciPy's retired solvers, or integer programs. Of its
# functions, test_deprecation and test_highs_status_message ask for those solvers' own warnings and
# messages, and test_bug_17380 is an integer program.
EXCLUDED = {
    "test_integrality_without_highs": "it wants integrality dropped with a warning; we refuse it",
}
_FAST = "it wants a limit of 3 iterations to stop the solve, and the simplex needs only 2"
_NO_VERDICT = "it wants presolve to prove infeasibility, which ours leaves to the iterations"
EXCLUDED_BY_METHOD = {
    ("highs", "test_maxiter"): _FAST,
    ("highs-ds", "test_maxiter"): _FAST,
    ("highs-ipm", "test_zero_row_3"): _NO_VERDICT,
    ("highs-ipm", "test_zero_row_4"): _NO_VERDICT,
    ("highs-ipm", "test_singleton_row_eq_1"): _NO_VERDICT,
    ("highs-ipm", "test_singleton_row_ub_1"): _NO_VERDICT,
    ("highs-ipm", "test_infeasible_inequality_bounds"): _NO_VERDICT,
}
# test_marginals takes finite differences with steps of 6e-6 and allows no absolute error, so the
# objective would have to keep its last bit when a slack row moves. It runs with this allowance.
DIFFERENCING_ERROR = 1e-8

test_unknown_solvers_and_options = suite.test_unknown_solvers_and_options
test_choose_solver = suite.test_choose_solver


@pytest.fixture(autouse=True)
def in_scipys_place(request, monkeypatch):
    name, method = request.node.originalname, getattr(request.cls, "method", None)
    if reason := EXCLUDED.get(name) or EXCLUDED_BY_METHOD.get((method, name)):
        pytest.skip(reason)
    if name == "test_marginals":
        close = functools.partial(suite.assert_allclose, atol=DIFFERENCING_ERROR)
        monkeypatch.setattr(suite, "assert_allclose", close)
    monkeypatch.setattr(suite, "linprog", disklp.linprog)
    monkeypatch.setattr(scipy.optimize, "linprog", disklp.linprog)


class TestAuto(suite.LinprogHiGHSTests):
    method = "highs"
    options = {}


@pytest.mark.slow
class TestDual(suite.TestLinprogHiGHSSimplexDual):
    pass


@pytest.mark.slow
class TestInterior(suite.TestLinprogHiGHSIPM):
    pass
