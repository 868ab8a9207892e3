"""Seeded programs as people write them: big-M rows, huge bounds, penalties and rounding residue.

Each kind takes a random generator, and gives a program with its status and objective. These come
from rational arithmetic on a small program, or from a planted optimum whose numbers are whole, and
so exact. Matrices are dense, of up to 70 rows and 90 columns.
"""

import numpy as np

from tests.disklp.awkward import INF, mirrored, program
from tests.exact import exactly

LARGE, SMALL = (70, 90), (10, 13)


def _matrix(rng, most, big=0.0):
    """Small whole numbers, of which some are replaced by ±`big`."""
    rows, columns = (int(rng.integers(2, size + 1)) for size in most)
    density = min(rng.uniform(2.5, 6.0) / min(rows, columns), 0.7)
    matrix = rng.integers(-9, 10, (rows, columns)) * (rng.random((rows, columns)) < density) * 1.0
    if big:
        chosen = rng.random(matrix.shape) < rng.uniform(0.03, 0.25)
        matrix[chosen] = np.sign(matrix[chosen]) * big
    return matrix


def _whole(rng, count, share, most=5):
    return rng.integers(-most, most + 1, count) * (rng.random(count) < share) * 1.0


def _around(rng, value, dual):
    """Bounds of every kind that `value` meets, with one active wherever `dual` is not zero."""
    below, above = rng.choice([0.0, 1.0, 4.0, 9.0, INF, INF, INF], (2, len(value)))
    return value - np.where(dual > 0, 0.0, below), value + np.where(dual < 0, 0.0, above)


def _planted(rng, matrix, prices=1.0):
    """A degenerate program, and its optimum. The duals are `prices` times small whole numbers."""
    rows, columns = matrix.shape
    x, y = _whole(rng, columns, 0.6), _whole(rng, rows, 0.5, 9) * prices
    reduced = _whole(rng, columns, 0.5, 9)
    cost = matrix.T @ y + reduced
    given = program(cost, matrix, *_around(rng, matrix @ x, y), *_around(rng, x, reduced))
    return given, "optimal", float(sum(int(c) * int(v) for c, v in zip(cost, x, strict=True)))


def _feasible(rng, matrix):
    """A program that has a point, with costs that know nothing of it."""
    rows, columns = matrix.shape
    x = abs(_whole(rng, columns, 0.6))
    row_bounds = _around(rng, matrix @ x, np.zeros(rows))
    upper = x + rng.choice([0.0, 3.0, 10.0, INF, INF], columns)
    lower = rng.choice([0.0, 0.0, 0.0, 0.0, -4.0, -INF], columns)
    return program(rng.integers(-4, 10, columns), matrix, *row_bounds, lower, upper)


def _solved(given):
    return given, *exactly(given)


def _power(rng, least, most):
    return 10.0 ** int(rng.integers(least, most + 1))


def _with_huge_bounds(rng, given, least=9):
    """Infinite bounds become 1e9 to 1e18: all the same, or each its own."""
    huge, share, alike = _power(rng, least, 18), rng.choice([0.3, 1.0]), rng.random() < 0.7
    for name in ("lower", "upper", "row_lower", "row_upper")[: rng.choice([2, 4])]:
        bound = given[name]
        size = huge if alike else 10.0 ** rng.integers(least, 19, len(bound))
        chosen = np.isinf(bound) & (rng.random(len(bound)) < share)
        given[name] = np.where(chosen, np.sign(bound) * size, bound)
    return given


def _with_residue(rng, given):
    """Sides and bounds that were zero become about 1e-16, and others lose their last bits."""
    for pair in (("row_lower", "row_upper"), ("lower", "upper"))[: rng.choice([1, 2])]:
        count = len(given[pair[0]])
        residue = rng.normal(size=count) * 10.0 ** rng.uniform(-18, -15, count)
        for name in pair:
            apart = np.where(rng.random(count) < 0.05, -residue, residue)
            given[name] = np.where(given[name] == 0.0, apart, given[name] * (1.0 + apart))
    return given


def _with_penalties(rng, given, penalty):
    """Rows may be broken, each way by a column of its own, at this price."""
    rows = len(given["row_lower"])
    room = max(min(rows, (LARGE[1] - len(given["cost"])) // 2), 0)
    elastic = np.eye(rows)[:, rng.choice(rows, room, replace=False)]
    return given | {
        "cost": np.r_[given["cost"], np.full(2 * room, penalty)],
        "matrix": np.c_[given["matrix"], elastic, -elastic],
        "lower": np.r_[given["lower"], np.zeros(2 * room)],
        "upper": np.r_[given["upper"], np.full(2 * room, INF)],
    }


def big_m_planted(rng):
    return _planted(rng, _matrix(rng, LARGE, _power(rng, 6, 10)))


def big_m_small(rng):
    if rng.random() < 0.3:
        return _planted(rng, _matrix(rng, SMALL, _power(rng, 6, 10)))
    return _solved(_feasible(rng, _matrix(rng, SMALL, _power(rng, 6, 10))))


def fixed_charge(rng):
    """The relaxation of opening depots: a flow is at most M times its depot's opening."""
    depots, shops = rng.integers(2, 5), rng.integers(1, 4)
    flows, big = depots * shops, _power(rng, 6, 10)
    demand = np.c_[np.tile(np.eye(shops), depots), np.zeros((shops, depots))]
    linking = np.c_[np.eye(flows), -big * np.repeat(np.eye(depots), shops, axis=0)]
    count = np.r_[np.zeros(flows), np.ones(depots)]
    wanted = rng.integers(1, 99, shops)
    given = program(
        np.r_[rng.integers(1, 30, flows), rng.integers(1, 9, depots) * _power(rng, 2, 9)],
        np.vstack([demand, linking, count]),
        np.r_[wanted, np.full(flows, -INF), rng.choice([0, 1])],
        np.r_[wanted, np.zeros(flows), rng.integers(1, depots + 1)],
        upper=np.r_[np.full(flows, INF), np.ones(depots)],
    )
    return _solved(given)


def huge_bounds_planted(rng):
    given, *answer = _planted(rng, _matrix(rng, LARGE))
    return _with_huge_bounds(rng, given), *answer


def huge_bounds_small(rng):
    """The huge bounds often bind. In one program of five, two rows contradict each other."""
    given = _feasible(rng, _matrix(rng, SMALL))
    if rng.random() < 0.2:
        given["matrix"][0] = given["matrix"][1]
        given["row_lower"][:2], given["row_upper"][:2] = (5, -INF), (INF, 4)
    return _solved(_with_huge_bounds(rng, given))


def penalties_planted(rng):
    """The penalties are idle, or else some rows' duals are as large as they."""
    matrix, penalty = _matrix(rng, LARGE), _power(rng, 6, 12)
    dear = rng.random(len(matrix)) < rng.choice([0.0, 0.2])
    given, *answer = _planted(rng, matrix, np.where(dear, penalty / 10, 1.0))
    return _with_penalties(rng, given, penalty), *answer


def penalties_small(rng):
    given = _feasible(rng, _matrix(rng, (6, 8)))
    moved = _whole(rng, len(given["row_lower"]), 0.3, 30)
    given["row_lower"] += moved
    given["row_upper"] += moved
    return _solved(_with_penalties(rng, given, _power(rng, 6, 12)))


def residue_planted(rng):
    """The residue moves the optimum by far less than 1e-6, if it leaves any point at all."""
    given, *answer = _planted(rng, _matrix(rng, LARGE))
    return _with_residue(rng, given), *answer


def bell_curves(rng):
    """Transport on a line at squared distance, whose optimum keeps the order of the points."""
    count = rng.integers(3, 10)
    at = np.arange(count)
    sides = np.exp(-(((at - rng.uniform(0, count, (2, 1))) / rng.uniform(0.5, 2.0, (2, 1))) ** 2))
    sides = sides.astype(rng.choice([np.float64, np.float64, np.float32]))
    sides = (sides / sides.sum(axis=1, keepdims=True)).astype(float)
    totals = sides.cumsum(axis=1)
    cuts = np.unique(np.r_[0.0, totals.ravel()].clip(max=totals[:, -1].min()))
    source, sink = (np.searchsorted(total, cuts[1:]) for total in totals)
    matrix = np.r_[np.repeat(np.eye(count), count, axis=1), np.tile(np.eye(count), count)]
    cost = (1.0 + np.subtract.outer(at, at) ** 2 / count).ravel()
    objective = np.diff(cuts) @ cost[source * count + sink]
    return program(cost, matrix, sides.ravel(), sides.ravel()), "optimal", objective


def residue_coefficients(rng):
    """The planted optimum is that of the program as it was meant."""
    given, *answer = _planted(rng, matrix := _matrix(rng, LARGE))
    chosen = (matrix == 0) & (rng.random(matrix.shape) < 0.1) & matrix.any(axis=0)
    given["matrix"] = matrix + chosen * rng.normal(size=matrix.shape) * 1e-16
    return given, *answer


def small_costs(rng):
    """Some columns gain very little, over a very long way."""
    given = _feasible(rng, _matrix(rng, (6, 8)))
    reach = _power(rng, 6, 12)
    given["cost"] *= np.where(rng.random(len(given["cost"])) < 0.6, 100.0 / reach, 1.0)
    for name in ("upper", "row_upper", "row_lower"):
        bound = given[name]
        chosen = np.isinf(bound) & (rng.random(len(bound)) < 0.7)
        given[name] = np.where(chosen, np.sign(bound) * reach, bound)
    return _solved(given)


def all_at_once(rng):
    """Idle penalties, huge bounds and big-M rows in one program."""
    given, *answer = _planted(rng, _matrix(rng, (40, 50), _power(rng, 6, 9)))
    given = _with_penalties(rng, given, _power(rng, 6, 12))
    return _with_huge_bounds(rng, given, least=12), *answer  # no row's activity is as large


KINDS = (
    *(big_m_planted, big_m_small, fixed_charge, huge_bounds_planted, huge_bounds_small),
    *(penalties_planted, penalties_small, residue_planted, bell_curves, small_costs, all_at_once),
    residue_coefficients,
)
WAYS = (
    {},
    *({"method": method} for method in ("primal", "interior")),
    *({"method": method, "presolve": False} for method in ("primal", "dual", "interior")),
    {"method": "interior", "crossover": False},
)


def rough(seed):
    """The kind's name, a program, its status and its objective. The seed runs through the kinds."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    given, status, objective = kind(rng)
    if rng.random() < 0.25:
        given, objective = mirrored(given), objective and -objective
    return kind.__name__, given, status, objective


def judged(given, status, objective, claim, value):
    """`right`, `undecided`, `worse` or `better` than the optimum, or a `wrong` status."""
    if claim not in ("optimal", "infeasible", "unbounded"):
        return "undecided"
    if claim != status:
        return "wrong"
    if status != "optimal" or abs(value - objective) <= 1e-6 * max(1.0, abs(objective)):
        return "right"
    return "better" if (value > objective) == given["maximize"] else "worse"
