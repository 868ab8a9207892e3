"""The simplex's least budget: how small it is, and that every stage keeps to it."""

import pytest

import disklp
from disklp.cli.main import main
from disklp.common.options import Options
from disklp.methods.simplex.choices import factor_candidates
from disklp.pipeline.memory_plan import bytes_with_presolve, core_with_simplex, is_ample
from factor.lu import markowitz
from ooc.lp.source import Shape
from ooc.store.reader import planned_store
from simplex import plan
from tests.marks import slow
from tests.memory import solve_within
from tests.programs import least_core, planted, write


@pytest.mark.parametrize(
    "shape",
    [Shape(105_127, 154_699, 358_171, 3, 315_381), Shape(156_243, 505_360, 1_086_785, 3, 468_729)],
    ids=["as ken-18", "as pds-100"],
)
def test_it_is_under_750_bytes_for_each_row_of_a_sparse_model(workspace, shape):
    model, options = planned_store(shape, workspace.budget), Options()
    assert core_with_simplex(model, options, factor_candidates(options)[0]) < 750 * shape.rows


@pytest.mark.slow
@pytest.mark.parametrize("method", ["primal", "dual", "interior"])
@pytest.mark.parametrize("family", ["staircase 60 20", slow("energy 2 120")])
def test_each_method_keeps_to_it_without_the_allowances_of_a_small_model(
    tmp_path, monkeypatch, family, method
):
    monkeypatch.setattr(plan, "_SMALL_SHARE", 0)
    monkeypatch.setattr(markowitz, "_SMALL_PATTERN", 0)
    assert main(["generate", *family.split(), str(path := tmp_path / "model.h5")]) == 0
    result = solve_within(path, least_core(path, method=method), method=method)
    assert result.objective == pytest.approx(disklp.solve(path).objective)
    assert result.stats["has_basis"]


def test_a_bump_that_has_no_room_for_its_pattern_is_eliminated_by_its_counts(tmp_path, monkeypatch):
    monkeypatch.setattr(markowitz, "_SMALL_PATTERN", 0)
    program, optimum = planted(1, 120, 200, density=0.3)
    path = write(tmp_path / "model.h5", **program)
    result = disklp.solve(path, core=least_core(path, factor="lu"), factor="lu")
    assert result.objective == pytest.approx(optimum)
    assert result.stats["factor"]["left_looking_columns"] > 0


@pytest.mark.parametrize("factor", ["lu", "cholesky", "product-form", "implicit-lu"])
@pytest.mark.parametrize(
    "shape", [Shape(10**7, 10**7, 10**7, 1, 10**7), Shape(10**4, 10**4, 10**8, 10**4, 10**8)]
)
def test_a_budget_that_is_taken_for_ample_holds_presolve_and_the_simplex(workspace, shape, factor):
    model, options = planned_store(shape, workspace.budget), Options(factor=factor)
    settings = factor_candidates(options)[0]
    assert not is_ample(model, settings, 2 * bytes_with_presolve(model, options, settings))
