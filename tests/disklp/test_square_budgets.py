"""What surrounds the interior point keeps its budget: the check, solution files and `verify`."""

import dataclasses
import re

import numpy as np
import pytest
from scipy import sparse

import disklp
from disklp.api import verification
from disklp.check import Doubt, check_bytes, start_check
from disklp.cli.main import main
from disklp.pipeline import memory_plan, steps
from ooc.lp.solution import Status
from ooc.store.opening import open_store
from ooc.store.schema import FRAME_ROWS
from tests.disklp.claims import Claim
from tests.memory import traced
from tests.programs import least_core, write

ROWS = 5 * FRAME_ROWS + 7
ALONE = {"method": "interior", "crossover": False}


def covering(path, rows, columns):
    """Each row asks for a sum of two neighbouring columns of at least 1, and all costs are 1."""
    first = np.arange(rows) % columns
    places = np.tile(np.arange(rows), 2), np.concatenate([first, (first + 1) % columns])
    matrix = sparse.coo_array((np.ones(2 * rows), places), shape=(rows, columns))
    return write(path, np.ones(columns), matrix, row_lower=1.0)


def checked(model, workspace, claim):
    check = start_check(model, workspace.budget, claim.status, claim.row_duals)
    for block in model.blocks():
        check.add(block, claim.columns(block))
    return check.finish()


@pytest.fixture
def energy(tmp_path):
    assert main(["generate", "energy", "2", "50", str(tmp_path / "energy.mps")]) == 0
    return tmp_path / "energy.mps"


@pytest.mark.parametrize("status", [Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED])
def test_the_check_of_a_store_takes_six_doubles_a_row_at_most(tmp_path, workspace, status):
    model = open_store(covering(tmp_path / "m.h5", rows := 200_000, 20_000), workspace)
    checked(model, workspace, Claim(status, np.ones(20_000), np.ones(rows), np.ones(20_000)))
    assert workspace.budget.peak <= check_bytes(model) + model.pass_bytes()
    assert check_bytes(model) <= 48 * rows + 2**21


@pytest.mark.parametrize("rows", [FRAME_ROWS + 7, 200_000])
def test_a_row_of_a_later_piece_is_judged_by_its_own_bounds_and_coefficients(
    tmp_path, workspace, rows
):
    matrix, upper, culprit = sparse.lil_array((rows, 2)), np.full(rows, np.inf), rows - 3
    matrix[culprit], upper[culprit] = 1.0, 2.0
    path = write(tmp_path / "a.h5", [-1, 0], matrix, row_upper=upper, lower=[0, -np.inf])
    model, duals = open_store(path, workspace), np.zeros(rows)
    assert (8 * rows > model.pass_bytes()) == (rows == 200_000)  # then a ray takes a second pass

    def report(status, x, ray=None):
        return checked(model, workspace, Claim(status, x, duals, ray))

    assert report(Status.OPTIMAL, [3.0, 0.0]).offender == ("row", culprit)
    assert report(Status.UNBOUNDED, [0.0, 0.0], [1.0, 0.0]).offender == ("row", culprit)
    assert report(Status.UNBOUNDED, [0.0, 0.0], [1.0, -1.0 + 1e-13]).holds


@pytest.mark.parametrize("kind", ["csv", "sol", "h5"])
def test_the_least_budget_of_a_solve_writes_and_verifies_its_solution(energy, kind, capsys):
    out = energy.with_suffix(f".{kind}")
    assert main(["convert", str(energy), store := str(energy.with_name("store.h5"))]) == 0
    core = least_core(store, solution=out, **ALONE)
    result = disklp.solve(store, core=core, solution=out, **ALONE)
    assert result.status == "optimal" and result.stats["interior"]["vectors_on_disk"]
    assert main(verify := ["verify", store, str(out), "--core", str(core)]) == 0
    with traced() as memory:
        assert main(verify) == 0
    assert memory.peak <= core + (256 << 10)


def test_a_misstated_row_beyond_the_first_thousands_is_named(tmp_path, capsys):
    model, out = covering(tmp_path / "m.h5", ROWS, 2000), tmp_path / "x.csv"
    assert disklp.solve(model, solution=out).status == "optimal"
    out.write_text(re.sub(r"row,R20000,[^,]*", "row,R20000,7", out.read_text()))
    assert main(["verify", str(model), str(out)]) == 6
    assert "row 'R20000' has a value of" in capsys.readouterr().out


@pytest.mark.parametrize("is_in_trouble", [False, True])
def test_doubt_is_weighed_by_the_interior_point_where_the_simplex_does_not_fit(
    energy, monkeypatch, capsys, is_in_trouble
):
    out, check, solve = (
        energy.with_suffix(".csv"),
        verification.verify_solution,
        verification.solve_opened,
    )
    assert main(["convert", str(energy), str(energy := energy.with_name("store.h5"))]) == 0
    monkeypatch.setattr(memory_plan, "WORTH_A_BASIS", 0)
    monkeypatch.setattr(steps, "WORTH_A_BASIS", 0)
    monkeypatch.setattr("disklp.pipeline.presolving.Presolver.suits_simplex", lambda *_: False)
    assert not disklp.solve(energy, core="2M", solution=out).stats["has_basis"]

    def solved(*given):
        status, report = solve(*given)
        return Status.NUMERICAL_TROUBLE if is_in_trouble else status, report

    doubted = lambda *given: dataclasses.replace(check(*given), doubt=Doubt.ROUNDING)  # noqa: E731
    monkeypatch.setattr(verification, "verify_solution", doubted)
    monkeypatch.setattr(verification, "solve_opened", solved)
    assert main(["verify", str(energy), str(out), "--core", "2M"]) == 0
    wanted = "the simplex could settle in --core" if is_in_trouble else "a solve agrees"
    assert wanted in capsys.readouterr().out


@pytest.mark.slow
def test_a_barely_tall_model_is_solved_by_columns_where_its_dual_does_not_fit(tmp_path, capsys):
    model, out = covering(tmp_path / "m.h5", 34_000, 2000), tmp_path / "x.csv"
    core, saved = least_core(model, checkpoint=tmp_path / "c.h5", **ALONE), tmp_path / "c.h5"
    assert core < least_core(model, method="dual")
    first = disklp.solve(model, core=core, checkpoint=saved, iteration_limit=1, **ALONE)
    assert first.stats["methods"] == [{"name": "interior", "iterations": 1}]
    result = disklp.solve(model, core="1G", checkpoint=saved, solution=out, **ALONE)
    assert result.stats["resumed"] and not result.stats["has_basis"]
    assert result.objective == pytest.approx(1000, rel=1e-6)
    assert main(["verify", str(model), str(out), "--core", str(core)]) == 0


def test_the_checkpoint_of_a_dual_is_passed_over_by_a_run_without_room_for_it(tmp_path):
    model, saved = covering(tmp_path / "m.h5", 34_000, 2000), tmp_path / "c.h5"
    core = least_core(model, checkpoint=saved, **ALONE)
    disklp.solve(model, checkpoint=saved, iteration_limit=3)
    result = disklp.solve(model, core=core, checkpoint=saved, iteration_limit=1, **ALONE)
    assert result.stats["interior"] and not result.stats["resumed"]
    with pytest.raises(disklp.InputError, match="another model"):
        disklp.solve(covering(tmp_path / "n.h5", 34_001, 2000), checkpoint=saved)
