"""Seeded wide programs, which call for passes, the box and moves in bulk."""

import numpy as np
from scipy import sparse

from tests.programs import INF


def transport(seed, statuses, apart=0.0):
    rng = np.random.default_rng(seed)
    sources, sinks = rng.random((statuses, 2)), rng.random((statuses, 2)) + apart
    supply = rng.integers(1, 99, statuses) * 1.0
    amounts = np.concatenate([supply, rng.permutation(supply)])
    one, each = sparse.eye_array(statuses), np.ones((1, statuses))
    return _program(
        ((sources[:, None] - sinks) ** 2).sum(axis=2).ravel(),
        sparse.vstack([sparse.kron(one, each), sparse.kron(each, one)]),
        (amounts, amounts),
        (0.0, INF),
    )


def boxed(seed, rows, columns, share=0.5, density=1.0, cost_values=None):
    """Equations that hold when every column is at this share of its range."""
    rng = np.random.default_rng(seed)
    matrix = sparse.random_array((rows, columns), density=density, random_state=rng, format="csc")
    cost = rng.normal(size=columns) if cost_values is None else rng.choice(cost_values, columns)
    lower = rng.choice([0.0, 0.0, -1.0, 2.0], columns)
    upper = lower + rng.choice([0.5, 1.0, 3.0], columns)
    sums = matrix @ (lower + share * (upper - lower))
    return _program(cost, matrix, (sums, sums), (lower, upper))


def mixed(seed, columns):
    """Of any status, with every kind of row and column, and lengths from none to all the rows."""
    rng = np.random.default_rng(seed)
    rows = int(rng.integers(1, 40))
    chance = rng.choice([0.0, 0.05, 0.1, 1.0], columns, p=[0.02, 0.6, 0.36, 0.02])
    values = rng.integers(-2, 6, (rows, columns)) if seed % 2 else rng.normal(size=(rows, columns))
    matrix = sparse.csc_array(values * (rng.random((rows, columns)) < chance) * 1.0)
    open_share = rng.choice([0.0, 0.0, 0.01, 0.9])
    lower = rng.choice([0.0, 0.0, 0.0, -1.0, 1.0], columns)
    upper = np.where(rng.random(columns) < open_share, INF, lower + rng.integers(0, 4, columns))
    point = lower + rng.random() * np.where(upper < INF, upper - lower, 0.01)
    sums = (matrix @ point) * rng.choice([1.0, 1.0, 1.0, 4.0])
    widths = rng.choice([0.0, 0.0, 5.0, INF], (2, rows))
    cost = rng.integers(-3, 4, columns) if seed % 3 else rng.normal(size=columns)
    if rng.random() < 0.9:
        cost = np.where(upper < INF, cost, abs(cost))
    sign = rng.choice([1.0, -1.0])
    program = _program(sign * cost, matrix, (sums - widths[0], sums + widths[1]), (lower, upper))
    return program | {"maximize": bool(sign < 0)}


def _program(cost, matrix, row_bounds, bounds):
    return {
        "cost": cost * 1.0,
        "matrix": sparse.csc_array(matrix),
        "row_lower": row_bounds[0],
        "row_upper": row_bounds[1],
        "lower": np.full(len(cost), bounds[0]),
        "upper": np.full(len(cost), bounds[1]),
        "maximize": False,
        "offset": 0.0,
    }
