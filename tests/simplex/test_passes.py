"""Solves by passes: against HiGHS, and against themselves on other numbers of threads."""

import re

import numpy as np
import pytest

import disklp
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.pipeline.open_model import solve_with
from ooc.sweep import sweep
from tests.marks import quick_for
from tests.programs import by_highs, least_core, write
from tests.simplex.wide import boxed, mixed, transport


def solved(tmp_path, program, **options):
    """The result, which must be that of HiGHS."""
    result = disklp.solve(write(tmp_path / "model.h5", **program), **options)
    status, objective = by_highs(program)
    assert result.status == status
    assert (result.objective or 0) == pytest.approx(objective or 0, rel=1e-8)
    assert result.stats["pricing"]["passes"] > 0
    return result


@pytest.mark.parametrize("seed", quick_for(range(8), range(24)))
def test_any_wide_program_gets_its_verdict_in_little_core(tmp_path, seed):
    program = mixed(seed, 6000)
    least = least_core(write(tmp_path / "model.h5", **program), factor="lu")
    solved(tmp_path, program, core=least + seed % 4 * 200_000, factor="lu", presolve=False)


@pytest.mark.slow
@pytest.mark.parametrize("apart", [0.0, 3.0])
@pytest.mark.parametrize("options", [{}, {"method": "primal"}, {"factor": "cholesky"}], ids=str)
def test_transport_takes_few_passes_however_far_apart_the_points_are(tmp_path, apart, options):
    assert solved(tmp_path, transport(1, 180, apart), **options).stats["passes"] < 20


def test_the_box_does_not_hide_that_supply_falls_short(tmp_path):
    program = transport(2, 180)
    program["row_lower"][0] -= 0.5
    assert solved(tmp_path, program).status == "infeasible"


@pytest.mark.parametrize(
    "shape",
    [
        {"rows": 5},
        {"rows": 5, "share": 0.999},
        {"rows": 5, "share": 1.001},
        {"rows": 5, "cost_values": [1.0]},
        {"rows": 1, "cost_values": [0.0]},
        {"rows": 60, "density": 0.05, "cost_values": [1.0, 2.0]},
    ],
    ids=str,
)
def test_boxed_columns_move_in_bulk(tmp_path, shape):
    program = boxed(3, columns=60_000, **shape)
    path = write(tmp_path / "model.h5", **program)
    result = disklp.solve(path)
    assert result.stats["iterations"] < 15_000
    assert result.stats["passes"] < 30
    if shape.get("share", 0.5) > 1:
        assert result.status == "infeasible"
        return
    reduced = program["cost"] - program["matrix"].T @ result.row_duals
    best = np.where(reduced > 0, program["lower"], program["upper"])
    bound = reduced @ best + result.row_duals @ program["row_lower"]
    assert program["matrix"] @ result.x == pytest.approx(program["row_lower"], rel=1e-9)
    assert program["cost"] @ result.x == pytest.approx(bound, rel=1e-9, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [lambda: transport(4, 500), lambda: boxed(4, 8, 50_000), lambda: mixed(10, 120_000)],
    ids=["transport", "boxed", "mixed"],
)
def test_the_answer_and_the_iterations_do_not_depend_on_the_threads(tmp_path, monkeypatch, make):
    widths = set()

    def watched(feed, lanes, threads, report):
        widths.add(len(lanes))
        sweep(feed, lanes, threads, report)

    monkeypatch.setattr("simplex.sifting.pricing.sweep", watched)
    monkeypatch.setattr("simplex.sifting.pricing.READ_SIZE", 0)  # many chunks of a small model
    path = write(tmp_path / "model.h5", **make())
    first, *others = (disklp.solve(path, threads=count) for count in (1, 2, 7))
    assert first.status == "optimal"
    assert {3, 4} < widths
    for other in others:
        assert (other.stats["iterations"], other.stats["passes"]) == (
            first.stats["iterations"],
            first.stats["passes"],
        )
        assert np.array_equal(other.x, first.x)
        assert np.array_equal(other.row_duals, first.row_duals)


@pytest.mark.slow
@pytest.mark.parametrize("make", [lambda: transport(5, 180), lambda: boxed(5, 4, 40_000)])
@pytest.mark.parametrize("limit", [0, 5, 15, 30])
def test_a_limit_in_the_box_or_in_bulk_leaves_a_basis_of_the_model(tmp_path, make, limit):
    path = write(tmp_path / "model.h5", **make())
    stopped = disklp.solve(path, iteration_limit=limit)
    assert (stopped.status, stopped.stats["iterations"]) == ("iteration_limit", limit)
    resumed = disklp.solve(path, read_basis=stopped.basis)
    assert resumed.objective == pytest.approx(disklp.solve(path).objective, rel=1e-9)


@pytest.mark.parametrize("make", [lambda: transport(6, 180), lambda: boxed(6, 4, 40_000)])
def test_progress_shows_the_pass_and_a_true_bound(tmp_path, monkeypatch, make):
    monkeypatch.setattr("disklp.pipeline.monitor._REPORT_EVERY", -1.0)
    lines = []

    class Listener(Progress):
        def update(self, stage, detail):
            lines.append(detail)

    result = solve_with(write(tmp_path / "model.h5", **make()), Options(), Listener())
    found = [re.search(r"pass \d+, objective \S+, bound (\S+)", line) for line in lines]
    bounds = [float(match[1]) for match in found if match]
    assert bounds == sorted(bounds)
    assert bounds[-1] == pytest.approx(result.objective, rel=1e-6)
