"""`verify` accepts no answer that is worse than the optimum, whatever its duals."""

from collections import Counter

import numpy as np
import pytest

import disklp
from disklp.api.verification import verify_file
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.generated.matrix_model import MatrixModel
from disklp.io.solution import write_solution
from ooc.lp.solution import Status
from tests.disklp.claims import INF, Claim, make_model
from tests.rough import KINDS, rough


def verdict_on(given, claim, path, workspace):
    """The file's reduced costs, activities and objective are true to its values and duals."""
    model = make_model(workspace, **given)
    write_solution(path, model, claim, workspace, Progress())
    return verify_file(model, path, Options(), workspace, Progress())


def with_twins(given, x, rng):
    """Two more rows, the same equation twice. Opposite duals on them cancel exactly."""
    row = rng.integers(-3, 4, len(x)) * 1.0
    side = np.full(2, row @ x)
    return given | {
        "matrix": np.c_[
            np.vstack([given["matrix"], row, row]), np.r_[np.zeros(len(given["matrix"])), 1, 1]
        ],
        "row_lower": np.r_[given["row_lower"], side],
        "row_upper": np.r_[given["row_upper"], side],
        "cost": np.r_[given["cost"], 0],
        "lower": np.r_[given["lower"], -INF],  # a free column, so that the rows cut nothing off
        "upper": np.r_[given["upper"], INF],
    }


def forgeries(given, right, rng):
    """Points from the optimum to that of other costs, each with the true and with other duals."""
    cost = given["cost"] * rng.choice([-1, 0, 1, 1], len(given["cost"]))
    other = disklp.solve(MatrixModel(**given | {"cost": cost}))
    far = other.x if other.status == "optimal" else right.x + rng.normal(size=len(cost))
    for share in (0.0, 1.0, 10 ** rng.uniform(-7, -1)):
        x, y = right.x + share * (far - right.x), right.row_duals
        yield given, x, y
        yield given, x, y * (1 + rng.normal(size=len(y)) * 10 ** rng.uniform(-12, -3))
        yield given, x, other.row_duals if other.status == "optimal" else 0 * y
        huge = 10 ** rng.uniform(8, 30)
        yield with_twins(given, x, rng), np.r_[x, 0], np.r_[y, huge, -huge]
        yield with_twins(given, x, rng), np.r_[x, 0], np.r_[0 * y, huge, -huge]


@pytest.mark.slow
@pytest.mark.parametrize("turns", [6, pytest.param(40, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", range(len(KINDS)), ids=[kind.__name__ for kind in KINDS])
def test_no_perturbed_answer_that_is_worse_verifies(tmp_path, workspace, kind, turns):
    outcomes = Counter()
    for seed in range(kind, turns * len(KINDS), len(KINDS)):
        _, given, status, optimum = rough(seed)
        if status != "optimal":
            continue
        right, rng = disklp.solve(MatrixModel(**given)), np.random.default_rng(seed)
        for model, x, y in forgeries(given, right, rng):
            verdict = verdict_on(model, Claim(Status.OPTIMAL, x, y), tmp_path / "x.csv", workspace)
            loss = (verdict.objective - optimum) * (-1 if given["maximize"] else 1)
            is_worse = loss > 1.01e-6 * max(1, abs(optimum))
            assert not (is_worse and verdict.holds), seed
            outcomes[is_worse, verdict.holds] += 1
    assert outcomes[True, False] and outcomes[False, True]


def test_a_gain_that_hides_in_huge_duals_is_found_by_a_solve(tmp_path, workspace):
    given = {"cost": [-1e-8, 0], "matrix": [[1, -1], [1, -1]], "row_lower": 0, "row_upper": 0}
    claim = Claim(Status.OPTIMAL, [0, 0], [1e9, -1e9])
    verdict = verdict_on(given | {"upper": 1e9}, claim, tmp_path / "x.csv", workspace)
    assert not verdict.holds and verdict.reason == "the objective is 0, but the optimum is -10"


def test_huge_values_do_not_make_an_infeasible_model_optimal(tmp_path, workspace):
    given = {"cost": 0, "matrix": [[1, -1], [1, -1]], "row_lower": [5, -INF], "row_upper": [INF, 4]}
    claim = Claim(Status.OPTIMAL, [1e16, 1e16], [0, 0])
    verdict = verdict_on(given, claim, tmp_path / "x.csv", workspace)
    assert not verdict.holds and "ends as infeasible" in verdict.reason


def test_an_optimum_whose_duals_are_only_nearly_right_still_verifies(tmp_path, workspace):
    given = {"cost": [1], "matrix": [[1]], "row_lower": 1, "upper": 1e15}
    claim = Claim(Status.OPTIMAL, [1], [1 + 1e-9])
    verdict = verdict_on(given, claim, tmp_path / "x.csv", workspace)
    assert verdict.holds and verdict.reason == "the point is feasible; a solve agrees"
