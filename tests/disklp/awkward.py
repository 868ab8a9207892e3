"""Seeded programs of the kinds on which other solvers have gone wrong. Matrices are dense."""

import numpy as np

INF = np.inf


def program(cost, matrix, row_lower=-INF, row_upper=INF, lower=0.0, upper=INF, offset=0.0):
    matrix = np.array(matrix, float)
    rows, columns = matrix.shape
    return {
        "cost": np.array(cost, float),
        "matrix": matrix,
        "row_lower": np.full(rows, row_lower, float),
        "row_upper": np.full(rows, row_upper, float),
        "lower": np.full(columns, lower, float),
        "upper": np.full(columns, upper, float),
        "maximize": False,
        "offset": offset,
    }


def mirrored(given):
    """The same program in the other sense: its objective changes sign."""
    return given | {
        "cost": -given["cost"],
        "offset": -given["offset"],
        "maximize": not given["maximize"],
    }


def _integers(rng, shape, density=0.6, most=9):
    return rng.integers(-most, most + 1, shape) * (rng.random(shape) < density) * 1.0


def ranged_and_boxed(seed):
    """Feasible, often with no room to spare."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, 9, 2)
    matrix = _integers(rng, (rows, columns), rng.uniform(0.2, 0.8), 99)
    x = _integers(rng, columns, 0.8, 999)
    widths = [0, 0, 1, 70, 5000]
    activity = matrix @ x
    return program(
        _integers(rng, columns),
        matrix,
        activity - rng.choice(widths, rows),
        activity + rng.choice(widths, rows),
        x - rng.choice(widths, columns),
        x + rng.choice(widths, columns),
        offset=2.0,
    )


def one_point(seed):
    """Inequalities through one point, whose normals span the space and have a positive sum of 0."""
    rng = np.random.default_rng(seed)
    columns = rng.integers(1, 8)
    matrix = _integers(rng, (columns + rng.integers(0, 4), columns))
    matrix[range(columns), range(columns)] = rng.choice([-1, 1], columns) * 10.0 * columns
    matrix = np.vstack([matrix, -rng.integers(1, 9, len(matrix)) @ matrix])
    x = _integers(rng, columns, 0.7, rng.choice([3, 1000, 10**5]))
    below, above = rng.choice([0, 1, INF, INF], (2, columns))
    return program(_integers(rng, columns), matrix, matrix @ x, INF, x - below, x + above)


def dependent(seed):
    """Equations of low rank. For an odd seed, one right side is moved off the others' span."""
    rng = np.random.default_rng(seed)
    rank, columns = rng.integers(1, 6), rng.integers(2, 10)
    spanning = _integers(rng, (rank, columns))
    mixing = _integers(rng, (rng.integers(1, 6), rank), most=rng.choice([2, 1000]))
    matrix = np.vstack([spanning, mixing @ spanning])
    x = _integers(rng, columns)
    side = matrix @ x
    side[-1] += seed % 2 * max(1.0, abs(side).max() // 100)
    below, above = rng.choice([0, 4, INF, INF], (2, columns))
    return program(_integers(rng, columns), matrix, side, side, x - below, x + above)


def wide_ranging(seed, decades=6):
    """Zero right sides, and coefficients of a range that no scaling removes. Zero is feasible."""
    rng = np.random.default_rng(seed)
    rows = rng.integers(2, 9)
    columns = rows + rng.integers(0, 7)
    matrix = np.sign(_integers(rng, (rows, columns), rng.uniform(0.3, 0.8)))
    matrix *= 10.0 ** rng.uniform(-decades, decades, matrix.shape)
    kind = rng.integers(0, 3, rows)
    boxed = rng.random() < 0.6
    return program(
        _integers(rng, columns, 0.9),
        matrix,
        np.where(kind == 0, -INF, 0.0),
        np.where(kind == 1, INF, 0.0),
        rng.choice([0, 0, 0, -1 if boxed else -INF], columns),
        rng.choice([1, 100, 10 if boxed else INF], columns),
    )


def in_other_units(given, seed, decades):
    """Rows and columns scaled by powers of ten, and so rounded. The objective stays."""
    rng = np.random.default_rng(seed)
    down, across = (10.0 ** rng.integers(-decades, decades + 1, n) for n in given["matrix"].shape)
    return given | {
        "cost": given["cost"] * across,
        "matrix": down[:, None] * given["matrix"] * across,
        "row_lower": given["row_lower"] * down,
        "row_upper": given["row_upper"] * down,
        "lower": given["lower"] / across,
        "upper": given["upper"] / across,
    }


def cone(seed):
    """Zero right sides and small whole numbers, to be put in other units."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(2, 10, 2)
    kind = rng.integers(0, 3, rows)
    return program(
        _integers(rng, columns, 0.8),
        _integers(rng, (rows, columns), rng.uniform(0.2, 0.8)),
        np.where(kind == 0, -INF, 0.0),
        np.where(kind == 1, INF, 0.0),
        rng.choice([0, 0, 0, -1, -INF], columns),
        rng.choice([1, INF, INF], columns),
    )
