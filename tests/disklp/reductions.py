"""Programs that give presolve work, and an independent judge of what postsolve returns."""

from contextlib import closing

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.methods.base import Outcome, SolveContext, Task
from disklp.methods.interior.run import InteriorMethod
from disklp.methods.resume import ResumeState
from disklp.transforms.presolve import presolve, presolve_bytes
from factor.kinds import checked_settings
from ooc.budget import CoreBudget
from ooc.lp.array_source import ArraySource
from ooc.lp.solution import BasisStatus, Status
from ooc.lp.source import ColumnBlock, Objective
from simplex.limits import Limits
from simplex.loading import ScaledModel
from simplex.plan import least_plan, plan_for
from simplex.solver import Solver
from tests.disklp.claims import Claim, judge, whole

INF = np.inf


def in_memory(
    budget, cost, matrix, row_lower=-INF, row_upper=INF, lower=0.0, upper=INF, **objective
):
    matrix = sparse.csc_array(matrix, dtype=float)
    matrix.eliminate_zeros()
    matrix.sort_indices()
    rows, columns = matrix.shape
    vectors = (np.full(columns, vector, float) for vector in (cost, lower, upper))
    elements = (matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data)
    bounds = (np.full(rows, row_lower, float), np.full(rows, row_upper, float))
    return ArraySource(ColumnBlock(0, *vectors, *elements), bounds, Objective(**objective), budget)


def reducible(seed):
    """A sparse, degenerate program of any status, with many short and parallel lines."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, rng.choice([6, 15, 40]), 2) + 1
    numbers = [[1.0, -1.0], [1.0, -1.0, 2.0, -3.0, 0.5], [1.0, -0.1, 0.3, -7.0, 1 / 3]][seed % 3]
    matrix = np.zeros((rows, columns))
    for line in matrix if rng.random() < 0.5 else matrix.T:
        count = min(rng.choice([1, 2, 2, 2, 3, 3, 4, 6]), len(line))
        line[rng.choice(len(line), count, replace=False)] = rng.choice(numbers, count)
    for lines in (matrix, matrix.T):
        for _ in range(rng.integers(0, 4)):
            lines[rng.integers(len(lines))] = rng.choice(numbers) * rng.choice(lines)

    def values(count):
        return rng.integers(-3, 4, count) * (rng.random(count) < rng.random()) * 1.0

    def around(value, dual, finite):
        below, above = rng.choice(finite + [INF] * rng.integers(0, 8), (2, len(value)))
        return value - np.where(dual > 0, 0.0, below), value + np.where(dual < 0, 0.0, above)

    x, y, reduced = values(columns), values(rows), values(columns)
    lower, upper = around(x, reduced, [0.0, 1.0, 2.0, 5.0])
    row_lower, row_upper = around(np.round(matrix @ x, 14), y, [0.0, 0.0, 0.0, 0.0, 1.0, 4.0])
    cost = np.round(matrix.T @ y + reduced, 14)
    if rng.random() < 0.3:
        cost = values(columns)
    if rng.random() < 0.25:
        moved = values(rows) * (rng.random(rows) < 0.3)
        row_lower, row_upper = row_lower + moved, row_upper + moved
    sign = rng.choice([1.0, -1.0])
    return {
        "cost": sign * cost,
        "matrix": matrix,
        "row_lower": row_lower,
        "row_upper": row_upper,
        "lower": lower,
        "upper": upper,
        "maximize": bool(sign < 0),
        "offset": 3.0,
    }


def rescaled(program, seed, spread=10):
    """The same program, shuffled, with each row and column times a power of two."""
    rng = np.random.default_rng(seed)
    matrix = sparse.csc_array(program["matrix"])
    rows, columns = (rng.permutation(count) for count in matrix.shape)
    down, across = (2.0 ** rng.integers(-spread, spread + 1, count) for count in matrix.shape)
    return program | {
        "cost": program["cost"][columns] * across,
        "matrix": matrix[rows][:, columns].multiply(down[:, None]).multiply(across),
        "row_lower": program["row_lower"][rows] * down,
        "row_upper": program["row_upper"][rows] * down,
        "lower": program["lower"][columns] / across,
        "upper": program["upper"][columns] / across,
    }


def by_simplex(source, workspace, limits=None):
    plan = plan_for(least_plan(source.shape, (checked_settings("lu"),)), 32 << 20, None, False)
    limits = limits or Limits()
    model = ScaledModel(source, limits, workspace.budget)
    solver = Solver(model, plan, "auto", limits, workspace, print)
    with closing(solver):
        return gathered(source, solver.solve())


def by_interior(source, workspace):
    """The interior point alone, as it runs when no crossover follows."""
    options = Options(method="interior", no_crossover=True, gap_tolerance=1e-8)
    context = SolveContext(
        options, (), None, ResumeState(None, workspace.budget), workspace, Progress()
    )
    scaled = ScaledModel(source, Limits(), workspace.budget)
    method = InteriorMethod(Task(scaled, None, 16 << 20, Limits(), "", False, False), context)
    with closing(method):
        assert method.run() == Outcome.NEAR_OPTIMUM
        return method.solution


def gathered(source, answer):
    """Any answer as a `Claim`."""
    x, ray, statuses = np.zeros((3, source.shape.columns))
    for block in source.blocks():
        values, span = answer.columns(block), slice(block.first, block.first + len(block))
        x[span], ray[span], statuses[span] = values.value, values.ray, values.status
    return Claim(answer.status, x, answer.row_duals, ray, statuses, answer.row_statuses)


def assert_basis(program, claim, tolerance=1e-7):
    """The places alone give the claim's point. If it is optimal they give its duals too, and no
    variable could enter or would have to leave.
    """
    matrix, rows = sparse.csc_array(program["matrix"]), len(claim.row_duals)
    statuses = np.concatenate([claim.places, claim.row_statuses])
    lower = np.concatenate([program["lower"], program["row_lower"]])
    upper = np.concatenate([program["upper"], program["row_upper"]])
    basic, free = statuses == BasisStatus.BASIC, statuses == BasisStatus.FREE
    assert basic.sum() == rows
    assert np.isinf(lower[free]).all() and np.isinf(upper[free]).all()
    value = np.select(
        [statuses == BasisStatus.LOWER, statuses == BasisStatus.UPPER], [lower, upper]
    )
    assert np.isfinite(value).all()
    resting = claim.places != BasisStatus.BASIC
    assert (claim.x[resting] == value[: len(claim.x)][resting]).all()
    full = sparse.hstack([matrix, -sparse.eye_array(rows)], format="csc")
    cost = np.concatenate([program["cost"], np.zeros(rows)])
    duals = np.zeros(0)
    if rows:
        factor = splu(full[:, basic])
        value[basic] = factor.solve(-full @ value)
        value[basic] -= factor.solve(full @ value)
        duals = factor.solve(cost[basic], "T")
    primal = tolerance * (1 + abs(value).max(initial=0))
    assert claim.x == pytest.approx(value[: len(claim.x)], abs=primal)
    if claim.status == Status.OPTIMAL:
        dual = tolerance * (1 + abs(duals).max(initial=0))
        assert claim.row_duals == pytest.approx(duals, abs=dual)
        assert (lower - primal <= value).all() and (value <= upper + primal).all()
        reduced = (cost - full.T @ duals) * (-1 if program["maximize"] else 1) * (lower < upper)
        assert (reduced[statuses != BasisStatus.UPPER] >= -dual).all()
        assert (reduced[statuses != BasisStatus.LOWER] <= dual).all()


def round_trip(program, workspace, solve=by_simplex):
    """Presolve in just the core it asks for, solve, restore and check.

    Returns the presolved model and the verdict on the model as given.
    """
    source = in_memory(workspace.budget, **program)
    budget = CoreBudget(presolve_bytes(source.shape))
    presolved = presolve(source, budget, lambda: None)
    reduced = in_memory(workspace.budget, **unpacked(presolved.reduced))
    answer = solve(reduced, workspace)
    first = presolved.postsolve(answer)
    claim = gathered(source, presolved.postsolve(answer))
    assert (claim.row_duals == first.row_duals).all()
    verdict = judge(source, workspace, claim)
    assert verdict.holds or claim.status == Status.ITERATION_LIMIT, verdict.reason
    assert_basis(unpacked(source), claim)
    if claim.status == Status.OPTIMAL:
        objective = judge(reduced, workspace, answer).objective
        assert verdict.objective == pytest.approx(objective, rel=1e-8, abs=1e-8)
    return presolved, verdict


def unpacked(source):
    """As `whole`, for a source that may have no columns."""
    if source.shape.columns:
        return whole(source)
    lower, upper = source.row_bounds()
    empty = {"cost": np.zeros(0), "matrix": np.zeros((len(lower), 0))}
    sense = {"maximize": source.objective.maximize, "offset": source.objective.offset}
    empty |= {"lower": np.zeros(0), "upper": np.zeros(0)}
    return empty | sense | {"row_lower": lower.copy(), "row_upper": upper.copy()}
