"""Dependent equations: presolve drops as many as a dense rank says, and no contradiction."""

import itertools

import numpy as np
import pytest
from scipy import sparse

import disklp
from disklp.pipeline import presolving
from disklp.transforms.presolve import presolve
from tests.disklp.claims import judge
from tests.disklp.reductions import (
    INF,
    by_interior,
    gathered,
    in_memory,
    reducible,
    rescaled,
    round_trip,
)
from tests.programs import by_highs


def equations(matrix, seed):
    """A feasible, bounded program with these equations."""
    rng, matrix = np.random.default_rng(seed), np.asarray(matrix, float)
    count = matrix.shape[1]
    right = matrix @ rng.integers(1, 4, count)
    columns = {"cost": rng.integers(-2, 9, count) * 1.0, "lower": np.zeros(count)}
    columns["upper"] = np.where(columns["cost"] < 0, 7.0, INF)
    columns |= {"maximize": False, "offset": 0.0}
    return columns | {"matrix": matrix, "row_lower": right, "row_upper": right.copy()}


def commodities(seed):
    """Three flows through a complete graph, whose nodes count in units of their own."""
    unit = np.eye(5)
    arcs = np.array([unit[i] - unit[j] for i, j in itertools.permutations(range(5), 2)]).T
    gains = np.random.default_rng(seed).choice([1.0, -0.3, 7.0], (15, 1))
    return equations(gains * sparse.block_diag([arcs] * 3).toarray(), seed)


def products(seed, size=4):
    """An assignment x, and its equations times each of its variables, with a column for x·x'."""
    cells = list(itertools.product(range(size), repeat=2))
    pairs = [(a, b) for a, b in itertools.combinations(cells, 2) if a[0] != b[0] and a[1] != b[1]]
    lines = list(itertools.product(range(2), range(size)))
    rows = [[cell[axis] == at for cell in cells] + [0] * len(pairs) for axis, at in lines]
    for cell, (axis, at) in itertools.product(cells, lines):
        if cell[axis] != at:
            terms = [cell in pair and at in (pair[0][axis], pair[1][axis]) for pair in pairs]
            rows.append([-(other == cell) for other in cells] + terms)
    return equations(rows, seed)


def nullity(program):
    return len(program["matrix"]) - np.linalg.matrix_rank(program["matrix"])


@pytest.mark.parametrize("make", [commodities, products])
def test_every_dependent_equation_goes_at_any_scale(workspace, make):
    for seed in range(3):
        program = make(seed)
        for variant in (program, rescaled(program, seed, spread=2)):
            presolved, verdict = round_trip(variant, workspace)
            assert presolved.statistics["dependent_rows"] == nullity(program) > 0
            assert verdict.objective == pytest.approx(by_highs(program)[1])


@pytest.mark.parametrize("make", [commodities, products])
def test_a_contradiction_among_them_is_kept(workspace, make):
    for row in range(0, 15, 4):
        program = make(row)
        program["row_lower"][row] = program["row_upper"][row] = program["row_upper"][row] + 1e-3
        assert round_trip(program, workspace)[1].status == "infeasible"


@pytest.mark.parametrize("make", [commodities, products])
def test_an_equation_that_is_only_nearly_dependent_stays(workspace, make):
    program = make(0)
    program["matrix"][9, np.flatnonzero(program["matrix"][9])[-1]] *= 1 + 1e-7
    program = equations(program["matrix"], 0)
    presolved = presolve(in_memory(workspace.budget, **program), workspace.budget, int)
    assert presolved.statistics["dependent_rows"] <= nullity(program) < nullity(make(0))


@pytest.mark.parametrize("make", [commodities, products])
def test_certificates_come_back_through_them(workspace, make):
    program = make(1)
    count = len(program["cost"])
    loose = program | {"lower": -INF, "upper": INF}
    # Only the equations together show that a flow, or an assignment, needs so much.
    small = {"matrix": np.vstack([program["matrix"], np.ones(count)]), "upper": INF}
    small |= {"row_lower": [*program["row_lower"], -INF], "row_upper": [*program["row_upper"], 3]}
    for variant, status in ((program | small, "infeasible"), (loose, "unbounded")):
        presolved, verdict = round_trip(variant, workspace)
        assert presolved.statistics["dependent_rows"] > 0 and verdict.status == status


@pytest.mark.parametrize("make", [commodities, products])
def test_a_point_without_a_basis_comes_back_through_them(workspace, make):
    source = in_memory(workspace.budget, **make(2))
    presolved = presolve(source, workspace.budget, int, long_columns=False)
    assert presolved.statistics["dependent_rows"] > 0
    point = presolved.postsolve(by_interior(presolved.reduced, workspace))
    assert judge(source, workspace, gathered(source, point)).holds


@pytest.mark.slow
def test_random_programs_with_combined_equations_keep_their_verdicts(workspace):
    dropped, seen = 0, set()
    for seed in range(100):
        program, rng = reducible(seed), np.random.default_rng(seed)
        weights = rng.integers(-2, 3, (2, len(program["matrix"]))) * 1.0
        is_equation = program["row_lower"] == program["row_upper"]
        weights *= is_equation
        right = weights @ np.where(is_equation, program["row_lower"], 0.0)
        program["matrix"] = np.vstack(
            [program["matrix"], np.round(weights @ program["matrix"], 14)]
        )
        for side in ("row_lower", "row_upper"):
            program[side] = np.concatenate([program[side], np.round(right, 14)])
        presolved, verdict = round_trip(program, workspace)
        assert verdict.status == by_highs(program)[0], seed
        dropped += presolved.statistics["dependent_rows"]
        seen.add(verdict.status)
    assert dropped > 20 and len(seen) == 3


def test_the_longest_equation_of_a_network_goes(workspace):
    """A wheel: without the equation of its hub, each spoke is a slack."""
    rim = np.eye(7, 6, -1)
    spokes = rim - np.eye(7)[:, :1]
    program = equations(np.hstack([spokes, rim - np.roll(rim, 1, axis=1)]), 0)
    program |= {"cost": np.repeat([0.0, 1.0], 6), "upper": np.full(12, 4.0)}
    presolved = presolve(in_memory(workspace.budget, **program), workspace.budget, int, False)
    assert presolved.statistics["dependent_rows"] == 1
    assert presolved.statistics["slack_columns"] == 6


def test_a_checkpoint_of_the_first_rules_is_gone_on_from(models, tmp_path, monkeypatch):
    path = models / "netlib" / "qap8.mps.gz"
    options = {"method": "interior", "checkpoint": tmp_path / "saved.h5", "iteration_limit": 2}
    with monkeypatch.context() as patch:
        patch.setattr(presolving, "presolve", lambda *given: presolve(*given[:-1], True))
        first = disklp.solve(path, **options).stats
    again = disklp.solve(path, **options).stats
    assert again["resumed"] and again["presolve"] == first["presolve"]
    assert (
        disklp.solve(path, iteration_limit=0).stats["presolve"]["rows"] < again["presolve"]["rows"]
    )
