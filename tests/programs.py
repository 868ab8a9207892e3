"""Seeded linear programs, and a way to solve them through the public interface."""

import numpy as np
import pytest
from scipy import sparse

import disklp
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.io.models import open_model
from ooc.lp.solution import BasisStatus
from ooc.workspace import Workspace
from tests.disklp.claims import whole

INF = np.inf
WAYS = [
    {"factor": factor, "method": method, "presolve": presolve}
    for factor in ("lu", "cholesky")
    for method in ("dual", "primal")
    for presolve in (True, False)
]


def write(path, cost, matrix, row_lower=-INF, row_upper=INF, lower=0.0, upper=INF, **objective):
    matrix = sparse.csc_array(matrix, dtype=float)
    rows = matrix.shape[0]
    bounds = {
        "row_lower": np.full(rows, row_lower, float),
        "row_upper": np.full(rows, row_upper, float),
    }
    with disklp.ModelWriter(path, **bounds, **objective) as model:
        model.add_columns(np.asarray(cost, float), matrix, lower=lower, upper=upper)
    return path


def read(path):
    """A model's file, as the arguments of `write`."""
    with Workspace("2G") as workspace:
        return whole(open_model(path, Options(), workspace, Progress()))


def disguised(program, seed, spread):
    """The same program, shuffled, and with its rows and columns scaled by up to 2**±spread."""
    rng = np.random.default_rng(seed)
    rows, columns = (rng.permutation(count) for count in program["matrix"].shape)
    down, across = (2.0 ** rng.integers(-spread, spread + 1, len(of)) for of in (rows, columns))
    matrix = program["matrix"][rows][:, columns]
    return program | {
        "cost": program["cost"][columns] * across,
        "matrix": sparse.diags_array(down) @ matrix @ sparse.diags_array(across),
        "row_lower": program["row_lower"][rows] * down,
        "row_upper": program["row_upper"][rows] * down,
        "lower": program["lower"][columns] / across,
        "upper": program["upper"][columns] / across,
    }


def least_core(path, **options):
    """The budget that a refusal names."""
    try:
        disklp.solve(path, core=1, **options)
    except disklp.BudgetError as refusal:
        return refusal.needed
    raise AssertionError("one byte was enough")


def _bounds_around(rng, value, dual):
    """Bounds of every kind at which `value` is feasible, and complementary to `dual`."""
    count = len(value)
    below, above = (rng.choice([0.0, 1.0, 2.5, INF, INF], count) for _ in range(2))
    return value - np.where(dual > 0, 0.0, below), value + np.where(dual < 0, 0.0, above)


def planted(seed, rows, columns, density=0.2, spread=0):
    """A degenerate program and its optimal objective. Rows and columns span 2**±spread."""
    rng = np.random.default_rng(seed)
    matrix = sparse.random_array((rows, columns), density=density, random_state=rng, format="csc")
    matrix.data = rng.choice([-3.0, -1.0, -0.5, 1.0, 1.0, 2.0, 7.0], matrix.nnz)
    x = rng.integers(-3, 6, columns) * (rng.random(columns) < 0.6) * 1.0
    y = rng.integers(-4, 5, rows) * (rng.random(rows) < 0.6) * 1.0
    reduced = rng.integers(-4, 5, columns) * (rng.random(columns) < 0.7) * 1.0
    lower, upper = _bounds_around(rng, x, reduced)
    row_lower, row_upper = _bounds_around(rng, matrix @ x, y)
    cost = matrix.T @ y + reduced
    sign = rng.choice([1.0, -1.0])
    down, across = (2.0 ** rng.integers(-spread, spread + 1, count) for count in (rows, columns))
    program = {
        "cost": sign * cost * across,
        "matrix": sparse.diags_array(down) @ matrix @ sparse.diags_array(across),
        "row_lower": row_lower * down,
        "row_upper": row_upper * down,
        "lower": lower / across,
        "upper": upper / across,
        "maximize": bool(sign < 0),
        "offset": 5.0,
    }
    return program, sign * cost @ x + 5.0


def arbitrary(seed):
    """A small program of any status: with empty and dependent rows, ranges, ties and no rows."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(0, 13), rng.integers(1, 16)
    matrix = rng.integers(-3, 4, (rows, columns)) * (rng.random((rows, columns)) < rng.random())
    matrix = matrix * 1.0
    for _ in range(rng.integers(0, 3) * (rows > 2)):
        target, first, second = rng.choice(rows, 3, replace=False)
        matrix[target] = rng.integers(-2, 3) * matrix[first] + rng.integers(0, 2) * matrix[second]
    if columns > 2 and rng.random() < 0.3:
        matrix[:, 0] = rng.choice([-2.0, 1.0]) * matrix[:, 1]
    x = rng.integers(-2, 4, columns) * (rng.random(columns) < 0.5) * 1.0
    activity = matrix @ x + rng.integers(-2, 3, rows) * (rng.random(rows) < rng.choice([0, 0, 0.3]))
    widths = [0.0, 0.0, 1.0, 3.0] + [INF] * rng.integers(0, 6)
    return {
        "cost": rng.integers(-3, 4, columns) * (rng.random(columns) < 0.8) * 1.0,
        "matrix": matrix,
        "row_lower": activity - rng.choice(widths, rows),
        "row_upper": activity + rng.choice(widths, rows),
        "lower": x - rng.choice(widths, columns),
        "upper": x + rng.choice(widths, columns),
        "maximize": bool(rng.random() < 0.3),
        "offset": float(rng.integers(-2, 3)),
    }


def by_highs(program):
    """HiGHS's status and objective. Feasibility is settled first, without the costs."""
    import highspy

    def run(cost):
        highs, matrix = highspy.Highs(), sparse.csc_array(program["matrix"])
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.addRows(matrix.shape[0], program["row_lower"], program["row_upper"], 0, [], [], [])
        entries = (matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        highs.addCols(len(cost), cost, program["lower"], program["upper"], *entries)
        highs.run()
        if highs.getModelStatus().name == "kUnknown":  # its dual simplex has given up
            highs.clearSolver()
            highs.setOptionValue("simplex_strategy", 4)
            highs.run()
        return highs.getModelStatus().name, highs.getObjectiveValue()

    sign = -1.0 if program["maximize"] else 1.0
    if run(0.0 * program["cost"])[0] == "kInfeasible":
        return "infeasible", None
    status, objective = run(sign * program["cost"])
    if status == "kOptimal":
        return "optimal", sign * objective + program["offset"]
    return "unbounded", None


def stands_as_its_basis_says(program, result):
    activity = program["matrix"] @ result.x
    for places, value, lower, upper in (
        (result.basis.columns, result.x, program["lower"], program["upper"]),
        (result.basis.rows, activity, program["row_lower"], program["row_upper"]),
    ):
        at = np.choose(places, [value, lower, upper, 0.0 * value])
        assert value == pytest.approx(at, abs=1e-7)
        assert np.isinf([lower, upper])[:, places == BasisStatus.FREE].all()
    assert not result.row_duals[result.basis.rows == BasisStatus.BASIC].any()
