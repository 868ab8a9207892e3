"""Lean presolve on its own: its answers, its memory, and the overflow of its stack's buffer."""

import numpy as np
import pytest
from scipy import sparse

from disklp.transforms.presolve import lean, presolve, presolve_bytes
from disklp.transforms.presolve.lean import lean_presolve, lean_presolve_bytes
from disklp.transforms.presolve.matrix import Matrix
from ooc.budget import CoreBudget
from ooc.io.batches import Batches
from ooc.lp.source import Shape
from ooc.workspace import Workspace
from tests.disklp.claims import judge
from tests.disklp.reductions import (
    assert_basis,
    by_simplex,
    gathered,
    in_memory,
    reducible,
    unpacked,
)
from tests.memory import traced
from tests.programs import arbitrary


def reduce(source, workspace):
    return lean_presolve(source, workspace, lambda: None)


def chains(count, length=6):
    """Chains of doubleton equations, whose links all meet a few rows. Lines grow and move."""
    rng, columns = np.random.default_rng(0), count * length
    links = np.flatnonzero(np.arange(columns) % length)
    identity = sparse.eye_array(columns, format="csr")
    where = rng.integers(count, size=2 * columns), np.repeat(np.arange(columns), 2)
    shared = sparse.csr_array((rng.uniform(1, 2, 2 * columns), where), (count, columns))
    sides = np.zeros(len(links))
    return {
        "cost": -rng.uniform(1, 2, columns),
        "matrix": sparse.vstack([identity[links] - identity[links - 1], shared]),
        "row_lower": np.r_[sides, np.full(count, -np.inf)],
        "row_upper": np.r_[sides, np.ones(count)],
        "lower": np.zeros(columns),
        "upper": np.ones(columns),
        "maximize": False,
        "offset": 0.0,
    }


def one_forcing_row(columns):
    zeros = np.zeros(columns)
    program = {"cost": zeros - 1, "matrix": np.ones((1, columns)), "maximize": False, "offset": 0.0}
    return program | {"row_lower": [-np.inf], "row_upper": [0], "lower": zeros, "upper": zeros + 1}


def assert_round_trip(source, presolved, workspace):
    claim = gathered(source, presolved.postsolve(by_simplex(presolved.reduced, workspace)))
    report = judge(source, workspace, claim)
    assert report.holds, report.reason
    assert_basis(unpacked(source), claim)


@pytest.mark.parametrize("notes", [40, 4096])
@pytest.mark.parametrize("make", [arbitrary, reducible])
def test_answers_come_back_through_a_buffer_of_any_size(workspace, monkeypatch, make, notes):
    monkeypatch.setattr(lean, "most_notes", lambda shape: notes)
    reduced = overflowed = 0
    for seed in range(40):
        source = in_memory(workspace.budget, **make(seed))
        if (presolved := reduce(source, workspace)) is not None:
            assert_round_trip(source, presolved, workspace)
            reduced += 1
            overflowed += sum(1 for _ in presolved.steps.read()) > 1
            presolved.close()
    assert reduced >= 30 and (overflowed > 0) == (notes == 40)


def test_it_makes_more_fill_than_it_has_free_space_and_reduces_as_presolve_in_core(workspace):
    source = in_memory(workspace.budget, **chains(300))
    presolved = reduce(source, workspace)
    usual = presolve(source, CoreBudget(presolve_bytes(source.shape)), lambda: None)
    moved = 2 * presolved.statistics["doubleton_equations"]  # at the least
    assert moved > Matrix.capacity(source.shape, True) - 2 * source.shape.nonzeros
    assert presolved.statistics == usual.statistics
    assert presolved.reduced.shape == usual.reduced.shape
    assert_round_trip(source, presolved, workspace)


def test_it_keeps_to_the_bytes_that_it_asks_for_and_then_holds_next_to_nothing(tmp_path):
    source = in_memory(CoreBudget(1 << 30), **chains(5000))
    needed = lean_presolve_bytes(source.shape, 0)
    with Workspace(needed, tmp_path) as workspace, traced() as memory:
        presolved = reduce(source, workspace)
        assert presolved.reduced.shape.rows <= 5000
        assert workspace.budget.used < needed // 100
    assert memory.peak < needed + (256 << 10)


def test_it_takes_under_half_the_memory_of_presolve_in_core():
    shape = Shape(100_000, 300_000, 900_000, 3, 300_000)
    assert 2 * lean_presolve_bytes(shape, 0) < presolve_bytes(shape)


@pytest.mark.parametrize(("notes", "succeeds"), [(100, True), (99, False)])
def test_it_gives_up_on_a_step_that_is_longer_than_its_buffer(
    workspace, monkeypatch, notes, succeeds
):
    monkeypatch.setattr(lean, "most_notes", lambda shape: notes)
    source = in_memory(workspace.budget, **one_forcing_row(100))
    used = workspace.budget.used
    presolved = reduce(source, workspace)
    assert (presolved is not None) == succeeds
    if succeeds:
        assert_round_trip(source, presolved, workspace)
    else:
        assert workspace.budget.used == used


def test_an_error_in_writing_the_stack_is_raised(workspace, monkeypatch):
    def fail(self, *vectors):
        monkeypatch.undo()
        raise OSError("the disk is full")

    monkeypatch.setattr(lean, "most_notes", lambda shape: 40)
    monkeypatch.setattr(Batches, "append", fail)
    with pytest.raises(OSError, match="the disk is full"):
        reduce(in_memory(workspace.budget, **chains(20)), workspace)
