"""One small program for each rule. `round_trip` checks the answer and the basis that come back."""

import numpy as np
import pytest

from tests.disklp.reductions import INF, rescaled, round_trip

# No rule can reduce these three rows and columns. Most cases add a row or a column to them.
CORE = np.array([[2.0, 1.0, 1.0], [1.0, 3.0, 2.0], [1.0, 2.0, 5.0]])
COST = [-3.0, -4.0, -5.0]
LIMITS = [8.0, 12.0, 15.0]


def with_row(row, low, high, **changes):
    bounds = {"row_lower": [-INF] * 3 + [low], "row_upper": [*LIMITS, high]}
    return {"cost": COST, "matrix": np.vstack([CORE, row]), **bounds, "upper": 3.5} | changes


def with_column(column, cost, low=0.0, high=INF, **changes):
    bounds = {"row_upper": LIMITS, "lower": [0, 0, 0, low], "upper": [3.5, 3.5, 3.5, high]}
    return {"cost": [*COST, cost], "matrix": np.column_stack([CORE, column]), **bounds} | changes


def with_both(row, low, high, column, cost, least=0.0, most=INF):
    wide = with_column(column, cost, least, most)
    bounds = {"row_lower": [-INF] * 3 + [low], "row_upper": [*LIMITS, high]}
    return wide | bounds | {"matrix": np.vstack([wide["matrix"], row])}


CASES = {
    "an empty row": ("empty_rows", with_row([0, 0, 0], -1, 0)),
    "a row out of reach": ("redundant_rows", with_row([1, -1, 1], -4, 7)),
    "a row that other rows keep": ("dominated_rows", with_row([1, -1, 1], -INF, 6.6)),
    "a singleton row that binds": ("singleton_rows", with_row([0, -2, 0], -1, 5)),
    "a singleton row that repeats a bound": ("singleton_rows", with_row([2, 0, 0], 7, INF)),
    "a forcing row": ("forcing_rows", with_row([1, 0, 2], -INF, 0)),
    "a forcing equation": ("forcing_rows", with_row([1, -1, 0], 3.5, 3.5)),
    "a parallel row that binds": ("parallel_rows", with_row([-4, -2, -2], -14, INF)),
    "a doubleton that passes a bound on": ("doubleton_equations", with_row([1, -2, 0], 3, 3)),
    "an empty column": ("empty_columns", with_column([0, 0, 0], -1, 1, 2)),
    "an empty column without bounds": ("empty_columns", with_column([0, 0, 0], 0, -INF)),
    "a fixed column": ("fixed_columns", with_column([1, -1, 2], -9, 2, 2)),
    "a column that only harms": ("dominated_columns", with_column([1, 0, 2], 1, -1)),
    "a column that duals' bounds hold": (
        "dominated_columns",
        with_column([-1, 0, 0], 1) | {"cost": [-3.0, 4.0, -5.0, 1.0], "row_upper": [4, 12, 15]},
    ),
    "a column that loosens its rows": ("loosening_columns", with_column([-1, -2, 0], 0)),
    "a dearer parallel column": (
        "parallel_columns",
        with_column(2 * CORE[:, 0], -5, upper=INF),
    ),
    "parallel columns that merge": ("parallel_columns", with_column(-2 * CORE[:, 0], 6, -1, 1)),
    "a slack without a cost": (
        "slack_columns",
        with_both([1, -1, 1, 2], 3, 3, [0, 0, 0], 0, 0, 1),
    ),
    "a slack with a cost": ("slack_columns", with_both([1, -1, 1, 2], 3, 3, [0, 0, 0], 1, 0, 1)),
    "an implied free singleton": (
        "free_singletons",
        with_both([1, 1, 1, -1], 0, 0, [0, 0, 0], 1, 0, 20),
    ),
    "an implied free column": ("free_columns", with_both([1, 1, 1, -1], 0, 0, [1, -1, 0], 1)),
    "an inequality that must be tight": (
        "tight_rows",
        with_both([1, -1, 1, 1], -INF, 2, [-1, 0, 0], -1),
    ),
}


def complete(program):
    """Every vector in full."""
    rows, columns = program["matrix"].shape
    given = {"row_lower": -INF, "row_upper": INF, "lower": 0.0, "upper": INF} | program
    sizes = {"cost": columns, "lower": columns, "upper": columns}
    sizes |= {"row_lower": rows, "row_upper": rows}
    return given | {name: np.full(size, given[name], float) for name, size in sizes.items()}


def test_the_core_of_the_cases_is_not_reduced(workspace):
    program = {"cost": COST, "matrix": CORE, "row_upper": LIMITS, "upper": 3.5}
    assert not any(round_trip(program, workspace)[0].statistics.values())


@pytest.mark.parametrize("case", CASES)
def test_a_rule_applies_in_either_sense_and_at_any_scale(workspace, case):
    rule, program = CASES[case][0], complete(CASES[case][1])
    mirrored = program | {"cost": -program["cost"], "maximize": True}
    objectives = []
    for variant in (program, mirrored, rescaled(program, 1)):
        presolved, verdict = round_trip(variant, workspace)
        assert presolved.statistics[rule] > 0 and verdict.status == "optimal"
        objectives.append(abs(verdict.objective))
    assert objectives == pytest.approx(objectives[:1] * 3)


@pytest.mark.parametrize(
    ("program", "status"),
    [
        (with_row([0, 0, 0], 1, 2), "infeasible"),
        (with_row([0, 2, 0], 8, 9), "infeasible"),
        (with_row([1, 1, 0], 8, INF), "infeasible"),
        (with_row([1, -2, 0], 4, 4), "infeasible"),
        (with_row([4, 2, 2], 17, INF), "infeasible"),
        (with_column([0, 0, 0], 1, -INF), "unbounded"),
        (with_column([-1, 0, -1], -1), "unbounded"),
        (with_both([1, 1, 1, 1], -INF, 9, [0, 0, 0], 1, -INF), "unbounded"),
    ],
)
def test_the_verdict_is_left_to_the_simplex(workspace, program, status):
    assert round_trip(program, workspace)[1].status == status


def test_a_free_merger_can_rest_at_zero(workspace):
    """Both columns of the pair end outside the basis, and neither is at zero."""
    matrix = np.array([[1.0, -1.0, 1.0, 2.0], [2.0, -2.0, 2.0, 4.0], [1.0, -1.0, 3.0, 1.0]])
    for second in (1.0, 2.0):
        bounds = {"row_lower": [-5, -30, -4], "row_upper": [5, 9, 7], "lower": [1, second, 0, 0]}
        round_trip({"cost": np.zeros(4), "matrix": matrix, **bounds}, workspace)


def test_rounding_in_the_data_is_not_left_as_a_contradiction(workspace):
    program = {"cost": [1, 1], "matrix": np.array([[1.0, 0.0], [3.0, 1.0]]), "upper": [1, 0]}
    sides = [0.333333333333, 1.0]
    presolved, _ = round_trip(program | {"row_lower": sides, "row_upper": sides}, workspace)
    assert presolved.reduced.shape.rows == 0


def test_a_huge_bound_does_not_blur_a_row(workspace):
    program = with_both([1, -1, 1, 1], 1, 1, [0, 0, 0], -20, 0, 1e18)
    assert round_trip(program, workspace)[1].objective == pytest.approx(-104.0)
