"""Conflicts, each of which HiGHS must find infeasible, and feasible without any one member."""

import json

import numpy as np
import pytest
from scipy import sparse

import disklp
from disklp.analysis.conflicts import deletion
from disklp.cli.main import main
from ooc.lp.solution import Status
from simplex.limits import LimitReached
from tests.conflicts import of_conflict, spare_members
from tests.disklp.open_model.mirror import opened
from tests.disklp.tall_models import taken_as, tall_program
from tests.marks import quick_for
from tests.programs import INF, arbitrary, by_highs, least_core, read, write

pytest.importorskip("highspy")

PLAN = """min x + y + z
st
 demand: x + y >= 10
 labour: y + 2 z <= 3
 idle: x + z <= 100
bounds
 x <= 5
end
"""
PUBLIC = "galenet itest6 woodinfe forest6 bgetam box1 chemcom ex72a mondou2 pang reactor".split()
PUBLIC += "bgdbg1 bgindy bgprtr ceria3d cplex1 ex73a gosh gran itest2 klein1 klein2".split()
PUBLIC += "klein3 pilot4i refinery".split()


@pytest.fixture
def plan(tmp_path):
    (path := tmp_path / "plan.lp").write_text(PLAN)
    return str(path)


def test_the_command_names_the_members_and_writes_them(plan, tmp_path, capsys):
    assert main(["solve", plan]) == 3 and "disklp conflict" in capsys.readouterr().out
    assert main(["conflict", plan, out := str(tmp_path / "conflict.lp")]) == 0
    assert [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()] == [
        "an irreducible conflict of 2 rows and 2 bounds",
        *("row demand >= 10", "row labour <= 3", "column x <= 5", "column z >= 0"),
    ]
    assert spare_members(read(out)) == [] and not read(out)["cost"].any()
    assert main(["conflict", plan, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["rows"], found["columns"]) == (["demand", "labour"], ["x", "z"])
    assert found["irreducible"] is True and found["column_bounds"] == [[None, 5], [0, None]]


def test_a_feasible_model_has_none(plan, tmp_path, capsys):
    with disklp.Model(plan) as model:
        model.set_bounds("x", upper=7)
        with pytest.raises(disklp.InputError, match="is feasible"):
            model.conflict()
        model.write(path := tmp_path / "feasible.lp")
    assert main(["conflict", str(path), str(out := tmp_path / "out.lp")]) == 1 and not out.exists()
    assert "is feasible" in capsys.readouterr().err
    assert main(["conflict", plan, "--time-limit", "0"]) == 5
    assert main(["conflict", plan, plan]) == 1 and main(["conflict", plan, "out.txt"]) == 2


@pytest.mark.slow
@pytest.mark.parametrize("tall", [False, True])
@pytest.mark.parametrize("batch", quick_for([0], range(5)))
def test_seeded_conflicts_are_irreducible(batch, tall):
    found = 0
    for seed in range(400 * batch, 400 * (batch + 1)):
        if by_highs(program := arbitrary(seed))[0] == "infeasible":
            with taken_as(tall), opened(program) as model:
                conflict = model.conflict()
            assert conflict.irreducible and spare_members(of_conflict(program, conflict)) == []
            found += 1
    assert found > 20


@pytest.mark.parametrize("tall", [False, True])
def test_crossed_bounds_are_a_conflict_by_themselves(tall, tmp_path):
    given = [1, 1], [[1, 1], [0, 1]], [0, 0], [4, 4]
    with taken_as(tall), disklp.Model.from_arrays(*given) as model:
        model.set_bounds(1, 3, 2)
        of_column = model.conflict()
        model.set_bounds(1, 0, 2)
        model.set_row_bounds(0, lower=5)
        of_row = model.conflict()
    assert (list(of_column.rows), list(of_column.columns)) == ([], [1])
    assert (list(of_row.rows), list(of_row.columns)) == ([0], [])
    for conflict in (of_column, of_row):
        conflict.write(path := tmp_path / "conflict.lp")
        assert conflict.irreducible and disklp.solve(path).status == "infeasible"


def many_conflicts():
    """Five chains, each x0 >= 1, x(k+1) >= x(k), x4 <= 0. An interior point uses them all."""
    chain = sparse.eye_array(4, 5, k=1) - sparse.eye_array(4, 5)
    bounds = {"lower": np.tile([1.0] + [-INF] * 4, 5), "upper": np.tile([INF] * 4 + [0.0], 5)}
    rows = {"matrix": sparse.block_diag([chain] * 5), "row_lower": np.zeros(20)}
    return {"cost": np.zeros(25), "row_upper": np.full(20, INF)} | rows | bounds


def test_at_a_limit_the_set_so_far_is_infeasible_and_marked(monkeypatch):
    program = many_conflicts()
    with opened(program, method="interior", crossover=False, presolve=False) as model:
        assert np.count_nonzero(model.solve().row_duals) == 20
        early, whole = model.conflict(time_limit=0), model.conflict()
        assert (len(early.rows), early.irreducible) == (20, False) and "perhaps" in str(early)
        assert (len(whole.rows), len(whole.columns), whole.irreducible) == (4, 2, True)
        assert len(spare_members(of_conflict(program, early))) == 30

        def interrupted(self):
            raise LimitReached(Status.INTERRUPTED)

        monkeypatch.setattr(deletion.DeletionFilter, "_drop_unused", interrupted)
        assert not model.conflict().irreducible


def test_the_deletion_filter_needs_no_help_from_the_certificate(monkeypatch):
    monkeypatch.setattr(deletion.DeletionFilter, "_drop_unused", lambda self: None)
    monkeypatch.setattr(deletion, "_SURE", INF)
    with opened(program := many_conflicts(), method="interior", crossover=False) as model:
        model.solve(presolve=False)
        conflict = model.conflict()
    assert conflict.irreducible and spare_members(of_conflict(program, conflict)) == []


def test_a_tall_model_gives_its_conflict_in_a_small_budget(tmp_path):
    program = tall_program(0, "infeasible")
    with disklp.Model(write(tmp_path / "tall.h5", **program), core="4M") as model:
        conflict = model.conflict()
    assert conflict.irreducible and spare_members(of_conflict(program, conflict)) == []


@pytest.mark.parametrize("name", quick_for(PUBLIC[:3], PUBLIC))
def test_public_models_give_irreducible_conflicts(name, models):
    (path,) = (models / "infeasible").glob(f"{name}.*")
    with disklp.Model(path) as model:
        conflict = model.conflict()
    assert conflict.irreducible and spare_members(of_conflict(read(path), conflict)) == []


def test_bounds_that_cross_by_rounding_are_not_the_conflict():
    lower, upper = [0.1 + 0.2, 0], [0.3, 4]
    with disklp.Model.from_arrays([1, 1], np.eye(2), [lower[0], 10], [0.3, INF], lower, upper) as m:
        conflict = m.conflict()
    assert (conflict.row_names, conflict.column_names) == (["R1"], ["C1"]) and conflict.irreducible


def test_a_budget_too_small_for_the_tests_gives_the_certificates_conflict(tmp_path):
    assert main(["generate", "energy", "3", "400", str(path := tmp_path / "energy.h5")]) == 0
    with disklp.Model(path, core=least_core(path)) as model:
        model.set_bounds(range(model.shape[1]), upper=0)
        with pytest.warns(UserWarning, match="too small to reduce the conflict: give at least"):
            conflict = model.conflict()
    assert not conflict.irreducible and len(conflict.rows)


def test_a_conflict_is_written_only_to_a_path(plan):
    with disklp.Model(plan) as model, pytest.raises(disklp.InputError, match="path is None"):
        model.conflict().write(None)
