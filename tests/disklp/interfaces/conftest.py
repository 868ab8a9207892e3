import sys
from importlib.util import find_spec

import numpy as np
import pytest

from disklp.pipeline.steps import Pipeline
from ooc.lp.solution import Status
from simplex.limits import LimitReached


@pytest.fixture
def ending(monkeypatch):
    """`ending(status)` gives the options under which a solve of `packing` ends so."""

    def fail(error):
        def solve(self):
            raise error

        monkeypatch.setattr(Pipeline, "solve", solve)
        return {}

    return lambda status: {
        "time_limit": lambda: {"time_limit": 0},
        "iteration_limit": lambda: {"iteration_limit": 1, "method": "primal", "presolve": False},
        "interrupted": lambda: fail(KeyboardInterrupt()),
        "numerical_trouble": lambda: fail(LimitReached(Status.NUMERICAL_TROUBLE)),
    }[status]()


@pytest.fixture
def packing():
    """Maximize cost·x over matrix x ≤ 1 and x ≥ 0. The primal simplex is feasible all the way."""
    rng = np.random.default_rng(3)
    return 1 + rng.random(12), rng.random((10, 12))


# CVXPY cannot be installed from wheels there yet. On any other Python its absence is an error.
if sys.version_info >= (3, 15) and not find_spec("cvxpy"):
    collect_ignore = ["test_cvxpy.py", "test_cvxpy_suite.py", "test_solving_again.py"]
