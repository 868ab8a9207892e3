"""A simplex method in rational arithmetic: the judge of small programs that defeat a peer."""

from fractions import Fraction

import numpy as np


def _rational(values):
    return [Fraction(value) if np.isfinite(value) else value for value in map(float, values)]


def exactly(program):
    """The status and the objective, by Bland's rule on a dense dictionary."""
    matrix, sign = program["matrix"], -1 if program["maximize"] else 1
    rows, columns = matrix.shape
    lower = _rational([*program["lower"], *program["row_lower"]])
    upper = _rational([*program["upper"], *program["row_upper"]])
    cost = _rational([*(sign * program["cost"]), *[0] * rows])
    if any(low > up for low, up in zip(lower, upper, strict=True)):
        return "infeasible", None
    value = [
        next((bound for bound in pair if abs(bound) < np.inf), 0)
        for pair in zip(lower[:columns], upper[:columns], strict=True)
    ]
    # Each basic variable, as a combination of the others.
    basic = {columns + i: dict(enumerate(_rational(matrix[i]))) for i in range(rows)}
    value += [sum(a * value[j] for j, a in row.items()) for row in basic.values()]
    while True:
        outside = {k: (value[k] > upper[k]) - (value[k] < lower[k]) for k in basic}
        feasible = not any(outside.values())
        price = cost if feasible else [outside.get(k, 0) for k in range(len(cost))]
        for j in (j for j in range(len(cost)) if j not in basic):
            reduced = price[j] + sum(price[k] * row[j] for k, row in basic.items())
            if reduced and value[j] != (lower[j] if reduced > 0 else upper[j]):
                break
        else:
            if not feasible:
                return "infeasible", None
            least = sum(c * v for c, v in zip(cost, value, strict=True))
            return "optimal", float(sign * least) + program["offset"]
        way = -1 if reduced > 0 else 1
        rates = {j: way} | {k: way * row[j] for k, row in basic.items() if row[j]}
        blocks = []
        for k, rate in rates.items():
            side = outside.get(k, 0)
            bound = upper[k] if (side or rate) > 0 else lower[k]
            if side * rate <= 0 and abs(bound) < np.inf:
                blocks.append(((bound - value[k]) / rate, k))
        if not blocks:
            return "unbounded", None
        step, leaving = min(blocks)
        for k, rate in rates.items():
            value[k] += step * rate
        if leaving != j:
            _exchange(basic, leaving, j)


def _exchange(basic, leaving, entering):
    old = basic.pop(leaving)
    pivot = old.pop(entering)
    new = {j: -a / pivot for j, a in old.items()} | {leaving: 1 / pivot}
    for row in basic.values():
        multiple = row.pop(entering)
        for j, a in new.items():
            row[j] = row.get(j, 0) + multiple * a
    basic[entering] = new
