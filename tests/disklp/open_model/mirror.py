"""A `Model` beside plain arrays that get the same edits."""

import numpy as np
import pytest
from scipy import sparse

import disklp
from tests.programs import INF, by_highs

EDITS = (
    *("costs", "bounds", "row_bounds", "coefficients"),
    *("add_columns", "add_rows", "delete_columns", "delete_rows"),
)
HOT_EDITS = "costs", "bounds", "row_bounds", "add_columns"


def opened(program, **options):
    return disklp.Model.from_arrays(**program, **options)


def generic(seed, rows=7, columns=11):
    """A program with bounds of every kind, whose optimum is not degenerate."""
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < 0.8)
    x = rng.normal(size=columns)
    below, above = rng.random((2, rows)) + np.where(rng.random((2, rows)) < 0.3, INF, 0.0)
    below[0] = above[0] = 0.0
    lower, upper = x - 3 * rng.random(columns), x + 3 * rng.random(columns)
    lower[0], upper[1], lower[2], upper[2] = -INF, INF, x[2], x[2]
    below[1:3] = above[1:3] = 1.0
    sides = {"row_lower": matrix @ x - below, "row_upper": matrix @ x + above}
    given = {"cost": rng.normal(size=columns), "matrix": matrix, "lower": lower, "upper": upper}
    return given | sides | {"maximize": bool(seed % 2), "offset": 2.0}


class Mirror:
    """Edits keep `x` feasible but for a few, so that most solves have an optimum."""

    def __init__(self, program, rng, **options):
        self.program = {key: np.copy(value) for key, value in program.items()}
        self.program["matrix"] = sparse.csc_array(program["matrix"]).toarray()
        self.program["maximize"], self.program["offset"] = program["maximize"], program["offset"]
        self.model, self.rng = opened(program, **options), rng
        self.names = {"row": self.model.row_names, "column": self.model.column_names}
        self.x = np.clip(0.0, program["lower"], program["upper"])

    def edit(self, name):
        getattr(self, f"_{name}")(self.program, self.rng)

    def solve(self, **options):
        """Solve, and compare with HiGHS and with the arrays."""
        result, program = self.model.solve(**options), self.program
        status, objective = by_highs(program)
        assert result.status == status
        assert result.stats["model"]["nonzeros"] == np.count_nonzero(program["matrix"])
        assert (result.row_names, result.column_names) == (self.names["row"], self.names["column"])
        if status == "optimal":
            assert result.objective == pytest.approx(objective, rel=1e-7, abs=1e-7)
            reduced = program["cost"] - program["matrix"].T @ result.row_duals
            assert result.reduced_costs == pytest.approx(reduced, abs=1e-7)
            assert result.row_activities == pytest.approx(program["matrix"] @ result.x, abs=1e-7)
        if status != "infeasible":
            self.x = result.x.copy()
        return result

    def _some(self, kind, most=4):
        """Indices, perhaps with repeats, and the same as the caller gives them."""
        names = self.names[kind]
        indices = self.rng.integers(0, len(names) or 1, self.rng.integers(1, most) * bool(names))
        return indices, [names[k] if self.rng.random() < 0.3 else k for k in indices]

    def _around(self, values):
        widths = self.rng.choice([0.0, 1.0, 1.0, 3.0, 3.0, INF], (2, len(values)))
        values = np.round(values, 1) + (self.rng.random(len(values)) < 0.1) * 2.0
        return values - widths[0], values + widths[1]

    def _entries(self, shape):
        density = min(0.5, 4 / max(*shape, 1))
        block = self.rng.integers(-3, 4, shape) * (self.rng.random(shape) < density) * 1.0
        return block, sparse.csr_array(block) if self.rng.random() < 0.5 else block

    def _named(self, kind, count, add):
        given = [f"{kind} {self.rng.integers(10**9)}" for _ in range(count)]
        add(given if (is_named := self.rng.random() < 0.4) else None)
        now = getattr(self.model, f"{kind}_names")
        assert now[:-count] == self.names[kind] and len(set(now)) == len(now)
        assert not is_named or now[-count:] == given
        self.names[kind] = now

    def _costs(self, program, rng):
        indices, given = self._some("column")
        program["cost"][indices] = values = rng.integers(-3, 4, len(indices)) * 1.0
        self.model.set_costs(given, values)

    def _bounds(self, program, rng, kind="column", prefix=""):
        indices, given = self._some(kind)
        values = program["matrix"] @ self.x if prefix else self.x
        sides = dict(zip(("lower", "upper"), self._around(values[indices]), strict=True))
        sides.pop(rng.choice(["lower", "upper", "", ""]), None)
        for side, bounds in sides.items():
            program[prefix + side][indices] = bounds
        getattr(self.model, f"set_{prefix}bounds")(given, **sides)

    def _row_bounds(self, program, rng):
        self._bounds(program, rng, "row", "row_")

    def _coefficients(self, program, rng):
        (rows, given_rows), (columns, given_columns) = self._some("row"), self._some("column")
        count = min(len(rows), len(columns))
        program["matrix"][rows[:count], columns[:count]] = values = rng.integers(-2, 3, count)
        self.model.set_coefficients(given_rows[:count], given_columns[:count], values)

    def _add_columns(self, program, rng):
        count = rng.integers(1, 4)
        block, given = self._entries((len(self.names["row"]), count))
        cost, (lower, upper) = rng.integers(-3, 4, count) * 1.0, self._around(np.zeros(count))
        self._named("column", count, lambda n: self.model.add_columns(cost, given, lower, upper, n))
        program["matrix"] = np.hstack([program["matrix"], block])
        for key, values in (("cost", cost), ("lower", lower), ("upper", upper)):
            program[key] = np.append(program[key], values)
        self.x = np.append(self.x, np.zeros(count))

    def _add_rows(self, program, rng):
        count = rng.integers(1, 3)
        block, given = self._entries((count, len(self.names["column"])))
        lower, upper = self._around(block @ self.x)
        self._named("row", count, lambda names: self.model.add_rows(given, lower, upper, names))
        program["matrix"] = np.vstack([program["matrix"], block])
        for key, values in (("row_lower", lower), ("row_upper", upper)):
            program[key] = np.append(program[key], values)

    def _delete_columns(self, program, rng):
        indices, given = self._some("column", 3)
        if len(self.x) > len(indices):  # HiGHS calls a model without columns empty
            self.model.delete_columns(given)
            self.x = np.delete(self.x, indices)
            self._delete("column", indices, 1, ("cost", "lower", "upper"))

    def _delete_rows(self, program, rng):
        indices, given = self._some("row", 3)
        self.model.delete_rows(given)
        self._delete("row", indices, 0, ("row_lower", "row_upper"))

    def _delete(self, kind, indices, axis, keys):
        self.names[kind] = [name for k, name in enumerate(self.names[kind]) if k not in indices]
        self.program["matrix"] = np.delete(self.program["matrix"], indices, axis)
        for key in keys:
            self.program[key] = np.delete(self.program[key], indices)
