"""The contract of the KKT solver, for each system, against a dense solve."""

from contextlib import ExitStack

import numpy as np
import pytest
from scipy import sparse

from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.methods.base import SolveContext, Task
from disklp.methods.interior import assembly
from disklp.methods.interior.kkt import analysis
from disklp.methods.interior.kkt.solver import Regularization, regularizations
from disklp.methods.resume import ResumeState
from ooc.workspace import Workspace
from simplex.limits import Limits
from simplex.loading import ScaledModel
from tests.disklp.reductions import in_memory
from tests.programs import planted

ROWS, COLUMNS = 400, 700
ORDERS = {"normal": 2**31 - 1, "long columns last": 100, "any order": 0}


@pytest.fixture(params=[(name, core) for name in ORDERS for core in ("64M", "1200k")], ids=str)
def kkt(request, monkeypatch):
    """A solver, its matrix without the diagonal, and its usual regularization."""
    name, core = request.param
    program = planted(0, ROWS, COLUMNS, density=0.005)[0] | {
        "lower": np.zeros(COLUMNS),
        "upper": np.ones(COLUMNS),
    }
    dense = np.random.default_rng(0).random((ROWS, 3)) + 1
    program["matrix"] = sparse.hstack([sparse.csc_array(program["matrix"])[:, 3:], dense])
    monkeypatch.setattr(
        assembly,
        "analyse_kkt",
        lambda matrix, space: analysis._analysed(matrix, ORDERS[name], space, "auto"),
    )
    with Workspace(core) as workspace, ExitStack() as closing:
        budget = workspace.budget
        model = ScaledModel(in_memory(budget, **program), Limits(), budget)
        context = SolveContext(
            Options(), (), None, ResumeState(None, budget), workspace, Progress()
        )
        task = Task(model, None, budget.available, Limits(), "", False, False)
        parts = assembly.Assembly(task, context, closing, print)
        solver, system = parts.method.point.kkt, parts.figures["system"]
        assert (system == "normal") == (name == "normal")
        solver.take()
        matrix = np.zeros((ROWS + COLUMNS,) * 2)
        for unit, out in zip(np.eye(len(matrix)), matrix, strict=True):
            solver.matrix.subtract_products(-unit, out)
        yield solver, matrix, regularizations(parts.figures["dense_columns"], COLUMNS)[0]


def solved(solver, matrix, regularization, spread):
    """The residuals that a solve reports and those that it has. Half the rows are equations."""
    rng = np.random.default_rng(1)
    diagonal = 10.0 ** rng.uniform(-spread, spread, len(matrix)) * np.repeat(
        [1, -1], [ROWS, COLUMNS]
    )
    diagonal[:ROWS:2] *= ~matrix[:ROWS:2, :-3].any(axis=1)
    whole = matrix + np.diag(diagonal)
    right = whole @ (rng.normal(size=len(matrix)) / (1 + abs(diagonal)))
    solver.spare[:] = diagonal
    solver.update(regularization)
    solver.vector[:] = right
    reported = solver.solve((1e-10, 1e-10))
    residual = abs(right - whole @ solver.vector)
    return reported, (residual[:ROWS].max(), residual[ROWS:].max())


@pytest.mark.parametrize("spread", [0, 5])
def test_a_solve_meets_its_tolerances_and_reports_its_residuals(kkt, spread):
    reported, found = solved(*kkt, spread)
    assert max(found) < 2e-10 and reported == pytest.approx(found, abs=1e-10)


def test_refinement_makes_up_for_a_factor_that_is_much_regularized(kkt):
    solver, matrix, _ = kkt
    assert (
        max(solved(solver, matrix, Regularization(1e-14, dual=1e-5), 0)[1]) < 2e-10
        and solver.steps > 0
    )
