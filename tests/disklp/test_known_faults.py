"""Kinds of model on which other solvers have gone wrong, by every way to solve them.

Each answer is known by hand or from rational arithmetic, and its proof is checked here anew.
"""

import itertools

import numpy as np
import pytest

import disklp
from disklp.pipeline import steps
from disklp.pipeline.checked_solution import CheckedSolution
from ooc.lp.solution import ColumnValues
from simplex import tolerances
from tests.disklp import awkward
from tests.disklp.awkward import INF, in_other_units, mirrored, program
from tests.disklp.tall_models import taken_as, verifies
from tests.exact import exactly
from tests.programs import arbitrary, by_highs, least_core, write

FACTORS = ["lu", "cholesky", "product-form", "implicit-lu"]
METHODS = [
    {"method": method, "presolve": presolve}
    for method in ("primal", "dual", "interior")
    for presolve in (True, False)
] + [{"method": "interior", "crossover": False}]


def empty(rows, columns):
    return np.zeros((rows, columns))


SHAPES = {
    "nothing": (program([], empty(0, 0), offset=3.0), "optimal", 3.0),
    "no columns": (program([], empty(2, 0), [-1, 0], [1, 0], offset=3.0), "optimal", 3.0),
    "no columns, and a row above zero": (program([], empty(2, 0), [0, 1]), "infeasible", None),
    "no rows": (program([2, -1, 0], empty(0, 3), lower=[1, 0, -INF], upper=4), "optimal", -2.0),
    "no rows, and a free column": (program([0, 1], empty(0, 2), lower=-INF), "unbounded", None),
    "a free column in no row": (
        program([1, 1, 1e-3], [[1, 2, 0]], 3, lower=[0, 0, -INF]),
        "unbounded",
        None,
    ),
    "a free column in no row, and no point": (
        program([1, 1, 1], [[1, 2, 0], [1, 3, 0]], [3, -INF], [INF, 2], [0, 0, -INF]),
        "infeasible",
        None,
    ),
    "an empty equation": (program([1, 1], [[1, 2], [0, 0]], [3, -2], [3, -2]), "infeasible", None),
    "an empty row that holds": (program([1, 1], [[1, 2], [0, 0]], [3, -2], 5), "optimal", 1.5),
}
BY_HAND = {
    # x = y + 1 is substituted, z is fixed and w is dominated: each moves cost into the offset.
    "presolve leaves nothing": (
        program([1, 2, -3, -4], [[1, -1, 1, 0], [0, 1, 0, 1]], [3, 1], [3, INF], [0, 0, 2, 0], 2),
        "optimal",
        -13.0,
    ),
    # In doubles 0.1 + 0.2 exceeds 0.3, so a presolve without a tolerance finds no point.
    "ranged and boxed": (
        program([1, -2], [[1, 1], [1, -1]], [-1, -0.1], [0.3, 4], [0.1, 0.2], [5, 5]),
        "optimal",
        -0.3,
    ),
    "a ray through a substituted column": (
        program([-1, 0, 1], [[1, -2, 0], [0, 1, -1]], [1, -INF], [1, 3], [-INF, 0, 0]),
        "unbounded",
        None,
    ),
}
SEEDED = {
    "ranged and boxed in integers": awkward.ranged_and_boxed(4),
    "one point": awkward.one_point(0),
    "dependent equations": awkward.dependent(2),
    "contradictory equations": awkward.dependent(3),
    "twelve decades": awkward.wide_ranging(0),
}
CASES = SHAPES | BY_HAND | {name: (given, *exactly(given)) for name, given in SEEDED.items()}


def bounds_of(given):
    """The columns', then the rows'."""
    return (np.r_[given[side], given[f"row_{side}"]] for side in ("lower", "upper"))


def least_over_bounds(given, weights, negligible):
    """The least of weights · (x, Ax), when each entry keeps only to its own bounds."""
    lower, upper = bounds_of(given)
    bound = np.where(weights > 0, lower, upper)
    counts = np.isfinite(bound) | (abs(weights) > negligible)
    return weights[counts] @ bound[counts]


def assert_proved(given, result, status, objective):
    assert result.status == status
    near = None if objective is None else pytest.approx(objective, rel=1e-7, abs=1e-6)
    assert result.objective == near
    matrix, y, sign = given["matrix"], result.row_duals, -1 if given["maximize"] else 1
    lower, upper = bounds_of(given)
    if status == "infeasible":  # these weights make zero of any (x, Ax)
        assert least_over_bounds(given, np.r_[-y @ matrix, y], 1e-9 * abs(y).max()) > 0
        return
    point = np.r_[result.x, matrix @ result.x]
    room = 1e-6 * (1 + abs(point)) + 1e-12 * np.r_[0 * result.x, abs(matrix) @ abs(result.x)]
    assert (point >= lower - room).all() and (point <= upper + room).all()
    if status == "optimal":
        assert given["cost"] @ result.x + given["offset"] == near
        weights = sign * np.r_[given["cost"] - y @ matrix, y]
        negligible = 1e-6 + 1e-12 * np.r_[abs(y) @ abs(matrix), 0 * y]
        bound = sign * least_over_bounds(given, weights, negligible) + given["offset"]
        assert bound == pytest.approx(objective, rel=1e-5, abs=1e-5)
    else:
        ray = result.ray
        motion, terms = np.r_[ray, matrix @ ray], np.r_[abs(ray), abs(matrix) @ abs(ray)]
        assert sign * given["cost"] @ ray < 0
        assert np.isinf(np.where(motion > 0, upper, lower)[abs(motion) > 1e-9 * terms]).all()


def both_senses(given, objective):
    return [(given, objective), (mirrored(given), objective and -objective)]


def widened(given, more=600):
    """With columns before its own that share a new row. The offset cancels what they gain."""
    rows, columns = given["matrix"].shape
    cost = -np.arange(1, more + 1) / more * (-1 if given["maximize"] else 1)
    return given | {
        "cost": np.r_[cost, given["cost"]],
        "matrix": np.block(
            [[empty(rows, more), given["matrix"]], [np.ones((1, more)), empty(1, columns)]]
        ),
        "row_lower": np.r_[given["row_lower"], -INF],
        "row_upper": np.r_[given["row_upper"], 1.0],
        "lower": np.r_[np.zeros(more), given["lower"]],
        "upper": np.r_[np.full(more, INF), given["upper"]],
        "offset": given["offset"] - cost[-1],
    }


@pytest.mark.parametrize("name", CASES)
def test_every_method_proves_the_known_answer_in_both_senses(tmp_path, name):
    stated, status, optimum = CASES[name]
    factors = itertools.cycle(np.roll(FACTORS, list(CASES).index(name)).tolist())
    for given, objective in both_senses(stated, optimum):
        path = write(tmp_path / "model.h5", **given)
        for way in METHODS:
            result = disklp.solve(path, factor=next(factors), **way)
            assert_proved(given, result, status, objective)


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_passes_and_the_dual_of_a_tall_model_prove_it_too(tmp_path, name):
    stated, status, optimum = CASES[name]
    senses = both_senses(stated, optimum)
    for (given, objective), method in zip(senses, ("primal", "dual"), strict=True):
        with taken_as(tall=True):
            result = disklp.solve(write(tmp_path / "tall.h5", **given), method=method)
        assert_proved(given, result, status, objective)
        wide = widened(given)
        path, way = write(tmp_path / "wide.h5", **wide), {"method": method, "presolve": False}
        result = disklp.solve(path, core=least_core(path, **way), **way)
        assert_proved(wide, result, status, objective)
        assert result.stats["pricing"]["passes"] > 0 or status != "optimal"


@pytest.mark.slow
@pytest.mark.parametrize("name", SHAPES)
def test_the_solution_file_of_a_degenerate_shape_verifies(tmp_path, name):
    given, status, _ = SHAPES[name]
    path = write(tmp_path / "model.h5", **given)
    for suffix, way in (("csv", METHODS[0]), ("sol", METHODS[3]), ("h5", METHODS[-1])):
        solution = tmp_path / f"answer.{suffix}"
        assert disklp.solve(path, solution=solution, **way).status == status
        assert verifies(path, solution)


@pytest.mark.parametrize("kind", [awkward.cone, awkward.one_point, awkward.ranged_and_boxed])
def test_units_from_1e_minus_6_to_1e6_do_not_change_the_answer(tmp_path, kind):
    for seed, way in enumerate(METHODS):
        given = in_other_units(kind(seed), seed, decades=3)
        result = disklp.solve(write(tmp_path / "model.h5", **given), **way)
        assert_proved(given, result, *exactly(kind(seed)))


AS_GIVEN = {"method": "primal", "presolve": False}


@pytest.mark.parametrize(
    ("seed", "tall", "way"),
    [
        pytest.param(33, False, AS_GIVEN | {"factor": "implicit-lu"}, id="a dual of 4e10"),
        pytest.param(174, False, AS_GIVEN, id="a faint block is no ray"),
        pytest.param(262, False, AS_GIVEN | {"method": "dual"}, id="nor after the dual"),
        pytest.param(525, False, AS_GIVEN, id="a tiny pivot in phase 1"),
        pytest.param(140, True, {"method": "dual"}, id="a tiny pivot in phase 2"),
        pytest.param(885, True, {}, id="infeasible by less than the working tolerance"),
        pytest.param(134, False, {}, id="an optimum of 7.7e24 is no ray"),
        pytest.param(174, True, {}, id="a faint block in the dual"),
        pytest.param(161, False, AS_GIVEN, id="trouble in the primal"),
        pytest.param(161, False, AS_GIVEN | {"method": "dual"}, id="trouble in the dual"),
        pytest.param(869, True, {}, id="trouble in a tall model"),
        pytest.param(609, False, {}, id="a violation of 1e-12 is worth much"),
    ],
)
def test_a_range_that_no_scaling_removes_is_solved(tmp_path, seed, tall, way):
    given = awkward.wide_ranging(seed)
    given = mirrored(given) if seed // 2 % 2 else given
    with taken_as(tall):
        result = disklp.solve(write(tmp_path / "model.h5", **given), **way)
    assert_proved(given, result, *exactly(given))


def test_a_circle_through_both_phases_ends(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(tolerances, "_LEAST_PIVOT", 2e-12)  # refuses the pivot that leads out
    given = awkward.wide_ranging(140)
    with taken_as(tall=True), caplog.at_level("INFO", "disklp"):
        result = disklp.solve(write(tmp_path / "model.h5", **given), iteration_limit=2000)
    assert_proved(given, result, *exactly(given))
    assert "going on in extended precision" in caplog.text


@pytest.mark.parametrize(("column", "error"), [(2, 1e-4), (3, -1e-4)], ids=["row", "bound"])
@pytest.mark.parametrize("way", METHODS, ids=str)
def test_a_point_that_breaks_the_model_is_never_called_optimal(
    tmp_path, monkeypatch, way, column, error
):
    """Every answer is made to err, in a column that costs nothing."""
    given = program([1, 2, 0, 0], [[1, 1, 0, 0], [1, -1, 1, 0]], 1, [INF, 1], upper=[2, 2, 2, 0])

    def erring(source, answer, *rest):
        def columns(block):
            values = type(answer).columns(answer, block)
            value = values.value.copy()
            value[column] += error
            return ColumnValues(value, values.status, values.ray)

        answer.columns = columns
        return CheckedSolution(source, answer, *rest)

    monkeypatch.setattr(steps, "CheckedSolution", erring)
    result = disklp.solve(write(tmp_path / "model.h5", **given), **way)
    assert result.status == "numerical_trouble"
    assert f"{'row 1' if column == 2 else 'column 3'} is outside its bounds" in result.message


def test_the_rational_judge_agrees_with_highs():
    for given in map(arbitrary, range(40)):
        status, objective = by_highs(given)
        assert exactly(given) == (status, pytest.approx(objective))
