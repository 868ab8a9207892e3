"""CVXPY's standard tests of an LP solver."""

import cvxpy as cp
import pytest
from cvxpy.tests import solver_test_helpers as suite

from disklp.plugins.cvxpy import DiskLP

EXCLUDED = {"test_lp_7": "it needs the package sdpap, and arithmetic beyond double precision"}
STANDARD = [name for name in vars(suite.StandardTestLPs) if name.startswith("test_")]
INFEASIBLE = getattr(suite, "StandardTestInfeasibleProblems", object)


@pytest.mark.parametrize("name", [name for name in STANDARD if name.startswith("test_lp")])
def test_linear_programs(name):
    if name in EXCLUDED:
        pytest.skip(EXCLUDED[name])
    helper = getattr(suite.StandardTestLPs, name)(DiskLP())
    assert helper.prob.solver_stats.solver_name == "DISKLP"


@pytest.mark.parametrize("name", [name for name in vars(INFEASIBLE) if name.startswith("test_lp")])
def test_farkas_certificates(name):
    getattr(INFEASIBLE, name)(DiskLP())  # it makes the assertions


@pytest.mark.parametrize("name", [name for name in STANDARD if name.startswith("test_mi_lp")])
def test_integer_programs_are_refused(name):
    with pytest.raises(cp.SolverError, match="mixed-integer"):
        getattr(suite.StandardTestLPs, name)(DiskLP())
