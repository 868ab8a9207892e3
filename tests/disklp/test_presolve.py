"""Presolve as a whole: random and public models, the budget, and the work that it takes."""

import itertools

import numpy as np
import pytest
from scipy import sparse

from disklp.transforms.presolve import presolve, presolve_bytes
from disklp.transforms.presolve.model import Model
from disklp.transforms.presolve.schedule import Schedule
from ooc.budget import CoreBudget
from ooc.lp.source import Shape
from ooc.lp.tolerances import Tolerances
from simplex.limits import Limits
from tests.disklp.claims import highs_claim, read_with_highs, whole
from tests.disklp.reductions import INF, by_simplex, in_memory, reducible, rescaled, round_trip
from tests.programs import arbitrary, by_highs, planted


@pytest.mark.slow
@pytest.mark.parametrize("make", [arbitrary, reducible])
def test_random_programs_keep_their_verdicts(workspace, make):
    seen = set()
    for seed in range(150):
        program = make(seed)
        verdict = round_trip(program, workspace)[1]
        status, objective = by_highs(program)
        assert verdict.status == status, seed
        if status == "optimal":
            assert verdict.objective == pytest.approx(objective, rel=1e-9, abs=1e-9), seed
        seen.add(status)
    assert len(seen) == 3


def test_planted_optima_survive_bad_scaling(workspace):
    for seed in range(50):
        program, objective = planted(seed, 25, 35, density=0.08, spread=10)
        verdict = round_trip(program, workspace)[1]
        assert verdict.objective == pytest.approx(objective, rel=1e-9, abs=1e-9), seed


def test_a_solve_that_was_cut_short_comes_back_as_a_basis(workspace):
    def briefly(source, workspace):
        return by_simplex(source, workspace, Limits(iterations=1))

    programs = (planted(seed, 25, 35, density=0.12)[0] for seed in range(30))
    assert "iteration_limit" in {round_trip(p, workspace, briefly)[1].status for p in programs}


@pytest.mark.parametrize(
    ("name", "rows"), [("agg", 170), ("bore3d", 60), ("ganges", 430), ("stocfor2", 1100)]
)
def test_netlib_shrinks_alike_at_any_scale(workspace, models, reference, name, rows):
    program = whole(read_with_highs(models / "netlib" / f"{name}.mps.gz", workspace))
    wanted = float(reference[f"netlib/{name}.mps.gz"]["objective"])
    for variant in (program, rescaled(program, 0)):
        presolved, verdict = round_trip(variant, workspace, lambda source, _: highs_claim(source))
        assert presolved.reduced.shape.rows <= rows
        assert verdict.objective == pytest.approx(wanted, rel=1e-9)


@pytest.mark.parametrize("name", ["bgdbg1", "box1", "gran", "woodinfe"])
def test_certificates_of_public_models_come_back(workspace, models, name):
    program = whole(read_with_highs(models / "infeasible" / f"{name}.mps.gz", workspace))
    assert round_trip(program, workspace)[1].status == "infeasible"


@pytest.mark.parametrize("size", [(0, 0), (0, 2), (2, 0)])
def test_a_model_may_lack_rows_or_columns(workspace, size):
    program = {"cost": np.ones(size[1]), "matrix": np.zeros(size), "lower": 2.0, "offset": 1.0}
    assert round_trip(program, workspace)[1].objective == 1 + 2 * size[1]


@pytest.mark.parametrize(
    "bounds",
    [
        {"lower": [0, 3], "upper": [1, 2]},
        {"row_lower": [INF, 0]},
        {"row_lower": [1e15, 0]},  # would put a column's bound beyond 1e20
    ],
)
def test_a_model_is_not_reduced_if_its_bounds_cross_or_would_overflow(workspace, bounds):
    program = {"cost": [1, -1], "matrix": [[1e-9, 0], [-1, 1]], **bounds}
    source = in_memory(workspace.budget, **program)
    presolved = presolve(source, CoreBudget(presolve_bytes(source.shape)), lambda: None)
    assert presolved.reduced.shape == source.shape and not any(presolved.statistics.values())


def chain(length):
    """x₀ = x₁ = ..., each also in one dense row, beside a dense column that each row bounds."""
    links = sparse.eye_array(length - 1, length) - sparse.eye_array(length - 1, length, k=1)
    blocks = [
        [links, None],
        [np.ones((1, length)), None],
        [sparse.eye_array(length), -np.ones((length, 1))],
    ]
    lower = np.concatenate([np.zeros(length - 1), [1.0], -np.arange(length, 0.0, -1)])
    upper = np.concatenate([np.zeros(length - 1), np.full(length + 1, INF)])
    matrix = sparse.block_array(blocks)
    return {"cost": np.ones(length + 1), "matrix": matrix, "row_lower": lower, "row_upper": upper}


def test_work_is_linear_with_dense_rows_and_columns(workspace):
    def ticks(length):
        counter = itertools.count()
        source = in_memory(workspace.budget, **chain(length))
        presolved = presolve(source, CoreBudget(presolve_bytes(source.shape)), counter.__next__)
        assert presolved.reduced.shape.rows <= 2
        return next(counter)

    assert 10 < ticks(80_000) <= 10 * ticks(10_000)


def grid():
    """Well-conditioned equations in free columns. Each pivot adds elements."""
    line = sparse.diags_array([-1.0, 2.5, -1.0], offsets=[-1, 0, 1], shape=(40, 40))
    program = {"cost": np.ones(1600), "matrix": sparse.kronsum(line, line), "lower": -INF}
    return program | {"row_lower": 1.0, "row_upper": 1.0}


def test_pivots_do_not_compound_across_a_grid(workspace):
    presolved, verdict = round_trip(grid(), workspace)
    assert presolved.statistics["free_columns"] > 400
    assert max(verdict.primal, verdict.dual) < 1e-9


def test_substitution_stops_when_the_room_for_fill_is_gone(workspace):
    model = Model(
        in_memory(workspace.budget, **grid()), workspace.budget, lambda: None, Tolerances()
    )
    Schedule(model, 100, True, workspace.budget).run()
    assert 1550 < model.rows_left < 1600


def test_only_the_result_stays_in_core(workspace, uncollected):
    source = in_memory(workspace.budget, **planted(0, 300, 500, density=0.01)[0])
    budget = CoreBudget(presolve_bytes(source.shape))
    presolved = presolve(source, budget, lambda: None)
    assert 0 < budget.used < budget.limit / 5
    assert presolved.summary.startswith(f"presolve leaves {presolved.reduced.shape.rows} of 300")
    del presolved
    assert budget.used == 0


@pytest.mark.parametrize(("tolerance", "rows_left"), [(1e-6, 0), (1e-9, 1)])
def test_a_row_that_misses_by_more_than_the_tolerances_allow_stays(workspace, tolerance, rows_left):
    source = in_memory(workspace.budget, [1.0, 1.0], [[1.0, 2.0]], row_upper=-1e-10)
    presolved = presolve(source, workspace.budget, lambda: None, True, Tolerances(primal=tolerance))
    assert presolved.reduced.shape.rows == rows_left


def test_any_tick_can_stop_it(workspace):
    source = in_memory(workspace.budget, **chain(6_000))
    budget = CoreBudget(presolve_bytes(source.shape))
    for allowed in itertools.count():
        try:
            presolve(source, budget, ([None] * allowed).pop)
        except IndexError:
            continue
        break
    assert allowed > 5 and budget.used == 0


def test_a_model_beyond_32_bits_fits_no_budget():
    assert presolve_bytes(Shape(10**6, 10**9, 3 * 10**9, 3, 3 * 10**6)) > 2**62
