"""`Model`: which way each solve goes, what is refused, and what stays as it was."""

import gc
import logging
import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import disklp
from disklp.cli.main import main
from disklp.pipeline import checked_solution
from disklp.pipeline.last_solve import LOSSES, Edit
from disklp.transforms.edits import edited
from ooc.store.writer import StoreWriter
from tests.disklp.open_model.mirror import generic, opened
from tests.disklp.tall_models import tall_program
from tests.memory import traced
from tests.programs import INF, by_highs, least_core, planted, read, write

PLANT = """max profit: 3 doors + 5 windows
st
 wood: doors <= 4
 glass: 2 windows <= 12
 hours: 3 doors + 2 windows <= 18
end
"""


@pytest.fixture
def plant(tmp_path):
    (path := tmp_path / "plant.lp").write_text(PLANT)
    with disklp.Model(path, presolve=False, factor="lu") as model:  # or it would be a network
        assert model.solve().objective == pytest.approx(36)
        yield model


@pytest.fixture
def cover(tmp_path):
    assert main(["generate", "cover", "40", "60000", str(path := tmp_path / "cover.h5")]) == 0
    return path


def way_of(model, caplog, **options):
    """A result, and how its solve has begun."""
    caplog.clear()
    with caplog.at_level(logging.INFO, "disklp"):
        result = model.solve(**options)
    hot = [line.split()[-1] for line in caplog.messages if "last solve's factor" in line]
    return result, hot[0] if hot else "cold" if "from the slacks" in caplog.text else "anew"


@pytest.mark.parametrize(
    ("edit", "way", "objective"),
    [
        (lambda model: None, "primal", 36),
        (lambda model: model.set_costs("doors", 9), "primal", 51),
        (lambda model: model.set_bounds(["windows"], upper=3), "dual", 27),
        (lambda model: model.set_row_bounds("hours", upper=10), "dual", 25),
        (lambda model: model.set_coefficients("hours", "doors", 1), "anew", 42),
        (lambda model: model.add_rows([1, 1], upper=7), "anew", 33),
        (lambda model: model.delete_columns("windows"), "anew", 12),
        (lambda model: model.delete_rows(["glass"]), "anew", 45),
    ],
)
def test_each_edit_leads_the_next_solve_its_way(plant, caplog, edit, way, objective):
    edit(plant)
    result, taken = way_of(plant, caplog)
    assert (taken, result.objective) == (way, pytest.approx(objective))
    assert result.stats["iterations"] <= 2 and set(LOSSES) == set(Edit)


def test_after_the_first_added_column_the_simplex_has_room_for_more(plant, caplog):
    ways = []
    for round in range(70):
        assert plant.add_columns(4.0 + round, [0, 0, 2], upper=1) == range(2 + round, 3 + round)
        result, way = way_of(plant, caplog)
        ways.append(way)
    assert result.objective == pytest.approx(sum(range(65, 74))) and ways.count("primal") == 68


def test_costs_that_outgrow_the_scaling_get_a_new_one(caplog):
    """Beside the first costs, the second are below the simplex's tolerance."""
    program, other = generic(0, 30, 50), generic(2, 30, 50)["cost"]
    with opened(program | {"cost": 1e12 * program["cost"]}, presolve=False) as model:
        model.solve()
        model.set_costs(range(50), other)
        result, way = way_of(model, caplog)
    assert way == "primal" and "starting over from the last basis" in caplog.text
    assert result.objective == pytest.approx(by_highs(program | {"cost": other})[1])


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda model: model.set_costs([0, 2], 1), "no column 2: its indices go from 0 to 1"),
        (lambda model: model.set_costs(np.array([-1]), 1), "no column -1"),
        (lambda model: model.set_costs(["doors", "sills"], 1), "no column 'sills'"),
        (lambda model: model.set_costs([0.0], 1), r"columns\[0\] is 0.0: give an index or a name"),
        (lambda model: model.set_costs(np.array([True, False]), 1), "give an index or a name"),
        (lambda model: model.set_costs(np.zeros((1, 1), int), 1), r"has shape \(1, 1\)"),
        (lambda model: model.set_costs(range(10**12), 1), "no column 999999999999"),
        (lambda model: model.set_costs(np.ma.array([0, 1], mask=[0, 1]), 1), "masked entries"),
        (lambda model: model.set_costs([0, 1], [1, INF]), r"values\[1\] is inf"),
        (lambda model: model.set_costs([0, 1], [1, 2, 3]), "give a scalar or 2 numbers"),
        (lambda model: model.set_bounds(0, 1, np.nan), "upper is nan"),
        (lambda model: model.set_row_bounds("doors", 1), "no row 'doors'"),
        (lambda model: model.set_coefficients([0, 1, 2], [0, 1], 1), "3 rows and 2 columns"),
        (lambda model: model.set_coefficients(0, 0, np.nan), "give a finite number"),
        (lambda model: model.add_columns(1, [1, 1]), r"give one of \(3, k\)"),
        (lambda model: model.add_columns(1, [1, INF, 1], names="new"), r"block\[1, 0\] is inf"),
        (lambda model: model.add_columns(1, [1, 1, 1], names=["doors"]), "such a column already"),
        (lambda model: model.add_rows(np.eye(2), names=["new", "new"]), "are both 'new'"),
        (lambda model: model.add_rows(np.eye(2), names=["new"]), "has 1 entries: give 2"),
        (lambda model: model.add_rows([1, 1], names=["a\nb"]), "no line break"),
        (lambda model: model.delete_rows([0, 3]), "no row 3"),
        (lambda model: model.write("plant.txt"), "does not say which format"),
        (lambda model: model.solve(direct_io=True), "fixed while the model is open"),
        (lambda model: model.solve(core=100), "too small"),
        (lambda model: model.solve(callback=lambda _: model.set_costs(0, 1)), "is being solved"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(plant, edit, cause):
    with pytest.raises(disklp.Error, match=cause):
        edit(plant)
    result = plant.solve()
    assert (result.objective, result.stats["iterations"]) == (pytest.approx(36), 0)
    assert plant.shape == (3, 2) and plant.add_rows([1, 1], names="new") == range(3, 4)


def test_an_edit_that_cannot_spill_changes_nothing(plant, monkeypatch):
    def full(*arguments, **keywords):
        raise disklp.DiskError("the disk is full")

    with monkeypatch.context() as patch, pytest.raises(disklp.DiskError):
        patch.setattr(edited.EditedModel, "is_too_large", property(lambda it: it.is_edited))
        patch.setattr(edited.EditedModel, "spilled", full)
        plant.add_columns(50, [1, 1, 1], names="sills")
    plant.add_columns(0, [1, 1, 1])
    assert plant.column_names == ["doors", "windows", "C2"]
    assert plant.solve().objective == pytest.approx(36)


def test_options_hold_for_one_solve(plant, tmp_path):
    assert plant.solve(sense="min", presolve=True).objective == 0
    assert plant.solve(iteration_limit=0).status == "iteration_limit"
    result = plant.solve(core="3M", factor="cholesky", solution=tmp_path / "plan.csv")
    assert (result.stats["core"]["budget"], result.stats["factor"]["kind"]) == (3 << 20, "cholesky")
    assert plant.solve(method="interior").stats["methods"][0]["name"] == "interior"
    result = plant.solve()
    assert result.objective == pytest.approx(36) and result.stats["core"]["budget"] > 3 << 20
    assert main(["verify", str(tmp_path / "plant.lp"), str(tmp_path / "plan.csv")]) == 0


def test_none_lifts_an_option_of_the_opening():
    with disklp.Model.from_arrays([], np.zeros((0, 0)), [], [], iteration_limit=0) as model:
        model.add_columns(-1.0, [])
        model.add_columns(-2.0, [])
        model.add_rows([[1, 2], [3, 1]], upper=5)
        assert model.solve(presolve=False).status == "iteration_limit"
        assert model.solve(iteration_limit=None, scratch=None).objective == pytest.approx(-5)


def test_a_checkpoint_serves_each_solve_of_an_edited_model(tmp_path):
    program, optimum = planted(1, 60, 90)
    with opened(program, checkpoint=tmp_path / "run.ckpt") as model:
        assert model.solve(iteration_limit=5).status == "iteration_limit"
        result = model.solve()
        assert result.stats["resumed"] and result.objective == pytest.approx(optimum)
        model.set_costs(range(90), 0.0)
        result = model.solve()
        assert not result.stats["resumed"] and result.objective == 5


def test_names_stay_with_their_columns_and_new_ones_avoid_them():
    with disklp.Model.from_arrays([1, 2, 3], np.ones((1, 3)), 1, INF) as model:
        model.delete_columns(["C0"])
        model.add_columns([4, 5], np.ones((1, 2)), names=["C0", "C5"])
        model.add_columns(0.5, [1])
        assert model.column_names == ["C1", "C2", "C0", "C5", "C6"]
        assert model.solve().value("C6") == 1 and repr(model).endswith("1 rows and 5 columns>")
    with pytest.raises(disklp.InputError, match="is closed"):
        model.solve()


def test_a_model_can_be_built_from_nothing_and_become_tall(caplog):
    program = tall_program(2)
    with disklp.Model.from_arrays([], np.zeros((0, 0)), [], [], offset=3.0, core="8M") as model:
        model.add_columns(program["cost"], np.zeros((0, 8)), program["lower"], program["upper"])
        model.add_rows(program["matrix"], program["row_lower"], program["row_upper"])
        result, _ = way_of(model, caplog)
        assert "solving its dual" in caplog.text
        assert result.objective == pytest.approx(by_highs(program)[1])
        model.delete_rows(range(100, 31_000))
        few = {key: program[key][:100] for key in ("matrix", "row_lower", "row_upper")}
        assert model.solve().objective == pytest.approx(by_highs(program | few)[1])


@pytest.mark.slow
@pytest.mark.parametrize("core", ["4M", "1G"])
def test_new_costs_of_nonnegative_columns_take_no_pass_to_load(cover, core):
    program, random = read(cover), np.random.default_rng(0)
    with disklp.Model(cover, core=core, presolve=False) as model:
        result = model.solve()
        for has_bounds in (False, False, False, True, True):
            chosen = np.unique([*result.nonzeros()[0][:3], *random.choice(60_000, 50)])
            program["cost"][chosen] = random.uniform(0.8, 10, len(chosen))
            model.set_costs(chosen, program["cost"][chosen])
            if has_bounds and not program["lower"][5]:
                program["lower"][5] = 0.5
                model.set_bounds(5, lower=0.5)
            result = model.solve()
            assert result.stats["passes"] - result.stats["pricing"]["passes"] == has_bounds
            fresh = disklp.solve(write(cover.with_name("now.h5"), **program))
            assert result.objective == pytest.approx(fresh.objective)


@pytest.mark.slow
@pytest.mark.parametrize("most_kept", [0, 1 << 20])
def test_an_earlier_result_stays_as_it_was(cover, monkeypatch, most_kept):
    """Its reduced costs are kept from the check, or computed from the model as it then was."""
    monkeypatch.setattr(checked_solution, "MOST_KEPT", most_kept)
    program, stored = read(cover), cover.read_bytes()
    with disklp.Model(cover, core="4M") as model:
        model.set_costs(7, 1e-3)
        program["cost"][7], first = 1e-3, model.solve()
        model.set_costs(range(60_000), 1.0)
        model.delete_columns(first.nonzeros()[0])
        model.delete_rows(0)
        assert model.solve().objective != first.objective
    assert cover.read_bytes() == stored
    os.unlink(cover)
    reduced = program["cost"] - program["matrix"].T @ first.row_duals
    firsts, blocks = zip(*first.reduced_cost_blocks(), strict=True)
    assert list(firsts) == [0, *np.cumsum([len(each) for each in blocks])[:-1]] and len(blocks) > 3
    assert np.concatenate(blocks) == pytest.approx(reduced, abs=1e-9)
    if not most_kept:
        with pytest.raises(disklp.InputError, match="before pickling"):
            pickle.loads(pickle.dumps(first)).reduced_costs  # noqa: B018
    assert first.reduced_costs.min() > -1e-9 and len(first.column_names) == 60_000
    again = pickle.loads(pickle.dumps(first))
    assert np.array_equal(again.reduced_costs, first.reduced_costs)
    assert again.row_activities == pytest.approx(program["matrix"] @ first.x)


@pytest.mark.slow
def test_edits_far_beyond_the_budget_spill_and_leave_no_files(cover, scratch, uncollected):
    core, rng, program = 6 << 20, np.random.default_rng(0), read(cover)
    block = sparse.random_array((40, 20_000), density=0.1, random_state=rng, format="csc")
    costs, changed = rng.uniform(5, 9, (12, 20_000)), rng.permutation(60_000).reshape(12, -1)
    disklp.solve(cover, core=core)
    gc.collect()
    descriptors = len(os.listdir("/dev/fd"))
    with traced() as memory, disklp.Model(cover, core=core) as model:
        for cost, columns in zip(costs, changed, strict=True):
            model.add_columns(cost, block)
            model.set_costs(columns, cost[:5000])
            result = model.solve()
        assert len(os.listdir("/dev/fd")) < descriptors + 15
        assert not list(Path(scratch).rglob("*.h5"))
    assert memory.peak < core + (2 << 20) and result.stats["model"]["columns"] == 300_000
    program["cost"][changed.ravel()] = costs[:, :5000].ravel()
    whole = np.append(program["cost"], costs), sparse.hstack([program["matrix"], *[block] * 12])
    bounds = program["row_lower"], program["row_upper"]
    fresh = disklp.solve(write(cover.with_name("whole.h5"), *whole, *bounds))
    assert result.objective == pytest.approx(fresh.objective)
    del result, fresh
    gc.collect()
    assert len(os.listdir("/dev/fd")) == descriptors


@pytest.mark.slow
def test_the_least_budget_of_a_solve_serves_an_open_model_and_many_results(tmp_path):
    program, optimum = planted(5, 80, 120)
    path = write(tmp_path / "model.h5", **program)
    with disklp.Model(path, core=least_core(path)) as model:
        results = []
        for scale in range(1, 40):
            model.set_costs(range(120), scale * program["cost"])
            results.append(model.solve())
    wanted = [scale * (optimum - 5) + 5 for scale in range(1, 40)]
    assert [each.objective for each in results] == pytest.approx(wanted)


def test_a_generated_model_takes_edits_and_may_be_open_twice():
    columns = np.arange(1.0, 4.0), np.ones((1, 3))
    given = disklp.GeneratedModel(lambda i: columns, blocks=2, row_lower=[2.0], row_upper=INF)
    with disklp.Model(given) as model, disklp.Model(given) as other:
        model.set_costs(4, 0.25)
        assert [each.objective for each in (model.solve(), other.solve())] == [0.5, 2.0]
        assert disklp.solve(given).objective == 2.0


def test_it_is_written_in_each_format_but_never_over_its_own_store(plant, tmp_path):
    plant.add_rows([1, 1], upper=7, names="space")
    for name in ("edited.h5", "edited.mps.gz", "plant.lp"):
        plant.write(path := tmp_path / name)
        assert disklp.solve(path).dual("space") == pytest.approx(3)
    with disklp.Model(path := tmp_path / "edited.h5") as model:
        with pytest.raises(disklp.InputError, match="is the model itself"):
            model.write(path)


def test_a_result_without_a_point_has_no_sums(plant):
    plant.set_row_bounds("wood", lower=9, upper=INF)
    result = plant.solve()
    assert result.reduced_costs is None and result.row_activities is None
    with pytest.raises(disklp.InputError, match="no row activities: its status is infeasible"):
        result.row_activity_blocks()


def test_a_failed_spill_leaves_the_budget_to_the_next_call(cover, monkeypatch):
    def full(*arguments, **keywords):
        raise disklp.DiskError("the disk is full")

    names = [f"new{k}" for k in range(5000)]
    with disklp.Model(cover, core="4M", presolve=False) as model:
        first = model.solve()
        with monkeypatch.context() as patch, pytest.raises(disklp.DiskError) as still_held:
            patch.setattr(StoreWriter, "finish_model", full)
            model.add_columns(9.0, sparse.csc_array((40, 5000)), names=names)
        assert model.shape == (40, 60_000) and still_held.value
        assert model._open.workspace.budget.used < 1 << 20
        assert model._open.edited.columns.held_bytes == 0
        assert model.solve().objective == pytest.approx(first.objective)


def test_the_basis_that_it_is_opened_with_serves_the_first_solve_alone(plant, tmp_path, caplog):
    with disklp.Model(tmp_path / "plant.lp", read_basis=plant.solve().basis, factor="lu") as model:
        assert model.solve().stats["iterations"] == 0
        model.set_costs("doors", 9)
        assert way_of(model, caplog)[1] == "primal"
        model.add_rows([1, 1], upper=5)
        assert model.solve(time_limit=60).objective == pytest.approx(41)


def test_another_budget_for_one_solve_does_not_mix_with_the_models(cover):
    with disklp.Model(cover, core="200M") as model:
        model.set_costs(range(60_000), 1.0)
        assert model.solve(core="3M").objective == pytest.approx(model.solve().objective)
    with disklp.Model(cover, core="3M") as model:
        model.solve(core="200M")
        assert model._open.home_of_results().budget.limit <= (3 << 20) // 32


def test_it_knows_its_own_store_from_another_folder(cover, monkeypatch):
    monkeypatch.chdir(cover.parent)
    with disklp.Model(cover.name) as model:
        (elsewhere := cover.parent / "elsewhere").mkdir()
        monkeypatch.chdir(elsewhere)
        with pytest.raises(disklp.InputError, match="is the model itself"):
            model.write(cover)


def test_a_callback_can_print_it(plant):
    seen = set()
    plant.solve(callback=lambda _: seen.add(repr(plant)))
    assert seen == {"<disklp.Model, being solved>"}
