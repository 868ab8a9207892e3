"""Tall programs of every status, and a way to send any program down either path."""

from contextlib import contextmanager
from unittest import mock

import numpy as np

from disklp.cli.main import main
from ooc.lp import row_source

INF = np.inf


@contextmanager
def taken_as(tall):
    """Every model is tall, or none is."""
    limit = -1 if tall else 2**40
    with mock.patch.multiple(row_source, _TALL=limit, _LEAST_TALL=limit):
        yield


def verifies(model, solution):
    """By rows and by columns, which must agree."""
    codes = set()
    for tall in (True, False):
        with taken_as(tall):
            codes.add(main(["verify", str(model), str(solution)]))
    assert codes in ({0}, {6})
    return codes == {0}


def tall_program(seed, status="optimal", rows=31_000, columns=8):
    """Rows and columns of every kind, around a point that is feasible unless asked otherwise."""
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < 0.7)
    x, cost = rng.normal(size=(2, columns))
    x[:3] = 0.0
    reach = np.array([[0, INF, 0, INF, 0.01, INF, 1e9, 0], [INF, 0, 0.01, INF, INF, 0.01, 1e9, 0]])
    below, above = np.resize(reach.T, (columns, 2)).T
    room = rng.random((2, rows)) * 50 + np.where(rng.random((2, rows)) < 0.5, INF, 0.0)
    room[:, rng.choice(rows, 2)] = 0.0
    maximize = bool(seed % 2)
    if status == "unbounded":  # the first column moves no row toward a bound
        matrix[:, 0] = abs(matrix[:, 0]) * (np.isinf(room[1]) * 1.0 - np.isinf(room[0]))
        cost[0] = 1.0 if maximize else -1.0
    row_lower, row_upper = matrix @ x - room[0], matrix @ x + room[1]
    if status == "infeasible":
        matrix[-1] = matrix[5] + matrix[rows // 2]
        for row in (5, rows // 2):
            row_upper[row] = matrix[row] @ x + 1.0
        row_lower[-1], row_upper[-1] = matrix[-1] @ x + 2.01, INF
    return {
        "cost": cost,
        "matrix": matrix,
        "row_lower": row_lower,
        "row_upper": row_upper,
        "lower": x - below,
        "upper": x + above,
        "maximize": maximize,
        "offset": 3.0,
    }
