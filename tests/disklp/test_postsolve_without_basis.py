"""Postsolve of points that have no basis, and the accuracy of the interior points that it gets."""

from collections import Counter

import numpy as np
import pytest

from disklp.transforms.presolve import presolve, presolve_bytes
from ooc.budget import CoreBudget
from ooc.lp.solution import BasisStatus, Status
from tests.disklp.claims import Claim, judge, read_with_highs
from tests.disklp.reductions import INF, by_interior, by_simplex, gathered, in_memory, reducible
from tests.programs import by_highs


def reduce(source, long_columns):
    return presolve(source, CoreBudget(presolve_bytes(source.shape)), lambda: None, long_columns)


def postsolved(source, presolved, solution):
    solution.has_basis = False
    restored = presolved.postsolve(solution)
    assert not restored.has_basis
    return gathered(source, restored)


def assert_places_say_what_is_pressed(program, claim):
    value = np.concatenate([claim.x, program["matrix"] @ claim.x])
    places = np.concatenate([claim.places, claim.row_statuses])
    lower = np.concatenate([program["lower"], program["row_lower"]])
    upper = np.concatenate([program["upper"], program["row_upper"]])
    bound = np.select([places == BasisStatus.LOWER, places == BasisStatus.UPPER], [lower, upper])
    pressed = places != BasisStatus.BASIC
    assert value[pressed] == pytest.approx(bound[pressed], abs=1e-4)
    assert ((program["lower"] < claim.x) & (claim.x < program["upper"]))[
        claim.places == BasisStatus.BASIC
    ].all()


@pytest.mark.slow
@pytest.mark.parametrize("long_columns", [True, False])
def test_an_interior_point_comes_back_optimal(workspace, long_columns):
    applied, inside = Counter(), 0
    for seed in range(400):
        program = reducible(seed)
        source = in_memory(workspace.budget, **program)
        presolved = reduce(source, long_columns)
        if not presolved.reduced.shape.rows or (wanted := by_highs(program))[0] != "optimal":
            continue
        claim = postsolved(source, presolved, by_interior(presolved.reduced, workspace))
        report = judge(source, workspace, claim)
        assert report.holds, (seed, report.reason)
        assert report.objective == pytest.approx(wanted[1], rel=1e-7, abs=1e-7)
        assert_places_say_what_is_pressed(program, claim)
        applied.update(presolved.statistics)
        inside += 1
    assert inside > 40
    assert not long_columns or all(applied.values())


def test_the_places_that_come_in_are_not_read(workspace):
    rng, seen = np.random.default_rng(0), set()
    for seed in range(150):
        source = in_memory(workspace.budget, **reducible(seed))
        presolved = reduce(source, True)
        vertex = by_simplex(presolved.reduced, workspace)
        for places in (vertex.places, vertex.row_statuses):
            places[:] = rng.integers(0, 4, len(places))
        report = judge(source, workspace, postsolved(source, presolved, vertex))
        assert report.holds, (seed, report.reason)
        seen.add(report.status)
    assert len(seen) == 3


def test_a_value_near_a_bound_is_not_moved_to_it(workspace):
    matrix = [[1.0, 1.0, 1.0, 0.0], [2.0, 2.0, -1.0, 1.0], [1.0, 1.0, 3.0, -2.0]]
    source = in_memory(workspace.budget, [1.0, 1.0, 0.5, 0.25], matrix, [1.0, 0.0, -3.0], INF)
    presolved = reduce(source, False)
    assert presolved.statistics["parallel_columns"] == 1
    rows = presolved.reduced.shape.rows
    point = Claim(Status.ITERATION_LIMIT, [1e-3, 1.0, 2.0], np.zeros(rows), places=[1, 0, 0])
    assert postsolved(source, presolved, point).x.tolist() == [1e-3, 0.0, 1.0, 2.0]


@pytest.mark.parametrize(
    ("name", "with_presolve"),
    [(name, True) for name in ("80bau3b", "degen3", "etamacro", "greenbea", "lotfi", "shell")]
    + [("finnis", False), ("standmps", False)],  # their duals run away if the last steps are taken
)
def test_public_models_need_no_crossover(workspace, models, reference, name, with_presolve):
    source = read_with_highs(models / "netlib" / f"{name}.mps.gz", workspace)
    if with_presolve:
        presolved = reduce(source, False)
        solution = presolved.postsolve(by_interior(presolved.reduced, workspace))
    else:
        solution = by_interior(source, workspace)
    report = judge(source, workspace, gathered(source, solution))
    assert report.holds and not report.doubt, report
    wanted = float(reference[f"netlib/{name}.mps.gz"]["objective"])
    assert report.objective == pytest.approx(wanted, rel=1e-8)
