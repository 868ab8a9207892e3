"""What a solve makes of a budget that does not hold presolve beside the method."""

import logging
import sys

import pytest

import disklp
from disklp.methods.simplex import choices
from disklp.pipeline import memory_plan, presolving
from disklp.transforms.presolve.passes import StreamedPresolved
from factor.kinds import checked_settings
from ooc.lp.source import Shape
from ooc.sizes import MIB
from simplex.plan import least_plan, plan_for
from tests.disklp.test_lean_presolve import chains
from tests.disklp.test_solves_with_presolve_by_passes import (
    WAYS,
    statuses_agreed_with_a_peer,
    with_bounds_as_rows,
)
from tests.memory import solve_within
from tests.programs import by_highs, least_core, write
from tests.rough import KINDS, judged, rough

LEAN, CHAINED = "lean presolve leaves", "after presolve by passes, lean presolve leaves"
ALONE = "solving by the interior point alone"


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.INFO, "disklp")
    return caplog


@pytest.fixture(params=[LEAN, CHAINED])
def way(request, monkeypatch):
    """The presolves that come before this one fit in no budget."""
    monkeypatch.setattr(memory_plan, "_AMPLE", sys.maxsize)
    monkeypatch.setattr(memory_plan, "presolve_bytes", lambda shape: sys.maxsize)
    if request.param == CHAINED:
        needs, lean = presolving.presolve_needs, {presolving.Way.LEAN: sys.maxsize}
        monkeypatch.setattr(presolving, "presolve_needs", lambda *planned: needs(*planned) | lean)
    return request.param


@pytest.fixture(scope="module")
def shrinking(tmp_path_factory):
    """A model of which presolve leaves few rows, its optimum, and the least budget for a basis."""
    folder, program = tmp_path_factory.mktemp("shrinking"), chains(200, 20)
    model = write(folder / "model.h5", **with_bounds_as_rows(program))
    optimum = pytest.approx(by_highs(program)[1], rel=1e-6)
    return model, optimum, least_core(model, write_basis=folder / "model.bas")


@pytest.mark.slow
@pytest.mark.parametrize("options", WAYS)
def test_arbitrary_programs_get_the_verdicts_of_a_peer(tmp_path, way, log, options):
    statuses_agreed_with_a_peer(tmp_path, options)
    assert log.text.count(way) >= 5


@pytest.mark.slow
def test_rough_programs_get_their_exact_answers(tmp_path, way, log):
    for seed in range(3 * len(KINDS)):
        _, given, status, objective = rough(seed)
        result = disklp.solve(write(tmp_path / "model.h5", **given))
        assert judged(given, status, objective, result.status, result.objective) == "right", seed
    assert log.text.count(way) >= 5


def test_a_run_with_more_room_goes_on_from_the_checkpoint(tmp_path, way, monkeypatch, log):
    program = chains(60)
    model = write(tmp_path / "model.h5", **with_bounds_as_rows(program))
    options = {"method": "dual", "checkpoint": tmp_path / "progress.h5"}
    first = disklp.solve(model, iteration_limit=3, **options)
    assert first.status == "iteration_limit" and way in log.text
    monkeypatch.undo()
    second = disklp.solve(model, **options)
    assert second.stats["resumed"] and second.stats["presolve"] == first.stats["presolve"]
    assert second.objective == pytest.approx(by_highs(program)[1], rel=1e-9)


@pytest.mark.slow
def test_presolve_runs_in_the_least_budget_of_the_simplex(shrinking, log):
    model, optimum, _ = shrinking
    result = solve_within(model, least_core(model, method="dual"), method="dual")
    assert result.objective == optimum and result.stats["presolve"]["rows"] <= 200
    assert LEAN in log.text and "all columns are in core" in log.text


def test_the_simplex_is_charged_for_the_rows_that_presolve_leaves(shrinking, log):
    model, optimum, for_a_basis = shrinking
    result = solve_within(model, 6 * for_a_basis // 10)
    assert result.objective == optimum and result.stats["has_basis"]
    assert LEAN in log.text and ALONE not in log.text


def test_such_a_solve_resumes_from_its_checkpoint(shrinking, tmp_path):
    model, optimum, for_a_basis = shrinking
    options = {"core": 6 * for_a_basis // 10, "checkpoint": tmp_path / "progress.h5"}
    assert disklp.solve(model, iteration_limit=3, **options).status == "iteration_limit"
    result = disklp.solve(model, **options)
    assert result.stats["resumed"] and result.stats["has_basis"] and result.objective == optimum


@pytest.fixture
def false_bases(monkeypatch):
    """A postsolved solution that has a basis fails its check."""
    honest = StreamedPresolved.postsolve

    def off(self, solution):
        restored = honest(self, solution)
        restored.row_duals += 0.5 * solution.has_basis
        return restored

    monkeypatch.setattr(StreamedPresolved, "postsolve", off)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["dual", "interior"])
@pytest.mark.parametrize("more", [0, MIB])
def test_a_failed_answer_is_mended_in_the_least_budget(shrinking, false_bases, log, method, more):
    model, optimum, _ = shrinking
    result = solve_within(model, least_core(model, method=method) + more, method=method)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert "going on from the postsolved basis" in log.text
    assert ("no room for that basis" in log.text) == (not more)


def test_the_interior_point_takes_over_if_the_simplex_has_no_room_to_mend(
    shrinking, false_bases, log
):
    model, optimum, for_a_basis = shrinking
    result = disklp.solve(model, core=6 * for_a_basis // 10)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert not result.stats["has_basis"] and "the interior point starts afresh" in log.text


@pytest.mark.slow
@pytest.mark.parametrize("method", ["dual", "interior"])
def test_the_simplex_borrows_the_room_of_postsolve_and_keeps_to_the_budget(
    tmp_path, monkeypatch, method
):
    program, loans = chains(1000, 2), []
    model, choose = write(tmp_path / "model.h5", **program), choices.choose_plan

    def noting(task, available_bytes, *rest):
        plan = choose(task, available_bytes, *rest)
        loans.append(plan.most_bytes - available_bytes)
        return plan

    monkeypatch.setattr("disklp.methods.simplex.run.choose_plan", noting)
    result = solve_within(model, least_core(model, method=method), method=method)
    assert result.objective == pytest.approx(by_highs(program)[1], rel=1e-9)
    assert result.stats["presolve"] and min(loans) > 0


def test_a_wide_model_has_its_box_before_the_factor_has_half_and_the_passes_come_last():
    least = least_plan(Shape(1000, 10**6, 8 * 10**6, 8, 8000), (checked_settings("lu"),))
    short, ample = (plan_for(least, size * MIB, None, True) for size in (4, 32))
    assert short.has_room_for_box and short.most_bytes <= 4 * MIB
    assert 2 * short.factor_core < short.most_bytes - least.most_bytes + short.factor_core
    assert short.pass_share == 0 < ample.pass_share
