"""The solutions and bases of tall models, and what `inspect` says of one."""

import csv
import json

import numpy as np
import pytest

import disklp
from disklp.cli.main import main
from tests.disklp.tall_models import taken_as, tall_program, verifies
from tests.programs import write


def solved(tmp_path, status):
    path = write(tmp_path / "model.h5", **tall_program(1, status, rows=300))
    with taken_as(tall=True):
        disklp.solve(path, solution=tmp_path / "a.csv")
    with open(tmp_path / "a.csv", newline="") as file:
        return path, list(csv.reader(file))


def saved(tmp_path, lines):
    with open(tmp_path / "changed.csv", "w", newline="") as file:
        csv.writer(file).writerows(lines)
    return tmp_path / "changed.csv"


def test_the_file_is_the_one_that_the_ordinary_path_writes(tmp_path):
    path, lines = solved(tmp_path, "optimal")
    disklp.solve(path, solution=tmp_path / "b.csv")
    with open(tmp_path / "b.csv", newline="") as file:
        for ours, theirs in list(zip(lines, csv.reader(file), strict=True))[1:]:
            assert ours[:2] == theirs[:2] and (ours[4] == "basic") == (theirs[4] == "basic")
            assert np.array(ours[2:4], float) == pytest.approx(np.array(theirs[2:4], float))


@pytest.mark.slow
@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
@pytest.mark.parametrize("kind", ["column", "row"])
@pytest.mark.parametrize("field", [2, 3])
@pytest.mark.parametrize("figure", ["-7.5", "inf"])
def test_a_changed_figure_does_not_hold(tmp_path, status, kind, field, figure):
    path, lines = solved(tmp_path, status)
    assert verifies(path, saved(tmp_path, lines))
    [line for line in lines if line[0] == kind][3][field] = figure
    assert not verifies(path, saved(tmp_path, lines))


def test_the_offending_row_is_named_in_any_block(tmp_path, capsys):
    program = tall_program(0)
    disklp.solve(write(tmp_path / "a.h5", **program), solution=tmp_path / "a.sol")
    program["row_lower"][30_000], program["row_upper"][30_000] = 1e4, np.inf
    other = write(tmp_path / "b.h5", **program)
    assert main(["verify", str(other), str(tmp_path / "a.sol")]) == 6
    assert "row 'R30000' is outside its bounds" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda lines: lines[:-1], "no line for row 'R299'"),
        (lambda lines: [*lines, lines[-1]], "row 'R299' comes after the model's last"),
        (lambda lines: [*lines[:-2], lines[-1], lines[-2]], "every row once, in the model's order"),
        (lambda lines: [lines[0], *lines[2:]], "column 'C1' stands where the model has 'C0'"),
        (lambda lines: [*lines, lines[1]], "column 'C0' comes after the model's last"),
    ],
)
def test_a_file_of_other_lines_is_refused(tmp_path, capsys, change, message):
    path, lines = solved(tmp_path, "optimal")
    with taken_as(tall=True):
        assert main(["verify", str(path), str(saved(tmp_path, change(lines)))]) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("writer", "reader"), [(True, True), (True, False), (False, True)])
def test_an_optimal_basis_serves_either_path_without_an_iteration(tmp_path, seed, writer, reader):
    names = {"row_names": [f"row {k}" if seed else f"r{k}" for k in range(400)]}
    path = write(tmp_path / "model.h5", **tall_program(seed, rows=400, columns=16), **names)
    with taken_as(tall=writer):
        first = disklp.solve(path, write_basis=tmp_path / "basis")
    for basis in (first.basis, tmp_path / "basis"):
        with taken_as(tall=reader):
            again = disklp.solve(path, read_basis=basis)
        assert (again.stats["iterations"], again.objective) == (0, pytest.approx(first.objective))


def test_a_basis_file_reaches_rows_in_every_block(tmp_path):
    path, basis = write(tmp_path / "model.h5", **tall_program(2)), tmp_path / "basis.gz"
    first = disklp.solve(path, write_basis=basis)
    again = disklp.solve(path, read_basis=basis, core="8M")
    assert (again.stats["iterations"], again.basis) == (0, first.basis)


@pytest.mark.parametrize("seed", range(8))
def test_any_basis_is_repaired_and_solved_from(tmp_path, seed):
    path = write(tmp_path / "model.h5", **tall_program(seed, rows=40, columns=16))
    rng = np.random.default_rng(seed)
    places = rng.integers(1, 4, 56)
    places[rng.choice(56, 40, replace=False)] = 0
    with taken_as(tall=True):
        result = disklp.solve(path, read_basis=disklp.Basis(places[:16], places[16:]))
    ordinary = disklp.solve(path)
    assert (result.status, result.objective) == (ordinary.status, pytest.approx(ordinary.objective))


def test_a_basis_of_another_model_is_refused(tmp_path):
    path = write(tmp_path / "model.h5", **tall_program(0, rows=40))
    (tmp_path / "basis").write_text("NAME\n XU C1 R40\nENDATA\n")
    with taken_as(tall=True):
        with pytest.raises(disklp.InputError, match="basis:2: row 'R40' is not in the model"):
            disklp.solve(path, read_basis=tmp_path / "basis")
        with pytest.raises(disklp.InputError, match="and the model 8 and 40"):
            disklp.solve(path, read_basis=disklp.Basis([1], [0]))


def test_inspect_gives_the_shape_as_given_and_a_budget_that_does(tmp_path, capsys):
    path = str(tmp_path / "model.h5")
    assert main(["generate", "minimax", "20000", "3", path]) == 0
    assert main(["inspect", path, "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert [figures[name] for name in ("rows", "columns", "longest_column")] == [40_000, 4, 40_000]
    assert figures["tall"] and disklp.solve(path, core=figures["least_core"]).status == "optimal"
