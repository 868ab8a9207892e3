"""Presolve by passes and its postsolve, on their own: their answers, their memory, their files."""

from collections import Counter

import numpy as np
import pytest
from scipy import sparse

from disklp.io.checkpoint.identity import model_fingerprint
from disklp.transforms.presolve.passes import (
    model,
    postsolving_bytes,
    presolve_by_passes,
    presolving_bytes,
    rounds,
)
from ooc.lp.solution import Status
from ooc.lp.source import Shape
from ooc.system.interrupts import polling
from ooc.workspace import Workspace
from simplex.limits import Limits
from tests.disklp.claims import Claim, highs_claim, judge
from tests.disklp.reductions import (
    assert_basis,
    by_simplex,
    gathered,
    in_memory,
    reducible,
    unpacked,
)
from tests.memory import traced
from tests.programs import arbitrary, by_highs, planted

RULES = {"empty_rows", "redundant_rows", "singleton_rows", "forcing_rows", "slack_columns"}
RULES |= {"empty_columns", "fixed_columns", "dominated_columns", "loosening_columns"}


def reduce(source, workspace):
    return presolve_by_passes(source, workspace, lambda: None)


def round_trip(program, workspace, solve=by_simplex, has_basis=True):
    """Presolve, solve, postsolve and check. Returns the presolved model and the check's report."""
    source = in_memory(workspace.budget, **program)
    presolved = reduce(source, workspace)
    solution = solve(presolved.reduced, workspace)
    solution.has_basis = has_basis
    if not has_basis:
        solution.places[:] = solution.row_statuses[:] = 1
    restored = presolved.postsolve(solution)
    assert restored.has_basis == has_basis
    claim = gathered(source, restored)
    report = judge(source, workspace, claim)
    assert report.holds or claim.status == Status.ITERATION_LIMIT, report.reason
    if has_basis:
        assert_basis(unpacked(source), claim)
    if claim.status == Status.OPTIMAL:
        objective = judge(presolved.reduced, workspace, solution).objective
        assert report.objective == pytest.approx(objective, rel=1e-8, abs=1e-8)
    return presolved, report


def copies(program, count):
    """So many independent copies of a program, as one."""
    vectors = ("cost", "lower", "upper", "row_lower", "row_upper")
    matrix = sparse.kron(sparse.eye_array(count), sparse.csc_array(program["matrix"]), "csc")
    return program | {name: np.tile(program[name], count) for name in vectors} | {"matrix": matrix}


def many_reductions(count):
    """A program of many blocks, which has an optimum and gives every rule work."""
    parts = [p for p in map(reducible, range(80)) if not p["maximize"]]
    parts = [p for p in parts if by_highs(p)[0] == "optimal"]
    vectors = ("cost", "lower", "upper", "row_lower", "row_upper")
    joined = {name: np.concatenate([p[name] for p in parts]) for name in vectors}
    matrix = sparse.block_diag([sparse.csc_array(p["matrix"]) for p in parts])
    return copies(joined | {"matrix": matrix, "maximize": False}, count)


@pytest.mark.slow
@pytest.mark.parametrize("has_basis", [True, False])
@pytest.mark.parametrize("make", [arbitrary, reducible])
def test_random_programs_keep_their_verdicts(workspace, make, has_basis):
    seen, applied = set(), Counter()
    for seed in range(120):
        program = make(seed)
        presolved, report = round_trip(program, workspace, has_basis=has_basis)
        status, objective = by_highs(program)
        assert report.status == status, seed
        if status == "optimal":
            assert report.objective == pytest.approx(objective, rel=1e-9, abs=1e-9), seed
        seen.add(status)
        applied.update(presolved.statistics)
    assert len(seen) == 3
    assert make is arbitrary or set(+applied) == RULES


@pytest.mark.slow
@pytest.mark.parametrize("most", [1, 2])
def test_the_rounds_can_end_at_any_point(workspace, monkeypatch, most):
    monkeypatch.setattr(rounds, "MOST_ROUNDS", most)
    for seed in range(100):
        round_trip(reducible(seed), workspace)


def test_planted_optima_survive_bad_scaling(workspace):
    for seed in range(30):
        program, objective = planted(seed, 25, 35, density=0.08, spread=10)
        report = round_trip(program, workspace)[1]
        assert report.objective == pytest.approx(objective, rel=1e-9, abs=1e-9), seed


def test_a_solve_that_was_cut_short_comes_back_as_a_basis(workspace):
    def briefly(source, workspace):
        return by_simplex(source, workspace, Limits(iterations=1))

    programs = (planted(seed, 25, 35, density=0.12)[0] for seed in range(20))
    assert "iteration_limit" in {round_trip(p, workspace, briefly)[1].status for p in programs}


def test_forcing_rows_that_share_a_column_give_a_basis(workspace):
    matrix = [
        [1.0, 1.0, 0.0, 0.0],
        [0.0, 2.0, 1.0, 0.0],
        [0.0, 1.0, 0.0, 0.0],
        [0.0, 0.0, 1.0, 1.0],
    ]
    program = {"cost": [-1.0, -5.0, -1.0, -2.0], "matrix": matrix, "row_upper": 0.0}
    presolved, report = round_trip(program, workspace)
    assert presolved.statistics["forcing_rows"] == 2
    assert (presolved.reduced.shape.rows, report.objective) == (0, 0.0)


@pytest.mark.parametrize(
    "program",
    [
        {"cost": [1.0, 1.0], "matrix": [[1.0, 1.0]], "lower": [2.0, 0.0], "upper": 1.0},
        {"cost": [1.0, 1.0], "matrix": [[1.0, 1.0]], "row_lower": 2.0, "row_upper": 1.0},
        {"cost": [-1.0, 1.0], "matrix": [[1e-9, 0.0], [1.0, -1.0], [1.0, -2.0]], "row_upper": 1e15},
    ],
)
def test_bounds_that_cross_or_would_pass_for_infinite_are_left_alone(workspace, program):
    assert reduce(in_memory(workspace.budget, **program), workspace) is None


@pytest.mark.slow
@pytest.mark.parametrize("held", [1, 3])
def test_lines_that_are_too_long_to_hold_stay(workspace, monkeypatch, held):
    def rows_left():
        return sum(round_trip(reducible(s), workspace)[0].reduced.shape.rows for s in range(60))

    with_all_held = rows_left()
    monkeypatch.setattr(model, "_ALWAYS_HELD", held)
    assert rows_left() > with_all_held


def test_a_long_row_without_bounds_goes_and_comes_back_basic(workspace, monkeypatch):
    monkeypatch.setattr(model, "_ALWAYS_HELD", 2)
    program = {"cost": [1.0, 1.0, -1.0], "matrix": [[1.0, 2.0, 3.0]], "lower": 1.0, "upper": 2.0}
    presolved, report = round_trip(program, workspace)
    assert (presolved.reduced.shape.rows, report.objective) == (0, 0.0)


@pytest.fixture(scope="module")
def large():
    return many_reductions(100)


def test_the_least_budget_makes_the_same_model_as_an_ample_one(workspace, large):
    source = in_memory(workspace.budget, **large)
    shape, ample = source.shape, reduce(source, workspace)
    assert min(shape.rows, shape.columns) > 20_000
    with Workspace(presolving_bytes(shape) + source.pass_bytes()) as least:
        reduce(in_memory(workspace.budget, **reducible(0)), least).close()  # it imports h5py
        source._budget = least.budget
        with traced() as memory:
            presolved = reduce(source, least)
        assert memory.peak <= least.budget.limit + (256 << 10)
        assert least.budget.used == 0
        assert model_fingerprint(presolved.reduced) == model_fingerprint(ample.reduced)
        assert (
            presolved.reduced.shape == in_memory(workspace.budget, **unpacked(ample.reduced)).shape
        )


@pytest.mark.slow
@pytest.mark.parametrize("status", [Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED])
def test_postsolve_keeps_to_its_bytes_and_leaves_no_files(workspace, large, status):
    source = in_memory(workspace.budget, **large)
    shape, ample = source.shape, reduce(source, workspace)
    solution = highs_claim(ample.reduced)
    assert judge(source, workspace, gathered(source, ample.postsolve(solution))).holds
    solution.status, solution.has_basis, solution.ray = status, False, solution.x
    wanted = gathered(source, ample.postsolve(solution))
    with Workspace(presolving_bytes(shape) + source.pass_bytes()) as least:
        source._budget = least.budget
        presolved = reduce(source, least)
        least.budget.limit = postsolving_bytes(shape) + source.pass_bytes()
        for _ in range(3):
            found = gathered(source, presolved.postsolve(solution))
            for name in ("x", "row_duals", "ray", "places", "row_statuses"):
                assert (getattr(found, name) == getattr(wanted, name)).all()
        assert len(list(least.folder.glob("postsolved*"))) == 1
        presolved.close()
        assert not list(least.folder.iterdir()) and least.budget.used == 0


def test_a_solution_outlives_its_presolve(workspace):
    source = in_memory(workspace.budget, [1.0, -1.0], np.eye(2), [1.0, 0.0], [2.0, 4.0])
    presolved = reduce(source, workspace)
    restored = presolved.postsolve(Claim(Status.OPTIMAL, [], []))
    presolved.close()
    assert gathered(source, restored).x.tolist() == [1.0, 4.0]


def test_its_bytes_do_not_grow_with_the_nonzeros():
    thin, dense = (Shape(3 * 10**6, 10**6, nonzeros, 50, 10**7) for nonzeros in (10**7, 10**10))
    assert presolving_bytes(thin) == presolving_bytes(dense) <= 40 * 4 * 10**6
    assert postsolving_bytes(thin) == postsolving_bytes(dense) <= 40 * 4 * 10**6
    assert presolving_bytes(Shape(2**30, 2**30, 2**32, 4, 2**32)) > 2**62


def test_a_limit_that_has_passed_does_not_stop_postsolve(workspace):
    source = in_memory(workspace.budget, **planted(0, 25, 35, density=0.12)[0])
    presolved = reduce(source, workspace)
    solution = by_simplex(presolved.reduced, workspace, Limits(iterations=1))
    solution.has_basis = False
    with polling(Limits(deadline=0.0).check_time):
        assert presolved.postsolve(solution).status == solution.status
