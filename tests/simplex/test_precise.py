"""The simplex in decimal numbers, against rational arithmetic."""

import math
from contextlib import ExitStack

import numpy as np
import pytest

from ooc.lp.solution import BasisStatus, Status
from simplex.limits import Limits
from simplex.precise import Allowance, AllowanceSpent, PreciseSimplex
from tests.disklp import awkward
from tests.disklp.claims import Claim, judge, make_model
from tests.exact import exactly
from tests.memory import traced
from tests.programs import arbitrary, planted


def solved(
    given, workspace, statuses=BasisStatus.FREE, small_duals=False, work=math.inf, core=32 << 20
):
    """From a start in which every row and column has this place."""
    model = make_model(workspace, **given)
    x, y = np.zeros(model.shape.columns), np.zeros(model.shape.rows)
    x = np.clip(x, given["lower"], given["upper"])
    start = Claim(Status.OPTIMAL, x, y, 0.0, statuses, statuses)
    with ExitStack() as holds:
        allowance = Allowance(work, core, workspace.budget, holds, Limits())
        method = PreciseSimplex(model, start, allowance)
        solution = method.solve(small_duals)
    return solution, judge(model, workspace, solution), method


@pytest.mark.parametrize("statuses", [BasisStatus.BASIC, BasisStatus.LOWER, BasisStatus.FREE])
@pytest.mark.parametrize("kind", [arbitrary, awkward.dependent, awkward.one_point, awkward.cone])
def test_any_start_leads_to_the_exact_answer_and_its_proof(workspace, kind, statuses):
    for seed in range(12):
        given = kind(seed)
        if (given["lower"] > given["upper"]).any() or (
            given["row_lower"] > given["row_upper"]
        ).any():
            continue
        status, objective = exactly(given)
        solution, verdict, _ = solved(given, workspace, statuses, small_duals=seed % 2)
        assert solution.status == status and verdict.holds
        assert status != "optimal" or solution.objective == pytest.approx(objective, abs=1e-12)


def test_a_wide_model_is_priced_in_passes(workspace):
    given, optimum = planted(5, 8, 1500, density=0.3)
    solution, verdict, method = solved(given, workspace)
    assert verdict.holds and solution.objective == pytest.approx(optimum)
    assert method.passes > 2


@pytest.mark.parametrize(
    ("limit", "words"), [({"work": 5e4}, "too long"), ({"core": 200_000}, "larger budget")]
)
def test_it_gives_up_at_its_allowance_and_holds_nothing(workspace, limit, words):
    given, _ = planted(3, 40, 60, density=0.2)
    with traced() as memory, pytest.raises(AllowanceSpent, match=words):
        solved(given, workspace, **limit)
    assert memory.peak <= limit.get("core", 1e9)
    assert workspace.budget.used < 2 << 20
